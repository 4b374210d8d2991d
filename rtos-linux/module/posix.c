// SPDX-License-Identifier: GPL-2.0
/* The calls beneath the POSIX layer, for a thread that is in Linux, and the events that end a wait. */
#include <linux/cred.h>
#include <linux/irq_work.h>
#include <linux/pvclock_gtod.h>
#include <linux/sched/signal.h>
#include <linux/timekeeping.h>
#include <asm/thread_notify.h>

#include "apps.h"
#include "boosts.h"
#include "posix.h"
#include "sleepers.h"
#include "threads.h"

/* As long as Linux's own throttling leaves to its other threads. */
#define RESPITE_MS 50

/* These take no lock, so a task can call them whatever Linux was doing. */
u64 zinux_glue_clock(u32 number)
{
	switch (number) {
	case CLOCK_REALTIME:
		return ktime_get_real_fast_ns();
	case CLOCK_MONOTONIC_RAW:
		return ktime_get_raw_fast_ns();
	case CLOCK_BOOTTIME:
		return ktime_get_boot_fast_ns();
	case CLOCK_TAI:
		return ktime_get_tai_fast_ns();
	default:
		return ktime_get_mono_fast_ns();
	}
}

/* As a task's, in src/process/posix.rs. */
static u64 key_in(const struct pt_regs *regs)
{
	u32 high = regs->ARM_r2 ? regs->ARM_r2 | 1 : virt_to_phys(current->mm->pgd);

	return (u64)high << 32 | (u32)regs->ARM_r1;
}

/* Stalled. True if the caller has a task, which then makes the call. */
static bool hand_to_task(void)
{
	struct thread *thread = zinux_thread_of(current);

	if (thread)
		zinux_thread_update_policy(thread);
	if (!thread || (!thread->shared.slot && thread->shared.place != ZINUX_ORPHANED))
		return false;
	zinux_thread_send_after_task(thread);
	return true;
}

/* Stalled, like the next two. */
static enum zinux_outcome follow(unsigned long signal)
{
	struct thread *thread = zinux_thread_of(current);

	if (!thread || !valid_signal(signal))
		return ZINUX_REFUSED;
	thread->move_signal = signal;
	zinux_thread_take_policy(thread);
	return thread->shared.policy.priority ? ZINUX_DONE : ZINUX_REFUSED;
}

static enum zinux_outcome nudge(pid_t id, bool is_trusted)
{
	struct task_struct *task;
	struct thread *thread;

	rcu_read_lock();
	task = pid_task(find_vpid(id), PIDTYPE_PID);
	if (task && !is_trusted && !uid_eq(current_euid(), __task_cred(task)->euid))
		task = NULL;
	rcu_read_unlock();
	if (!task)
		return ZINUX_REFUSED;
	thread = zinux_thread_of(task);
	if (thread)
		zinux_thread_update_policy(thread);
	zinux_rust.posix.restart_wait(thread ? &thread->shared : NULL);
	zinux_sleepers_restart(task, 0);
	return ZINUX_DONE;
}

static enum zinux_outcome count_vacancies(struct pt_regs *regs)
{
	bool has_no_room = regs->ARM_r2 && !zinux_apps_have_room();
	struct process *process;

	regs->ARM_r2 = -ENXIO;
	regs->ARM_r3 = zinux_rust.posix.priorities;
	list_for_each_entry(process, &zinux_processes, link)
		if (process->mm == current->mm && process->has_app)
			regs->ARM_r2 = has_no_room ? 0 : zinux_rust.posix.vacancies(&process->shared, regs->ARM_r1);
	return (long)regs->ARM_r2 < 0 ? ZINUX_REFUSED : ZINUX_DONE;
}

static enum zinux_outcome serve(enum zinux_posix_call call, struct pt_regs *regs)
{
	bool is_trusted;
	u64 now;

