#include "parts.h"

static pthread_mutex_t outer, inner, *shared;
static sem_t low_go, middle_go, hog_go, high_go;

static void make(pthread_mutex_t *mutex, int type, int protocol, int ceiling, bool is_robust)
{
	pthread_mutexattr_t attributes;

	pthread_mutexattr_init(&attributes);
	OK(pthread_mutexattr_settype(&attributes, type) || pthread_mutexattr_setprotocol(&attributes, protocol));
	OK(ceiling && pthread_mutexattr_setprioceiling(&attributes, ceiling));
	OK(pthread_mutexattr_setrobust(&attributes, is_robust) || pthread_mutexattr_setpshared(&attributes, mutex == shared));
	OK(pthread_mutex_init(mutex, &attributes));
}

static void *unlock(void *mutex)
{
	return (void *)pthread_mutex_unlock(mutex);
}

static void each_type_has_its_errors(void)
{
	pthread_mutex_t plain = PTHREAD_MUTEX_INITIALIZER, checking = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP,
			recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
	struct timespec soon = after(CLOCK_REALTIME, MS), bad = { 0, -1 };

	OK(pthread_mutex_timedlock(&plain, &bad));
	CHECK(pthread_mutex_timedlock(&plain, &bad) == EINVAL && pthread_mutex_timedlock(&plain, &soon) == ETIMEDOUT);
	CHECK(pthread_mutex_trylock(&plain) == EBUSY && pthread_mutex_destroy(&plain) == EBUSY);
	OK(join(start(10, unlock, &plain)) || pthread_mutex_destroy(&plain));

	CHECK(pthread_mutex_unlock(&checking) == EPERM && !pthread_mutex_lock(&checking));
	CHECK(pthread_mutex_lock(&checking) == EDEADLK && pthread_mutex_trylock(&checking) == EBUSY);
	CHECK(join(start(10, unlock, &checking)) == (void *)EPERM);

	OK(pthread_mutex_lock(&recursive) || pthread_mutex_trylock(&recursive) || pthread_mutex_unlock(&recursive));
	CHECK(!pthread_mutex_unlock(&recursive) && pthread_mutex_unlock(&recursive) == EPERM);
}

/* None of these exits within a scene, which would be a move. */
static void *low(void *unused)
{
	OK(sem_wait(&low_go) || pthread_mutex_lock(&inner));
	spin(5 * MS);
	note('l');
	OK(pthread_mutex_unlock(&inner));
	note('e');
	return (void *)sem_wait(&low_go);
}

static void *middle(void *unused)
{
	OK(sem_wait(&middle_go) || pthread_mutex_lock(&outer) || pthread_mutex_lock(&inner));
	note('m');
	OK(pthread_mutex_unlock(&inner) || pthread_mutex_unlock(&outer));
	return (void *)sem_wait(&middle_go);
}

static void *busy(void *unused)
{
	OK(sem_wait(&hog_go));
	spin(10 * MS);
	note('b');
	return (void *)sem_wait(&hog_go);
}

static void *high(void *unused)
{
	OK(sem_wait(&high_go) || pthread_mutex_lock(&outer));
	note('h');
	OK(pthread_mutex_unlock(&outer));
	return (void *)sem_wait(&high_go);
}

/* high waits for middle, which waits for low, while a thread between them is busy. */
static void play_inversion(int protocol)
{
	pthread_t threads[] = { start(10, low, NULL), start(20, middle, NULL), start(30, busy, NULL), start(40, high, NULL) };
	sem_t *cues[] = { &low_go, &middle_go, &hog_go, &high_go };

	make(&outer, PTHREAD_MUTEX_NORMAL, protocol, 40, false);
	make(&inner, PTHREAD_MUTEX_NORMAL, protocol, 40, false);
	WITHOUT_MOVES(for (int i = 0; i < 4; i++) OK(sem_post(cues[i]) || usleep(500)); usleep(30000));
	for (int i = 0; i < 4; i++)
		OK(sem_post(cues[i]) || join(threads[i]));
}

static void a_protocol_bounds_an_inversion(void)
{
	play_inversion(PTHREAD_PRIO_NONE);
	NOTED("blmhe");
	play_inversion(PTHREAD_PRIO_INHERIT);
	NOTED("lmhbe");
	play_inversion(PTHREAD_PRIO_PROTECT);
	NOTED("lhbme");
}

static void *hold_a_ceiling(void *unused)
{
	OK(pthread_mutex_lock(&inner));
	CHECK(has_task_of(45));
	OK(pthread_mutex_unlock(&inner));
	CHECK(count_tasks() == 1 && sched_getscheduler(0) == SCHED_OTHER);
	return NULL;
}

static void a_ceiling_is_checked_and_can_be_changed(void)
{
	int ceiling;

	CHECK(pthread_mutex_lock(&inner) == EINVAL);
	CHECK(!pthread_mutex_setprioceiling(&inner, 45, &ceiling) && ceiling == 40);
	CHECK(!pthread_mutex_getprioceiling(&inner, &ceiling) && ceiling == 45);
	join(start(ORDINARY, hold_a_ceiling, NULL));
}

