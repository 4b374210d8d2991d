/* Which threads are tasks, and in what order they run. */
#include "parts.h"

static sem_t go, end;
static volatile bool is_done;

static void *wait_for_end(void *unused)
{
	OK(sem_wait(&end));
	return NULL;
}

static void *spin_until_done(void *unused)
{
	usleep(20000);
	while (!is_done)
		;
	return NULL;
}

static void a_task_follows_its_threads_policy(void)
{
	pthread_t thread;

	CHECK(count_tasks() == 0);
	OK(sched_setscheduler(0, SCHED_RR, &(struct sched_param){ 1 }));
	CHECK(count_tasks() == 1 && has_task_of(1));
	OK(sched_setparam(0, &(struct sched_param){ 99 }));
	CHECK(has_task_of(99) && sched_getscheduler(0) == SCHED_RR);
	FAILS(sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 100 }), EINVAL);
	take_priority(ORDINARY);
	CHECK(count_tasks() == 0);

	thread = start(ORDINARY, wait_for_end, NULL);
	OK(pthread_setschedparam(thread, SCHED_FIFO, &(struct sched_param){ 7 }));
	usleep(10000);
	CHECK(count_tasks() == 1 && has_task_of(7));
	OK(pthread_setschedprio(thread, 8));
	CHECK(has_task_of(8));
	OK(pthread_setschedparam(thread, SCHED_OTHER, &(struct sched_param){ 0 }));
	usleep(10000);
	CHECK(count_tasks() == 0);
	OK(sem_post(&end));
	join(thread);
}

static void *take_turn(void *letter)
{
	OK(sem_wait(&go));
	note((intptr_t)letter);
	return wait_for_end(NULL);
}

static void end_all(pthread_t *threads, int count)
{
	for (int i = 0; i < count; i++)
		OK(sem_post(&end));
	for (int i = 0; i < count; i++)
		join(threads[i]);
}

/* Each pair of neighbours is in one of the rounds. The main thread outranks or precedes them all. */
static void every_priority_keeps_its_order(void)
{
	take_priority(99);
	for (int least = 1; least < 99; least += 14) {
		pthread_t threads[15];

		for (int i = 0; i < 15; i++)
			threads[i] = start(least + i * 4 % 15, take_turn, (void *)('a' + i * 4 % 15));
		WITHOUT_MOVES(for (int i = 0; i < 15; i++) OK(sem_post(&go)); usleep(5000));
		NOTED("onmlkjihgfedcba");
		end_all(threads, 15);
	}
}

static void *yield_thrice(void *letter)
{
	OK(sem_wait(&go));
	for (int i = 0; i < 3; i++) {
		note((intptr_t)letter);
		sched_yield();
	}
	return wait_for_end(NULL);
}

static void a_yield_is_only_to_equals(void)
{
	pthread_t threads[] = { start(10, yield_thrice, (void *)'a'), start(10, yield_thrice, (void *)'b'),
				start(9, yield_thrice, (void *)'c') };

	WITHOUT_MOVES(for (int i = 0; i < 3; i++) OK(sem_post(&go)); usleep(5000));
	NOTED("abababccc");
	end_all(threads, 3);
}

static void *finish_in_linux(void *unused)
{
	getppid();
	is_done = true;
	return NULL;
}

static void a_yield_lets_an_equal_run_in_linux(void)
{
	int64_t began = now(CLOCK_MONOTONIC);
	pthread_t thread;

	is_done = false;
	OK(pthread_create(&thread, NULL, finish_in_linux, NULL));
	while (!is_done)
		sched_yield();
	join(thread);
	/* The watchdog would take 4 s to let it. */
	CHECK(now(CLOCK_MONOTONIC) - began < 500 * MS);
}

static volatile int turns;

static void *count_turns(void *unused)
{
	for (; !is_done; turns++)
		sched_yield();
	return NULL;
}

static void a_yield_reaches_an_equal_that_had_made_way_for_a_move(void)
{
	pthread_t thread;

	is_done = false;
	thread = start(99, count_turns, NULL);
	getppid();
	sched_yield();
	for (int i = 0; i < 10; i++) {
		int before = turns;

		CHECK(!sched_yield() && turns != before);
	}
	is_done = true;
	join(thread);
}

static volatile bool *is_child_done;

static void finish_after_moves(void)
{
	for (int i = 0; i < 50; i++)
		getppid(), sched_yield();
	*is_child_done = true;
}

static void a_yield_lets_a_child_run_in_linux(void)
{
	int64_t began = now(CLOCK_MONOTONIC);
	pid_t child;

	is_child_done = shared_zeros(sizeof(*is_child_done));
	child = start_child(finish_after_moves);
	while (!*is_child_done)
		CHECK(now(CLOCK_MONOTONIC) - began < 2000 * MS && !sched_yield());
	OK(ending_of(child));
}

