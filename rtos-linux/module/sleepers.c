// SPDX-License-Identifier: GPL-2.0
/*
 * The threads that wait on a futex and are no tasks. They sleep in Linux, and come after every
 * task. A waker only leaves a note for Linux, so their number costs the real-time stage nothing.
 */
#include <linux/hash.h>
#include <linux/hrtimer.h>
#include <linux/sched/signal.h>

#include "rust.h"
#include "signals.h"
#include "sleepers.h"

#define BUCKET_BITS 6
#define NOTES 64

struct sleeper {
	struct list_head link;
	struct task_struct *task;
	u64 key;
	u32 owner;
	enum zinux_outcome outcome;
};

/* Changed while Linux is stalled. */
static struct list_head buckets[1 << BUCKET_BITS];

/* A ring, which a waker fills while masked. */
static struct {
	u64 key;
	bool all;
} notes[NOTES];
static unsigned int written, taken;
static bool has_overflowed;

static struct list_head *bucket_of(u64 key)
{
	return &buckets[hash_32(key, BUCKET_BITS)];
}

void zinux_sleepers_begin(void)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(buckets); i++)
		INIT_LIST_HEAD(&buckets[i]);
}

bool zinux_glue_wake_later(u64 key, bool all)
{
	if (list_empty(bucket_of(key)))
		return false;
	if (written - taken == NOTES) {
		has_overflowed = true;
	} else {
		notes[written % NOTES].key = key;
		notes[written++ % NOTES].all = all;
	}
	return true;
}

static void end_sleep(struct sleeper *sleeper, enum zinux_outcome outcome)
{
	list_del_init(&sleeper->link);
	sleeper->outcome = outcome;
	wake_up_process(sleeper->task);
}

/* With no task, it restarts every sleeper. */
void zinux_sleepers_restart(const struct task_struct *task, u32 id)
{
	struct sleeper *sleeper, *next;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(buckets); i++)
		list_for_each_entry_safe(sleeper, next, &buckets[i], link)
			if (!task || sleeper->task == task || (id && sleeper->owner == id))
				end_sleep(sleeper, ZINUX_AGAIN);
}

void zinux_sleepers_wake(void)
{
	struct sleeper *sleeper, *next;

	while (taken != smp_load_acquire(&written)) {
		typeof(*notes) note = notes[taken % NOTES];

		smp_store_release(&taken, taken + 1);
		list_for_each_entry_safe(sleeper, next, bucket_of(note.key), link) {
			if (sleeper->key != note.key)
				continue;
			end_sleep(sleeper, ZINUX_DONE);
			if (!note.all)
				break;
		}
	}
	if (READ_ONCE(has_overflowed)) {
		WRITE_ONCE(has_overflowed, false);
		zinux_sleepers_restart(NULL, 0);
	}
}

enum zinux_outcome zinux_sleep(u64 key, u32 ticket, u64 until, u32 options)
{
	struct sleeper sleeper = { .task = current, .key = key, .owner = ZINUX_OWNER_OF(options), .outcome = ZINUX_AGAIN };
	clockid_t clock = ZINUX_CLOCK_OF(options);
	ktime_t expiry = until;
	int early = -EINTR;

	if (clock != CLOCK_REALTIME && clock != CLOCK_BOOTTIME && clock != CLOCK_TAI)
		clock = CLOCK_MONOTONIC;
	local_irq_disable();
	/* A waker either finds the sleeper here, or has outdated its ticket. */
	list_add_tail(&sleeper.link, bucket_of(key));
	if (ticket == zinux_rust.posix.ticket()) {
		set_current_state(TASK_INTERRUPTIBLE);
		local_irq_enable();
		early = schedule_hrtimeout_range_clock(expiry < 0 ? NULL : &expiry, current->timer_slack_ns,
						       HRTIMER_MODE_ABS, clock);
		local_irq_disable();
	}
	list_del(&sleeper.link);
	local_irq_enable();
	if (sleeper.outcome == ZINUX_DONE)
		return ZINUX_DONE;
	if (!early)
		return ZINUX_TIMEOUT;
	return signal_pending(current) ? zinux_interruption() : ZINUX_AGAIN;
}
