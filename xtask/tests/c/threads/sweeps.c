/* A thread wakes at each instruction of something that Linux does, and looks at what they share. */
#include "parts.h"
#include <linux/futex.h>
#include <sched.h>
#include <sys/syscall.h>

/* Half an instruction, at the speed that this is run at. */
#define STEP_NS 128

static ZinuxHandle go;
static void (*volatile intrude)(void);
static volatile uint64_t delay;
static volatile enum { BEFORE, DURING, AFTER } phase, phase_seen;
static volatile bool has_intruded;

static void intruder(void *unused)
{
	for (;;) {
		OK(zinux_semaphore_wait(go, ZINUX_FOREVER));
		OK(zinux_task_sleep(delay));
		phase_seen = phase;
		intrude();
		has_intruded = true;
	}
}

static void sweep(void (*sequence)(void), void (*intrusion)(void), void (*check)(void))
{
	unsigned during = 0, after = 0;

	intrude = intrusion;
	for (delay = 0; after < 20; delay += during ? STEP_NS : 16 * STEP_NS) {
		phase = BEFORE;
		has_intruded = false;
		OK(zinux_semaphore_signal(go));
		phase = DURING;
		sequence();
		phase = AFTER;
		while (!has_intruded)
			;
		check();
		during += phase_seen == DURING;
		after = phase_seen == AFTER ? after + 1 : 0;
	}
	CHECK(during > 200);
}

/*
 * QEMU empties its TLB whenever the domains change, as they do for each run of a thread. So this
 * sweep cannot meet a stale entry there, but it does interrupt Linux's cache flush everywhere.
 */

/* Alone in its page, which holds 1 in this process and 2 in its child. */
static volatile int owner[1024] __attribute__((aligned(4096))) = { 1 };
static volatile int owner_seen;

static void be_the_other_process(void)
{
	for (;;) {
		*owner = 2;
		sched_yield();
	}
}

static void switch_there_and_back(void)
{
	sched_yield();
}

static void look_at_owner(void)
{
	owner_seen = *owner;
}

static void check_owner(void)
{
	CHECK(owner_seen == 1);
}

static volatile uint32_t word, idle_word;
static volatile bool linux_has_lock, thread_has_lock;
static pid_t other;

static void add_in_linux(void)
{
	CHECK(syscall(SYS_futex, &idle_word, FUTEX_WAKE_OP_PRIVATE, 1, 1, &word,
		      FUTEX_OP(FUTEX_OP_ADD, 1, FUTEX_OP_CMP_EQ, 0)) == 0);
}

static void add_in_thread(void)
{
	word += 2;
}

static void check_sum(void)
{
	CHECK(word == 3);
	word = 0;
}

static void lock_in_linux(void)
{
	linux_has_lock = !syscall(SYS_futex, &word, FUTEX_TRYLOCK_PI_PRIVATE, 0, NULL, NULL, 0);
}

/* The lock goes in the name of the other process, since Linux looks the owner up. */
static void lock_in_thread(void)
{
	thread_has_lock = __sync_bool_compare_and_swap(&word, 0, other);
}

static void check_one_has_lock(void)
{
	CHECK(linux_has_lock != thread_has_lock);
	word = 0;
}

void sweeps(void)
{
	/* Under this policy, a yield always goes to the other process. */
	CHECK(!sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ .sched_priority = 1 }));
	other = start_child(be_the_other_process);
	OK(zinux_semaphore_create(0, 1, &go));
	spawn("intruder", 5, intruder);
	sweep(switch_there_and_back, look_at_owner, check_owner);
	sweep(add_in_linux, add_in_thread, check_sum);
	sweep(lock_in_linux, lock_in_thread, check_one_has_lock);
	kill(other, SIGKILL);
}
