#include "parts.h"
#include <sys/syscall.h>
#include <sys/time.h>

static int64_t now_in_linux(clockid_t clock)
{
	struct timespec time;

	OK(syscall(SYS_clock_gettime, clock, &time));
	return time.tv_sec * 1000 * MS + time.tv_nsec;
}

static void the_time_is_linuxs(void)
{
	static const clockid_t served[] = { CLOCK_REALTIME, CLOCK_MONOTONIC, CLOCK_MONOTONIC_RAW, CLOCK_BOOTTIME, CLOCK_TAI };
	struct timespec resolution;
	struct timeval day;

	for (int i = 0; i < 50; i++) {
		clockid_t clock = served[i % 5];
		int64_t first = now_in_linux(clock), second = now(clock), third = now_in_linux(clock);

		CHECK(first <= second && second <= third);
	}
	WITHOUT_MOVES(for (int i = 0; i < 5; i++) OK(!now(served[i]) || clock_getres(served[i], &resolution));
		      OK(gettimeofday(&day, NULL)); CHECK(time(NULL) - day.tv_sec <= 1));
	CHECK(now(CLOCK_THREAD_CPUTIME_ID) > 0);
	FAILS(clock_gettime(999, &resolution), EINVAL);
}

/* The layer splits a time into seconds by multiplying, which is least exact for a late date. */
static void every_part_of_a_second_reads_right(void)
{
	OK(clock_settime(CLOCK_REALTIME, &(struct timespec){ 2100000000, 0 }));
	for (int i = 0; i < 110; i++) {
		int64_t first = now_in_linux(CLOCK_REALTIME), second;
		struct timespec time;

		OK(usleep(10000) || clock_gettime(CLOCK_REALTIME, &time));
		second = time.tv_sec * 1000 * MS + time.tv_nsec;
		CHECK(time.tv_nsec < 1000 * MS && first < second && second <= now_in_linux(CLOCK_REALTIME));
	}
}

static void no_sleep_is_short(void)
{
	for (int64_t length = US; length < 200 * MS; length *= 3) {
		struct timespec until = after(CLOCK_REALTIME, length);
		int64_t began;

		OK(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &until, NULL));
		CHECK(now(CLOCK_REALTIME) >= until.tv_sec * 1000 * MS + until.tv_nsec);
		began = now(CLOCK_MONOTONIC);
		OK(nanosleep(&(struct timespec){ 0, length }, NULL) || usleep(length / US));
		CHECK(now(CLOCK_MONOTONIC) - began >= 2 * length);
	}
	FAILS(nanosleep(&(struct timespec){ 0, 1000 * MS }, NULL), EINVAL);
	FAILS(nanosleep(&(struct timespec){ -1, 0 }, NULL), EINVAL);
	CHECK(clock_nanosleep(CLOCK_THREAD_CPUTIME_ID, 0, &(struct timespec){ 0, 1 }, NULL) == EINVAL);
}

static void *sleep_for_an_hour(void *unused)
{
	struct timespec until = after(CLOCK_REALTIME, 3600000 * MS);

	OK(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &until, NULL));
	note('w');
	return NULL;
}

static void *sleep_for_a_second(void *unused)
{
	OK(clock_nanosleep(CLOCK_REALTIME, 0, &(struct timespec){ 1, 0 }, NULL));
	note('r');
	return NULL;
}

static void setting_the_clock_ends_only_absolute_sleeps(void)
{
	pthread_t threads[] = { start(10, sleep_for_a_second, NULL), start(10, sleep_for_an_hour, NULL),
				start(ORDINARY, sleep_for_an_hour, NULL) };
	struct timespec later = after(CLOCK_REALTIME, 3600000 * MS);

	OK(clock_settime(CLOCK_REALTIME, &later));
	for (int i = 0; i < 3; i++)
		join(threads[i]);
	NOTED("wwr");
}

void clocks(void)
{
	no_sleep_is_short();
	take_priority(50);
	the_time_is_linuxs();
	WITHOUT_MOVES(for (int i = 0; i < 10; i++) usleep(100 << i));
	no_sleep_is_short();
	setting_the_clock_ends_only_absolute_sleeps();
	every_part_of_a_second_reads_right();
}
