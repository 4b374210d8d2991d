// SPDX-License-Identifier: GPL-2.0
/*
 * Priority inheritance for an owner that is no task. It has SCHED_FIFO in Linux, at the priority
 * of the task that waits for it, until it unlocks the mutex.
 */
#include <linux/pid_namespace.h>
#include <linux/sched/task.h>
#include <linux/slab.h>
#include <uapi/linux/sched/types.h>

#include "apps.h"
#include "boosts.h"
#include "posix_abi.h"
#include "threads.h"

struct boost {
	struct list_head link;
	struct task_struct *task;
	u64 key;
	u32 priority;
	struct sched_attr own;
};

static LIST_HEAD(boosts);
static DEFINE_MUTEX(boosts_lock);
static bool is_wanted;

static struct boost *boost_of(const struct task_struct *task)
{
	struct boost *boost;

	list_for_each_entry(boost, &boosts, link)
		if (boost->task == task)
			return boost;
	return NULL;
}

static void end_boost(struct boost *boost)
{
	/* A policy that the program has set meanwhile stays. */
	if (zinux_priority_of(boost->task) == boost->priority)
		sched_setattr_nocheck(boost->task, &boost->own);
	put_task_struct(boost->task);
	list_del(&boost->link);
	kfree(boost);
}

static void boost_owner(struct task_struct *task, u64 key, u32 priority)
{
	struct sched_attr boosted = { .sched_policy = SCHED_FIFO, .sched_priority = priority,
				      .sched_flags = SCHED_FLAG_RESET_ON_FORK };
	struct boost *boost = boost_of(task);

	/* A thread with a real-time policy of its own is about to become a task. */
	if (boost ? priority <= boost->priority : zinux_priority_of(task) || task->policy == SCHED_DEADLINE)
		return;
	if (!boost) {
		boost = kzalloc(sizeof(*boost), GFP_KERNEL);
		if (!boost)
			return;
		boost->task = get_task_struct(task);
		boost->own.sched_policy = task->policy;
		boost->own.sched_nice = task_nice(task);
		boost->own.sched_flags = task->sched_reset_on_fork ? SCHED_FLAG_RESET_ON_FORK : 0;
		list_add(&boost->link, &boosts);
	}
	boost->key = key;
	boost->priority = priority;
	sched_setattr_nocheck(task, &boosted);
}

static void serve_waiter(const struct thread *thread)
{
	struct task_struct *owner = NULL;
	struct zinux_policy waiter;
	unsigned long mask;

	local_irq_disable();
	mask = hard_irq_save();
	waiter = thread->shared.policy;
	hard_irq_restore(mask);
	rcu_read_lock();
	if (thread->owner && waiter.wants_boost)
		owner = get_pid_task(find_pid_ns(ZINUX_OWNER_OF(waiter.options), task_active_pid_ns(thread->owner)),
				     PIDTYPE_PID);
	rcu_read_unlock();
	local_irq_enable();
	if (owner) {
		boost_owner(owner, (u64)waiter.key[1] << 32 | waiter.key[0], max(waiter.priority, 1u));
		put_task_struct(owner);
	}
}

/* An owner wakes its waiter before it takes the lock to unboost, so no boost outlasts its cause. */
static void serve_waiters(struct work_struct *work)
{
	struct boost *boost, *next;
	struct process *process;
	struct thread *thread;

	mutex_lock(&zinux_apps_lock);
	mutex_lock(&boosts_lock);
	list_for_each_entry_safe(boost, next, &boosts, link)
		if (boost->task->flags & PF_EXITING)
			end_boost(boost);
	list_for_each_entry(process, &zinux_processes, link)
		for_each_of(process, thread)
			serve_waiter(thread);
	mutex_unlock(&boosts_lock);
	mutex_unlock(&zinux_apps_lock);
}
static DECLARE_WORK(boost_work, serve_waiters);

void zinux_glue_boost_later(void)
{
	WRITE_ONCE(is_wanted, true);
}

void zinux_boosts_wake(void)
{
	if (READ_ONCE(is_wanted)) {
		WRITE_ONCE(is_wanted, false);
		queue_work(system_highpri_wq, &boost_work);
	}
}

bool zinux_is_boosted(void)
{
	bool is_boosted;

	mutex_lock(&boosts_lock);
	is_boosted = boost_of(current);
	mutex_unlock(&boosts_lock);
	return is_boosted;
}

void zinux_unboost(u64 key)
{
	struct boost *boost;

	mutex_lock(&boosts_lock);
	boost = boost_of(current);
	if (boost && boost->key == key) {
		/* Another task may still wait for another of its mutexes. */
		queue_work(system_highpri_wq, &boost_work);
		end_boost(boost);
	}
	mutex_unlock(&boosts_lock);
}

void zinux_boosts_end(void)
{
	flush_work(&boost_work);
	while (!list_empty(&boosts))
		end_boost(list_first_entry(&boosts, struct boost, link));
}
