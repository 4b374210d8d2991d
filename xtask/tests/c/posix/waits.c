/* Condition variables, barriers and semaphores, among tasks, ordinary threads and processes. */
#include "parts.h"

#define ROUNDS 20
#define CROWD 100

static struct objects {
	pthread_mutex_t mutex;
	pthread_cond_t condition;
	pthread_barrier_t barrier;
	sem_t end;
	int tickets, serials;
} *the;

static void make_objects(int sharing, int parties)
{
	pthread_barrierattr_t barrier;
	pthread_mutexattr_t mutex;
	pthread_condattr_t condition;

	the = shared_zeros(sizeof(*the));
	OK(pthread_mutexattr_init(&mutex) || pthread_mutexattr_setpshared(&mutex, sharing));
	OK(pthread_condattr_init(&condition) || pthread_condattr_setpshared(&condition, sharing));
	OK(pthread_barrierattr_init(&barrier) || pthread_barrierattr_setpshared(&barrier, sharing));
	OK(pthread_mutex_init(&the->mutex, &mutex) || pthread_cond_init(&the->condition, &condition));
	OK(pthread_barrier_init(&the->barrier, &barrier, parties) || sem_init(&the->end, sharing, 0));
}

static void *await_ticket(void *letter)
{
	OK(pthread_mutex_lock(&the->mutex));
	while (!the->tickets)
		OK(pthread_cond_wait(&the->condition, &the->mutex));
	the->tickets--;
	note((intptr_t)letter);
	OK(pthread_mutex_unlock(&the->mutex));
	return (void *)sem_wait(&the->end);
}

static void give_tickets(int count)
{
	OK(pthread_mutex_lock(&the->mutex));
	the->tickets = count;
	OK((count == 1 ? pthread_cond_signal : pthread_cond_broadcast)(&the->condition));
	OK(pthread_mutex_unlock(&the->mutex));
}

static void a_condition_wakes_by_priority_and_then_by_arrival(void)
{
	static const int priorities[] = { ORDINARY, 10, 30, 20, 30 };

	for (int at_once = 1; at_once <= 5; at_once += 4) {
		pthread_t threads[5];

		make_objects(PTHREAD_PROCESS_PRIVATE, 1);
		for (int i = 0; i < 5; i++)
			threads[i] = start(priorities[i], await_ticket, (void *)('a' + i));
		WITHOUT_MOVES(for (int i = 0; i < 5; i += at_once) give_tickets(at_once), usleep(5000));
		NOTED("cedba");
		for (int i = 0; i < 5; i++)
			OK(sem_post(&the->end));
		for (int i = 0; i < 5; i++)
			OK(join(threads[i]));
	}
}

static void a_condition_can_go_as_soon_as_it_has_been_broadcast(void)
{
	pthread_t thread;

	make_objects(PTHREAD_PROCESS_PRIVATE, 1);
	thread = start(10, await_ticket, (void *)'a');
	give_tickets(2);
	OK(pthread_cond_destroy(&the->condition));
	memset(&the->condition, 0xff, sizeof(the->condition));
	OK(sem_post(&the->end) || join(thread));
	NOTED("a");
	CHECK(((int *)&the->condition)[0] == -1 && ((int *)&the->condition)[1] == -1);
}

static void *meet(void *unused)
{
	for (int round = 0; round < ROUNDS; round++) {
		int result = pthread_barrier_wait(&the->barrier);

		CHECK(result == 0 || result == PTHREAD_BARRIER_SERIAL_THREAD);
		OK(pthread_mutex_lock(&the->mutex));
		the->serials += result != 0;
		CHECK(the->tickets++ / 3 == round);
		usleep(100);
		OK(pthread_mutex_unlock(&the->mutex));
	}
	return NULL;
}

static void meet_as_task(void)
{
	meet(NULL);
	OK(sem_wait(&the->end));
}

static void meet_as_ordinary(void)
{
	take_priority(ORDINARY);
	meet_as_task();
}

static void processes_meet_at_a_barrier(void)
{
	pid_t children[2];

	make_objects(PTHREAD_PROCESS_SHARED, 3);
	children[0] = start_child(meet_as_task);
	children[1] = start_child(meet_as_ordinary);
	usleep(100000);
	CHECK(pthread_barrier_destroy(&the->barrier) == EBUSY);
	WITHOUT_MOVES(meet(NULL); usleep(5000));
	CHECK(the->serials == ROUNDS && !pthread_barrier_destroy(&the->barrier));
	OK(sem_post(&the->end) || sem_post(&the->end) || ending_of(children[0]) || ending_of(children[1]));
}

static void *await_end(void *unused)
{
	return (void *)sem_wait(&the->end);
}

/* More than the kernel has tasks, and than it can note wakes for at once. */
static void a_task_wakes_a_crowd_of_ordinary_threads(void)
{
	pthread_t threads[CROWD];
	pthread_attr_t attributes;

	make_objects(PTHREAD_PROCESS_PRIVATE, 1);
	pthread_attr_init(&attributes);
	pthread_attr_setinheritsched(&attributes, PTHREAD_EXPLICIT_SCHED);
	pthread_attr_setschedpolicy(&attributes, SCHED_OTHER);
	pthread_attr_setschedparam(&attributes, &(struct sched_param){ 0 });
	for (int i = 0; i < CROWD; i++)
		OK(pthread_attr_setstacksize(&attributes, 65536) || pthread_create(&threads[i], &attributes, await_end, NULL));
	usleep(100000);
	WITHOUT_MOVES(for (int i = 0; i < CROWD; i++) OK(sem_post(&the->end)));
	for (int i = 0; i < CROWD; i++)
		OK(join(threads[i]));
}

static void post_by_name(void)
{
	usleep(10000);
	OK(sem_post(sem_open("/named", 0)));
}

static void a_named_semaphore_is_shared(void)
{
	sem_t *named = sem_open("/named", O_CREAT | O_EXCL, 0600, 1), full;
	pid_t child;
	int value;

	CHECK(named != SEM_FAILED && sem_open("/named", O_CREAT, 0600, 5) == named);
	CHECK(sem_open("/named", O_CREAT | O_EXCL, 0600, 0) == SEM_FAILED && errno == EEXIST);
	CHECK(!sem_close(named) && !sem_getvalue(named, &value) && value == 1 && !sem_trywait(named));
	FAILS(sem_trywait(named), EAGAIN);
	child = start_child(post_by_name);
	OK(sem_wait(named) || ending_of(child) || sem_unlink("/named") || sem_close(named));
	CHECK(sem_open("/named", 0) == SEM_FAILED && errno == ENOENT);
	FAILS(sem_close(named), EINVAL);
	FAILS(sem_unlink("/named"), ENOENT);
	OK(sem_init(&full, 0, INT32_MAX));
	FAILS(sem_post(&full), EOVERFLOW);
}

void waits(void)
{
	take_priority(50);
	a_condition_wakes_by_priority_and_then_by_arrival();
	a_condition_can_go_as_soon_as_it_has_been_broadcast();
	processes_meet_at_a_barrier();
	a_task_wakes_a_crowd_of_ordinary_threads();
	a_named_semaphore_is_shared();
}