static void *hold_until_boosted(void *unused)
{
	struct sched_param has;

	OK(pthread_mutex_lock(&inner));
	for (int left = 100; sched_getscheduler(0) == SCHED_OTHER; usleep(1000))
		CHECK(left--);
	CHECK(!sched_getparam(0, &has) && has.sched_priority == 50);
	OK(pthread_mutex_unlock(&inner));
	CHECK(sched_getscheduler(0) == SCHED_OTHER);
	return NULL;
}

static void an_ordinary_owner_inherits_in_linux(void)
{
	pthread_t thread;

	make(&inner, PTHREAD_MUTEX_NORMAL, PTHREAD_PRIO_INHERIT, 0, false);
	thread = start(ORDINARY, hold_until_boosted, NULL);
	WITHOUT_MOVES(OK(pthread_mutex_lock(&inner) || pthread_mutex_unlock(&inner)));
	join(thread);
}

static void *lock_both(void *unused)
{
	OK(pthread_mutex_lock(&outer) || pthread_mutex_lock(&inner));
	return (void *)(pthread_mutex_unlock(&inner) || pthread_mutex_unlock(&outer));
}

static void a_deadlock_times_out_or_is_reported(void)
{
	for (int type = PTHREAD_MUTEX_NORMAL; type <= PTHREAD_MUTEX_ERRORCHECK; type += 2) {
		struct timespec soon = after(CLOCK_REALTIME, 40 * MS);
		pthread_t thread;

		make(&outer, type, PTHREAD_PRIO_INHERIT, 0, false);
		make(&inner, type, PTHREAD_PRIO_INHERIT, 0, false);
		OK(pthread_mutex_lock(&inner));
		thread = start(10, lock_both, NULL);
		CHECK(pthread_mutex_timedlock(&outer, &soon) == (type ? EDEADLK : ETIMEDOUT));
		OK(pthread_mutex_unlock(&inner) || join(thread));
	}
}

static void die_with_the_lock(void)
{
	OK(pthread_mutex_lock(shared));
	usleep(100000);
	raise(SIGKILL);
}

static void a_robust_mutex_outlives_its_owner(void)
{
	shared = shared_zeros(sizeof(*shared));
	for (int round = 0; round < 4; round++) {
		pid_t child;

		take_priority(round < 2 ? ORDINARY : 50);
		make(shared, PTHREAD_MUTEX_NORMAL, round % 2, 0, true);
		child = start_child(die_with_the_lock);
		usleep(50000);
		CHECK(pthread_mutex_lock(shared) == EOWNERDEAD && ending_of(child) == SIGKILL);
		OK((round % 2 && pthread_mutex_consistent(shared)) || pthread_mutex_unlock(shared));
		CHECK(pthread_mutex_lock(shared) == (round % 2 ? 0 : ENOTRECOVERABLE));
		pthread_mutex_unlock(shared);
	}
}

#define MANY 5000
static pthread_mutex_t many[MANY];

static void *pass_through_all(void *unused)
{
	for (int i = 0; i < MANY; i++)
		OK(pthread_mutex_lock(&many[i]) || pthread_mutex_unlock(&many[i]));
	return NULL;
}

static void thousands_can_be_held_and_contended(void)
{
	pthread_t thread;

	for (int i = 0; i < MANY; i++) {
		make(&many[i], PTHREAD_MUTEX_NORMAL, i % 2, 0, false);
		OK(pthread_mutex_lock(&many[i]));
	}
	thread = start(60, pass_through_all, NULL);
	for (int i = 0; i < MANY; i++)
		OK(pthread_mutex_unlock(&many[i]));
	join(thread);
}

void mutexes(void)
{
	take_priority(50);
	each_type_has_its_errors();
	a_protocol_bounds_an_inversion();
	a_ceiling_is_checked_and_can_be_changed();
	an_ordinary_owner_inherits_in_linux();
	a_deadlock_times_out_or_is_reported();
	a_robust_mutex_outlives_its_owner();
	thousands_can_be_held_and_contended();
}

/* With zinux.ko gone, any trap ends the process. */
void uncontended(void)
{
	pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
	mqd_t queue = mq_open("/alone", O_CREAT | O_RDWR, 0600, NULL);
	char message[8192];

	OK(system("rmmod zinux"));
	for (int kind = 0; kind < 12; kind++) {
		make(&inner, kind % 3, kind / 3 % 2, 0, kind >= 6);
		OK(pthread_mutex_lock(&inner) || pthread_mutex_unlock(&inner));
		OK(pthread_mutex_trylock(&inner) || pthread_mutex_unlock(&inner));
	}
	OK(pthread_cond_signal(&condition) || pthread_cond_broadcast(&condition));
	OK(sem_post(&low_go) || sem_wait(&low_go));
	CHECK(!mq_send(queue, "a", 1, 0) && mq_receive(queue, message, sizeof(message), NULL) == 1);
}
