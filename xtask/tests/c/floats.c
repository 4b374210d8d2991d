/*
 * Ordinary threads and real-time threads fill the floating-point registers, and look at them again,
 * beside the probe's part `floats`. The real-time threads also carry theirs to Linux and back.
 */
#include <err.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <zinux-thread.h>

#define CHECK(holds) ((holds) ? (void)0 : errx(1, "line %d: %s", __LINE__, #holds))

struct values {
	uint32_t data[64], fpscr, tpidrurw;
};

static __thread uint32_t own_seed;
static volatile int running = 2;

/* Nothing between these two uses floating point, so the compiler need not know of the registers. */
static void load(const struct values *values)
{
	asm volatile(".fpu neon; vldm %0!, {d0-d15}; vldm %0!, {d16-d31}; ldm %0, {r2, r3};"
		     "vmsr fpscr, r2; mcr p15, 0, r3, c13, c0, 2"
		     : "+r"(values) : : "r2", "r3", "memory");
}

static void store(struct values *values)
{
	asm volatile(".fpu neon; vstm %0!, {d0-d15}; vstm %0!, {d16-d31};"
		     "vmrs r2, fpscr; mrc p15, 0, r3, c13, c0, 2; stm %0, {r2, r3}"
		     : "+r"(values) : : "r2", "r3", "memory");
}

static void check(uint32_t seed, void (*meanwhile)(void))
{
	struct values expected = { .fpscr = seed & 0xf3c00000, .tpidrurw = ~seed }, found;

	for (int index = 0; index < 64; index++)
		expected.data[index] = seed + index;
	own_seed = seed;
	load(&expected);
	meanwhile();
	store(&found);
	CHECK(!memcmp(&expected, &found, sizeof(found)) && own_seed == seed);
}

static void spin(void)
{
	for (volatile int round = 0; round < 3000; round++)
		;
}

static void sleep_and_spin(void)
{
	CHECK(zinux_task_sleep(ZINUX_US(700)) == ZINUX_OK);
	spin();
}

static void move_there_and_back(void)
{
	syscall(SYS_getpid);
	sleep_and_spin();
}

/* A preempted `strex` that wrongly succeeded would lose a count. */
static uint32_t shared_count;

static void *be_real_time(void *priority)
{
	ZinuxTaskSpec spec = ZINUX_TASK("floater", NULL);
	ZinuxHandle task;

	spec.priority = (uintptr_t)priority;
	CHECK(zinux_thread_attach(&spec, &task) == ZINUX_OK);
	for (uint32_t round = 0; round < 500; round++) {
		check((round + 1000 * spec.priority) * 0x9e3779b1, round % 50 ? sleep_and_spin : move_there_and_back);
		__atomic_fetch_add(&shared_count, 1, __ATOMIC_RELAXED);
	}
	__atomic_fetch_sub(&running, 1, __ATOMIC_RELAXED);
	return NULL;
}

int main(void)
{
	pthread_t threads[2];
	uint32_t round = 0, counted = 0;

	for (uintptr_t index = 0; index < 2; index++)
		CHECK(!pthread_create(&threads[index], NULL, be_real_time, (void *)(10 + index)));
	while (running) {
		check(round++ * 0x85ebca6b, spin);
		for (int count = 0; count < 1000; count++, counted++)
			__atomic_fetch_add(&shared_count, 1, __ATOMIC_RELAXED);
	}
	CHECK(round > 100 && shared_count == counted + 1000);
	puts("floats passed");
	return 0;
}
