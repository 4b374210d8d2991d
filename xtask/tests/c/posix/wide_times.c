/* The names that a program calls when its time_t has 64 bits, as on Debian 13. */
#define _FILE_OFFSET_BITS 64
#define _TIME_BITS 64
#include "parts.h"
#include <sys/time.h>

#define YEAR_2100 4102444800LL

static const struct timespec *soon(clockid_t clock)
{
	static struct timespec time;

	OK(clock_gettime(clock, &time));
	time.tv_sec += (time.tv_nsec += MS) / (1000 * MS);
	time.tv_nsec %= 1000 * MS;
	return &time;
}

static void time_out_in_each_call(mqd_t queue)
{
	pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
	pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
	int64_t began = now(CLOCK_MONOTONIC);
	struct timespec resolution;
	struct timeval day;
	sem_t semaphore;
	char byte;

	CHECK(time(NULL) >= YEAR_2100 && !gettimeofday(&day, NULL) && day.tv_sec >= YEAR_2100 && day.tv_usec < MS);
	CHECK(!clock_getres(CLOCK_MONOTONIC, &resolution) && resolution.tv_nsec == 1);
	OK(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, soon(CLOCK_REALTIME), NULL));
	OK(nanosleep(&(struct timespec){ .tv_nsec = MS }, NULL));
	OK(pthread_mutex_lock(&mutex) || sem_init(&semaphore, 0, 0));
	CHECK(pthread_mutex_timedlock(&mutex, soon(CLOCK_REALTIME)) == ETIMEDOUT);
	CHECK(pthread_mutex_clocklock(&mutex, CLOCK_MONOTONIC, soon(CLOCK_MONOTONIC)) == ETIMEDOUT);
	CHECK(pthread_cond_timedwait(&condition, &mutex, soon(CLOCK_REALTIME)) == ETIMEDOUT);
	CHECK(pthread_cond_clockwait(&condition, &mutex, CLOCK_MONOTONIC, soon(CLOCK_MONOTONIC)) == ETIMEDOUT);
	FAILS(sem_timedwait(&semaphore, soon(CLOCK_REALTIME)), ETIMEDOUT);
	FAILS(sem_clockwait(&semaphore, CLOCK_MONOTONIC, soon(CLOCK_MONOTONIC)), ETIMEDOUT);
	FAILS(mq_timedreceive(queue, &byte, 1, NULL, soon(CLOCK_REALTIME)), ETIMEDOUT);
	OK(mq_send(queue, "a", 1, 0));
	FAILS(mq_timedsend(queue, "b", 1, 0, soon(CLOCK_REALTIME)), ETIMEDOUT);
	CHECK(now(CLOCK_MONOTONIC) - began >= 10 * MS);
}

void wide_times(void)
{
	mqd_t queue = mq_open("/wide", O_CREAT | O_RDWR, 0600, &(struct mq_attr){ .mq_maxmsg = 1, .mq_msgsize = 1 });

	OK(mq_unlink("/wide"));
	take_priority(50);
	OK(clock_settime(CLOCK_REALTIME, &(struct timespec){ .tv_sec = YEAR_2100 }));
	WITHOUT_MOVES(time_out_in_each_call(queue));
	OK(clock_settime(CLOCK_REALTIME, &(struct timespec){ .tv_sec = 1000000 }));
}
