/* Unprivileged threads make the calls beneath the layer with random registers. They harm only themselves. */
#include "parts.h"

#define THREADS 6
#define FIRST_CALL 0x7a667500
#define CALLS 8
#define WAKE 1
#define NUDGE 6

static volatile struct {
	uint32_t ids[THREADS], made;
} *run;

static uint32_t trap(uint32_t call, const uint32_t *words)
{
	register uint32_t r0 asm("r0") = call, r1 asm("r1") = words[0], r2 asm("r2") = words[1], r3 asm("r3") = words[2];
	register uint32_t r4 asm("r4") = words[3], r5 asm("r5") = words[4], ip asm("ip") = words[5];

	asm volatile("push {r7}; mov r7, #0xf0000; orr r7, r7, #0x7a0; svc #0; pop {r7}"
		     : "+r"(r0), "+r"(r1), "+r"(r2), "+r"(r3) : "r"(r4), "r"(r5), "r"(ip) : "memory");
	return r1;
}

/* Few keys and real owners make the queues, chains and cycles that are worth trying. */
static void *call_at_random(void *number)
{
	unsigned seed = run->made + (uintptr_t)number, ticket = 0;

	for (run->ids[(uintptr_t)number] = gettid();; run->made++) {
		uint32_t call = rand_r(&seed) % (2 * CALLS), owner = run->ids[rand_r(&seed) % THREADS];
		uint64_t until = now(CLOCK_MONOTONIC) + rand_r(&seed) % MS;
		uint32_t words[] = { rand_r(&seed) % 4, rand_r(&seed) % 2, ticket, until, until >> 32, owner << 8 | 0x11 };

		if (call == WAKE && rand_r(&seed) % 2)
			words[2] = 0;
		if (call == NUDGE)
			words[0] = rand_r(&seed) % 2 ? owner : rand_r(&seed) % 100;
		if (rand_r(&seed) % 16 == 0)
			words[rand_r(&seed) % 6] = rand_r(&seed) << 1 >> rand_r(&seed) % 32;
		ticket = trap(FIRST_CALL + (call < CALLS ? call : 0), words);
	}
	return NULL;
}

static void live(void)
{
	become_user(DEVICE_GROUP);
	for (int i = 0; i < THREADS; i++)
		start(i * 10, call_at_random, (void *)i);
	pause();
}

void garbage(void)
{
	run = shared_zeros(sizeof(*run));
	for (int life = 0; run->made < 20000; life++) {
		pid_t child = start_child(live);

		usleep(150000);
		CHECK(life < 100 && !kill(child, SIGKILL) && ending_of(child) == SIGKILL);
	}
}
