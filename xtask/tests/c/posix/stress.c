/*
 * Tasks and ordinary threads take locks, units and turns, while timers preempt them at
 * random instructions. A lost wake hangs it, and a broken exclusion or a torn atomic spoils a count.
 */
#include "parts.h"

#define THREADS 8
#define LOCKS 4
#define ROUNDS 500

static pthread_mutex_t locks[LOCKS];
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static pthread_barrier_t barrier;
static sem_t units;
static volatile int counts[LOCKS];
static int taken[THREADS][LOCKS], atomic_count, arrivals;

static void count_under_locks(int me, int first, unsigned *seed)
{
	struct timespec soon = after(CLOCK_MONOTONIC, rand_r(seed) % 40 * US);
	int error = rand_r(seed) % 2 ? pthread_mutex_lock(&locks[first]) :
				       pthread_mutex_clocklock(&locks[first], CLOCK_MONOTONIC, &soon);
	int before;

	if (error == ETIMEDOUT)
		return;
	OK(error);
	before = counts[first];
	if (rand_r(seed) % 4 == 0)
		nanosleep(&(struct timespec){ 0, rand_r(seed) % 30000 }, NULL);
	if (first + 1 < LOCKS && rand_r(seed) % 2)
		count_under_locks(me, first + 1, seed);
	counts[first] = before + 1;
	taken[me][first]++;
	OK(pthread_mutex_unlock(&locks[first]));
}

static void await_everyone(int round)
{
	OK(pthread_mutex_lock(&locks[0]));
	if (++arrivals % THREADS == 0)
		OK(pthread_cond_broadcast(&changed));
	while (arrivals < (round + 1) * THREADS)
		OK(pthread_cond_wait(&changed, &locks[0]));
	OK(pthread_mutex_unlock(&locks[0]));
}

static void *churn(void *number)
{
	unsigned me = (uintptr_t)number, seed = me;

	for (int round = 0; round < ROUNDS; round++) {
		OK(sem_wait(&units));
		count_under_locks(me, rand_r(&seed) % LOCKS, &seed);
		OK(sem_post(&units));
		for (int i = 0; i < 100; i++)
			__atomic_fetch_add(&atomic_count, 1, __ATOMIC_RELAXED);
		nanosleep(&(struct timespec){ 0, rand_r(&seed) % 50000 }, NULL);
		if (round % 37 == me)
			getppid();
		if (round % 50 == 0)
			await_everyone(round / 50);
		if (round % 50 == 25)
			pthread_barrier_wait(&barrier);
	}
	return NULL;
}

void stress(void)
{
	static const int protocols[LOCKS] = { PTHREAD_PRIO_INHERIT, PTHREAD_PRIO_NONE, PTHREAD_PRIO_INHERIT, PTHREAD_PRIO_INHERIT };
	pthread_t threads[THREADS];
	pthread_mutexattr_t attributes;
	int value;

	pthread_mutexattr_init(&attributes);
	for (int i = 0; i < LOCKS; i++) {
		OK(pthread_mutexattr_setprotocol(&attributes, protocols[i]) || pthread_mutexattr_setpshared(&attributes, i == 3));
		OK(pthread_mutex_init(&locks[i], &attributes));
	}
	OK(sem_init(&units, 0, THREADS - 3) || pthread_barrier_init(&barrier, NULL, THREADS));
	for (int i = 0; i < THREADS; i++)
		threads[i] = start(i / 2 * 10, churn, (void *)i);
	for (int i = 0; i < THREADS; i++)
		join(threads[i]);
	for (int i = 0; i < THREADS * LOCKS; i++)
		counts[i % LOCKS] -= taken[i / LOCKS][i % LOCKS];
	for (int i = 0; i < LOCKS; i++)
		CHECK(counts[i] == 0);
	CHECK(atomic_count == THREADS * ROUNDS * 100 && !sem_getvalue(&units, &value) && value == THREADS - 3);
}
