/*
 * An unprivileged process fills its exchange with random words, and traps. It may well harm itself:
 * then it is replaced, and the call that did it is tried less often.
 */
#include "parts.h"
#include <sched.h>

#define CALLS 100000
/* A few more than there are, of the common calls and of those from 1000 on. */
#define COMMON_CALLS 76
#define KINDS (COMMON_CALLS + 13)
#define KNOWN_HANDLES 18

/* Exchange, in rtos-abi. */
struct exchange {
	uint32_t call;
	int32_t refusal;
	uint64_t result, slots[5][10], code[17], data[32];
};
volatile struct exchange *zinux_exchange(void);

static volatile struct {
	uint32_t seed, made, succeeded, kind, lives;
	uint32_t mishaps[KINDS];
} *run;

/* The kernel task's objects, the caller, an object of each kind, and what calls have given back. */
static uint32_t handles[KNOWN_HANDLES];
static const char *const foreign[] = { "lock", "tick", "numbers", "letters", "pipe", "deaths" };
#define FOREIGN (sizeof(foreign) / sizeof(*foreign))
#define GIVEN (FOREIGN + 9)

static uint32_t below(uint32_t limit)
{
	return next_random((uint32_t *)&run->seed) % limit;
}

static uint64_t any_word(void)
{
	static const uint64_t edges[] = { 7168, 7169, 0xc0008000, 0xffff0000, 0x7fffffff, UINT32_MAX,
					  UINT64_MAX, ZINUX_ABSOLUTE, ZINUX_MS(1) };

	switch (below(16)) {
	case 0 ... 2:
		return below(3);
	case 3 ... 6:
		return below(65);
	case 7 ... 11:
		return handles[below(KNOWN_HANDLES)];
	case 12:
		return handles[below(KNOWN_HANDLES)] ^ 1u << below(32);
	case 13:
		return edges[below(sizeof(edges) / sizeof(*edges))];
	case 14:
		return below(UINT32_MAX) >> below(32);
	default:
		return (uint64_t)below(UINT32_MAX) << 32 | below(UINT32_MAX);
	}
}

static void call_at_random(volatile struct exchange *exchange)
{
	/* Few random calls get past their first check, so most are changes to one that did. */
	static uint64_t accepted[KINDS][5];
	static bool has_accepted[KINDS];
	uint64_t words[5];
	uint32_t kind;

	do
		kind = below(KINDS);
	while (below(1 + run->mishaps[kind] * run->mishaps[kind]));
	exchange->call = kind < COMMON_CALLS ? kind : 1000 + kind - COMMON_CALLS;
	for (int slot = 0; slot < 5; slot++) {
		words[slot] = has_accepted[kind] && below(4) ? accepted[kind][slot] : any_word();
		if (slot == 0 && !has_accepted[kind] && below(2))
			words[slot] = handles[FOREIGN + below(GIVEN - FOREIGN)];
		exchange->slots[slot][0] = words[slot];
		exchange->slots[slot][1 + below(9)] = any_word();
	}
	exchange->data[below(32)] = any_word();
	run->kind = kind;
	run->made++;
	asm volatile("ldr r7, =0x0f07a0; ldr r0, =0x7a63616c; svc #0" ::: "r0", "r7", "memory");
	if (exchange->refusal || exchange->result)
		return;
	run->succeeded++;
	has_accepted[kind] = true;
	memcpy(accepted[kind], words, sizeof(words));
	for (int slot = 0; slot < 5; slot++)
		if ((uint32_t)exchange->slots[slot][0] != (uint32_t)words[slot] && (uint32_t)exchange->slots[slot][0] > 255)
			handles[GIVEN + below(KNOWN_HANDLES - GIVEN)] = exchange->slots[slot][0];
}

static void end_long_waits(void *unused)
{
	for (;; zinux_task_sleep(ZINUX_US(300))) {
		zinux_task_resume(handles[FOREIGN]);
		zinux_task_wake(handles[FOREIGN], NULL);
	}
}

static void make_one_of_each(ZinuxHandle *made)
{
	OK(zinux_semaphore_create(1, 9, made++));
	OK(zinux_mutex_create(ZINUX_PROTOCOL_INHERIT, 0, made++));
	OK(zinux_condvar_create(made++));
	OK(zinux_flags_create(made++));
	OK(zinux_mailbox_create(100, made++));
	OK(zinux_queue_create(2, 5, made++));
	OK(zinux_pool_create(16, 3, made++));
	OK(zinux_latest_create(1, made));
}

/* One life in eight is an ordinary thread's, whose calls the root stage makes. */
static void live(void)
{
	sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){ 0 });
	become_user(1000, DEVICE_GROUP);
	if (run->lives % 8) {
		spawn("waker", 16, end_long_waits);
		handles[FOREIGN] = attach("random", 17);
	}
	make_one_of_each(&handles[FOREIGN + 1]);
	for (int left = 2000; left > 0 && run->made < CALLS; left--)
		call_at_random(zinux_exchange());
}

void random_calls(void)
{
	CHECK(!sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 50 }));
	for (size_t index = 0; index < FOREIGN; index++)
		handles[index] = find(foreign[index]);
	run = shared_zeros(sizeof(*run));
	for (run->seed = 2002; run->made < CALLS; run->lives++) {
		uint32_t first = run->made, seen;
		pid_t child = start_child(live);
		int status;

		do {
			seen = run->made;
			usleep(30000);
		} while (run->made != seen);
		kill(child, SIGKILL);
		CHECK(waitpid(child, &status, 0) == child && run->made > first);
		run->mishaps[run->kind] += status != 0;
	}
	printf("%u calls in %u lives, and %u succeeded\n", run->made, run->lives, run->succeeded);
	CHECK(run->succeeded > CALLS / 20);
}