	switch (call) {
	case ZINUX_WAKE:
		zinux_stalled(zinux_rust.posix.wake(key_in(regs), regs->ARM_r3));
		zinux_unboost(key_in(regs));
		return ZINUX_DONE;
	case ZINUX_CLOCK:
		now = zinux_glue_clock(regs->ARM_r1);
		regs->ARM_r2 = now;
		regs->ARM_r3 = now >> 32;
		return ZINUX_DONE;
	case ZINUX_FOLLOW:
		return zinux_stalled(follow(regs->ARM_r1));
	case ZINUX_NUDGE:
		is_trusted = has_capability_noaudit(current, CAP_SYS_NICE);
		return zinux_stalled(nudge(regs->ARM_r1, is_trusted));
	case ZINUX_VACANCIES:
		return zinux_stalled(count_vacancies(regs));
	default:
		if (zinux_priority_of(current) && !zinux_is_boosted())
			return ZINUX_NEEDS_TASK;
		if (call != ZINUX_WAIT)
			return ZINUX_DONE;
		return zinux_sleep(key_in(regs), regs->ARM_r3, (u64)regs->ARM_r5 << 32 | (u32)regs->ARM_r4, regs->ARM_ip);
	}
}

long zinux_posix_call(struct pt_regs *regs)
{
	enum zinux_posix_call call = regs->ARM_r0;
	enum zinux_outcome outcome;

	/* The task traps again, with the same registers. */
	if (call <= ZINUX_RETURN && zinux_stalled(hand_to_task()))
		return call;
	outcome = serve(call, regs);
	regs->ARM_r1 = zinux_stalled(zinux_rust.posix.ticket());
	return outcome;
}

void zinux_posix_wake(void)
{
	zinux_sleepers_wake();
	zinux_boosts_wake();
}

/* Stalled. Ends the tasks' waits for the owner that has `id`, or with none those that a clock's step affects. */
static void restart_waits(u32 id)
{
	struct process *process;
	struct thread *thread;

	zinux_rust.posix.restart_wait(NULL);
	list_for_each_entry(process, &zinux_processes, link) {
		for_each_of(process, thread) {
			u32 options = READ_ONCE(thread->shared.policy.options);

			if (id ? ZINUX_OWNER_OF(options) == id : ZINUX_CLOCK_OF(options) != CLOCK_MONOTONIC)
				zinux_rust.posix.restart_wait(&thread->shared);
		}
	}
}

/* An exit or an exec. Linux has marked the thread's robust mutexes by now. */
static int watch_owners(struct notifier_block *block, unsigned long event, void *info)
{
	unsigned long flags;

	if ((event == THREAD_NOTIFY_EXIT || event == THREAD_NOTIFY_FLUSH) && info == current_thread_info()) {
		local_irq_save(flags);
		restart_waits(task_pid_vnr(current));
		zinux_sleepers_restart(current, task_pid_vnr(current));
		local_irq_restore(flags);
	}
	return NOTIFY_DONE;
}
static struct notifier_block owner_watcher = { .notifier_call = watch_owners };

static void retime_waits(struct irq_work *work)
{
	restart_waits(0);
}
static struct irq_work retime_work = IRQ_WORK_INIT_HARD(retime_waits);

/* The new time cannot be read yet, so the waits are restarted later. */
static int watch_clock(struct notifier_block *block, unsigned long was_set, void *timekeeper)
{
	if (was_set)
		irq_work_queue(&retime_work);
	return NOTIFY_DONE;
}
static struct notifier_block clock_watcher = { .notifier_call = watch_clock };

/* A POSIX program cannot resume its thread, and expects a hog to be throttled and not stopped. */
static void resume_threads(struct timer_list *timer)
{
	struct process *process;
	struct thread *thread;
	unsigned long flags;

	local_irq_save(flags);
	list_for_each_entry(process, &zinux_processes, link)
		for_each_of(process, thread)
			if (thread->shared.policy.priority)
				zinux_rust.posix.resume(&thread->shared);
	local_irq_restore(flags);
}
static DEFINE_TIMER(resume_timer, resume_threads);

void zinux_posix_resume_later(void)
{
	if (!list_empty(&zinux_processes) && !timer_pending(&resume_timer))
		mod_timer(&resume_timer, jiffies + msecs_to_jiffies(RESPITE_MS));
}

void zinux_posix_begin(void)
{
	zinux_sleepers_begin();
	thread_register_notifier(&owner_watcher);
	pvclock_gtod_register_notifier(&clock_watcher);
}

void zinux_posix_end(void)
{
	pvclock_gtod_unregister_notifier(&clock_watcher);
	thread_unregister_notifier(&owner_watcher);
	irq_work_sync(&retime_work);
	del_timer_sync(&resume_timer);
	zinux_boosts_end();
}