static void *work_in_slices(void *letter)
{
	static volatile intptr_t last;

	OK(sched_setscheduler(0, SCHED_RR, &(struct sched_param){ 10 }));
	OK(sem_wait(&go));
	while (!is_done)
		if (last != (intptr_t)letter)
			note(last = (intptr_t)letter);
	return wait_for_end(NULL);
}

static void round_robin_takes_turns(void)
{
	pthread_t threads[] = { start(10, work_in_slices, (void *)'a'), start(10, work_in_slices, (void *)'b') };

	is_done = false;
	OK(sem_post(&go) || sem_post(&go));
	usleep(250000);
	is_done = true;
	NOTED("aba");
	end_all(threads, 2);
}

void policies(void)
{
	OK(sem_init(&go, 0, 0) || sem_init(&end, 0, 0));
	a_task_follows_its_threads_policy();
	every_priority_keeps_its_order();
	a_yield_is_only_to_equals();
	a_yield_lets_an_equal_run_in_linux();
	a_yield_reaches_an_equal_that_had_made_way_for_a_move();
	round_robin_takes_turns();
	a_yield_lets_a_child_run_in_linux();
}

static void check_child(void)
{
	CHECK(count_tasks() == 2);
	WITHOUT_MOVES(usleep(100));
	if (!getenv("IS_AFTER_EXEC")) {
		setenv("IS_AFTER_EXEC", "1", 1);
		execlp("posix", "posix", "inherited", NULL);
		err(1, "exec");
	}
}

/* The script starts it at priority 20. */
void inherited(void)
{
	CHECK(has_task_of(20));
	if (getenv("IS_AFTER_EXEC"))
		check_child();
	else
		OK(ending_of(start_child(check_child)));
}

static int fill_with_tasks(pthread_t *threads)
{
	pthread_attr_t attributes;
	int count = 0, error;

	OK(sem_init(&end, 0, 0));
	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, 32768);
	while (!(error = pthread_create(&threads[count], &attributes, wait_for_end, NULL)))
		CHECK(++count < 100);
	CHECK(error == EAGAIN);
	usleep(100000);
	CHECK(count_tasks() == count + 1);
	return count;
}

static void do_nothing(void)
{
}

static void a_fork_fails_when_the_child_could_have_no_task(void)
{
	pid_t children[100];
	int count = 0;

	/* Linux has yet to tidy up after this child, and the next must wait for that to get a task. */
	OK(ending_of(start_child(do_nothing)));
	while ((children[count] = fork()) > 0)
		CHECK(++count < 100);
	if (!children[count])
		exit(sleep(100));
	CHECK(errno == EAGAIN && count == 30 && count_tasks() == 31);
	while (count--)
		CHECK(!kill(children[count], SIGTERM) && ending_of(children[count]) == SIGTERM);
}

void capacity(void)
{
	pthread_t threads[100];

	take_priority(20);
	a_fork_fails_when_the_child_could_have_no_task();
	CHECK(fill_with_tasks(threads) == 63);
	FAILS(fork(), EAGAIN);
	end_all(threads, 63);
}

static void *poll_until_done(void *interval)
{
	while (!is_done)
		usleep((long)interval);
	return NULL;
}

/* Some of these sleeps end before Linux has its address space back. */
static void a_thread_that_polls_cannot_starve_linux(void)
{
	for (long interval = 2; interval <= 12; interval += 10) {
		pthread_t thread = start(10, poll_until_done, (void *)interval);

		is_done = true;
		join(thread);
		is_done = false;
	}
}

/* The script shortens the watchdog's limit. */
void hog(void)
{
	pthread_t thread;

	a_thread_that_polls_cannot_starve_linux();
	thread = start(10, spin_until_done, NULL);

	usleep(20000);
	OK(pthread_setschedparam(thread, SCHED_OTHER, &(struct sched_param){ 0 }));
	usleep(100000);
	CHECK(count_tasks() == 0);
	is_done = true;
	join(thread);
}

static void as_stranger(void)
{
	become_user(1000);
	FAILS(sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 1 }), EPERM);
	CHECK(sched_getscheduler(0) == SCHED_OTHER);
	execlp("zinux-run", "zinux-run", "posix", "clocks", NULL);
}

static void as_member(void)
{
	pthread_t threads[100];

	become_user(DEVICE_GROUP);
	FAILS(sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 85 }), EPERM);
	take_priority(84);
	FAILS(sched_setparam(0, &(struct sched_param){ 85 }), EPERM);
	WITHOUT_MOVES(usleep(100));
	CHECK(fill_with_tasks(threads) == 7);
	end_all(threads, 7);
}

void unprivileged(void)
{
	CHECK(ending_of(start_child(as_stranger)) == 1);
	OK(ending_of(start_child(as_member)));
}
