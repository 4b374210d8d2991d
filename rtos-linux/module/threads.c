// SPDX-License-Identifier: GPL-2.0
/*
 * What a thread does in Linux while its task has its registers: it sleeps, on
 * its way back to user mode. That is task work, and not the system call itself,
 * so that every register can be replaced, and so that an orphan can be stopped
 * wherever it is.
 */
#define pr_fmt(fmt) "zinux: " fmt

#include <linux/module.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/version.h>
#include <asm/cacheflush.h>
#include <asm/thread_notify.h>

#include "extras.h"
#include "shared.h"
#include "signals.h"
#include "threads.h"

#define EXCHANGE_BYTES 8192
#define MOST_THREADS 512
#define MOST_UNTRUSTED_THREADS 16

LIST_HEAD(zinux_processes);
static struct work_struct *reap_work;

static bool log_moves;
module_param(log_moves, bool, 0644);
MODULE_PARM_DESC(log_moves, "1 logs each move of a real-time thread to Linux, with its address");

void zinux_glue_flush_caches(void)
{
	__cpuc_flush_kern_all();
}

struct thread *zinux_thread_of(const struct task_struct *owner)
{
	struct process *process;
	struct thread *thread;

	list_for_each_entry(process, &zinux_processes, link)
		for_each_of(process, thread)
			if (thread->owner == owner)
				return thread;
	return NULL;
}

static bool is_away(const struct thread *thread)
{
	enum zinux_place place = READ_ONCE(thread->shared.place);

	return place == ZINUX_PARKED || place == ZINUX_REAL_TIME;
}

bool zinux_glue_is_runnable(const struct zinux_thread *shared)
{
	const struct task_struct *owner = container_of(shared, struct thread, shared)->owner;

	return owner && task_is_running(owner);
}

void zinux_thread_take_policy(struct thread *thread)
{
	const struct task_struct *owner = thread->owner;

	zinux_rust.posix.follow(&thread->shared, zinux_priority_of(owner), owner->policy == SCHED_RR);
}

void zinux_thread_update_policy(struct thread *thread)
{
	/* A thread that is on its way to its task must still have one. It updates its policy on arrival. */
	if (thread->shared.policy.priority && !(thread->is_following && thread->shared.place == ZINUX_IN_LINUX))
		zinux_thread_take_policy(thread);
}

/* Called, and returns, stalled. False if the thread is being killed. */
static bool await_registers(struct thread *thread)
{
	unsigned int sleep = TASK_INTERRUPTIBLE;

	while (is_away(thread) && !fatal_signal_pending(current)) {
		if (sleep == TASK_INTERRUPTIBLE && signal_pending(current)) {
			zinux_rust.processes.recall(&thread->shared);
			sleep = TASK_KILLABLE;
			continue;
		}
		set_current_state(sleep);
		local_irq_enable();
		schedule();
		local_irq_disable();
	}
	return !fatal_signal_pending(current);
}

static void follow_task(struct callback_head *work)
{
	static const char *const causes[] = { NULL, "a system call", "a fault", "a signal" };
	struct thread *thread = container_of(work, struct thread, work);
	struct pt_regs *regs = current_pt_regs();
	enum zinux_move move = ZINUX_NO_MOVE;

	if (current->flags & PF_EXITING)
		return;
	/* Linux may get here with the flag that brought it still set, and that would pass for a signal. */
	clear_notify_signal();
	zinux_extras_save(&thread->shared.extras);
	local_irq_disable();
	zinux_rust.processes.leave(&thread->shared, regs, current_thread_info()->tp_value[0]);
	zinux_thread_update_policy(thread);
	if (await_registers(thread))
		move = zinux_rust.processes.come_back(&thread->shared, regs);
	else
		zinux_rust.processes.end_thread(&thread->shared);
	thread->is_following = false;
	zinux_thread_update_policy(thread);
	local_irq_enable();
	zinux_extras_restore(&thread->shared.extras);
	if (move == ZINUX_FOR_SIGNAL_IN_WAIT) {
		regs->ARM_r0 = zinux_interruption();
		move = ZINUX_FOR_SIGNAL;
	}
	if (move && thread->move_signal && thread->shared.policy.priority)
		zinux_signal_move(thread->move_signal, move);
	if (move && log_moves)
		pr_info_ratelimited("%s[%d] moved to Linux for %s at 0x%08lx\n", current->comm, current->pid,
				    causes[move], regs->ARM_pc);
}

/* On one core, the stall keeps the list of work still. Linux does not export its own way. */
void zinux_thread_send_after_task(struct thread *thread)
{
	struct task_struct *owner = thread->owner;

	if (thread->is_following)
		return;
	thread->is_following = true;
	if (owner->flags & PF_EXITING)
		return;
	thread->work = (struct callback_head){ owner->task_works, follow_task };
	owner->task_works = &thread->work;
	set_tsk_thread_flag(owner, TIF_NOTIFY_SIGNAL);
	wake_up_process(owner);
}

/* Stalled. */
static void withdraw_work(struct thread *thread)
{
	struct callback_head **link = &thread->owner->task_works;

	while (*link && *link != &thread->work)
		link = &(*link)->next;
	if (*link)
		*link = thread->work.next;
}

void zinux_threads_wake(void)
{
	struct process *process;
	struct thread *thread;

	list_for_each_entry(process, &zinux_processes, link)
		for_each_of(process, thread)
			if (thread->owner && thread->is_following && !is_away(thread))
				wake_up_process(thread->owner);
			else if (thread->owner && thread->shared.place == ZINUX_ORPHANED)
				zinux_thread_send_after_task(thread);
}

long zinux_thread_call(void)
{
	struct thread *thread;
	long result = ZINUX_THREAD_CALL;

	local_irq_disable();
	thread = zinux_thread_of(current);
	if (!thread || !process_of(thread)->has_app)
		result = -ENXIO;
	else if (zinux_rust.processes.request(&thread->shared))
		zinux_thread_send_after_task(thread);
	local_irq_enable();
	return result;
}

/* An exit or an exec. The thread's task is waiting, or has been ended already. */
static int watch_threads(struct notifier_block *block, unsigned long event, void *info)
{
	struct thread *thread;
	unsigned long flags;

	if (event != THREAD_NOTIFY_EXIT && event != THREAD_NOTIFY_FLUSH)
		return NOTIFY_DONE;
	local_irq_save(flags);
	thread = zinux_thread_of(thread_task((struct thread_info *)info));
	if (thread) {
		zinux_rust.processes.end_thread(&thread->shared);
		/* Orphaned during an exec. By an exit, Linux has run the work already. */
		if (thread->is_following && event == THREAD_NOTIFY_FLUSH)
			withdraw_work(thread);
		thread->owner = NULL;
		if (!--process_of(thread)->living)
			schedule_work(reap_work);
		module_put(THIS_MODULE);
	}
	local_irq_restore(flags);
	return NOTIFY_DONE;
}

static struct notifier_block thread_watcher = { .notifier_call = watch_threads };

int zinux_threads_watch(struct work_struct *reap)
{
	reap_work = reap;
	return thread_register_notifier(&thread_watcher);
}

void zinux_threads_unwatch(void)
{
	thread_unregister_notifier(&thread_watcher);
}

/* Reuses the record of a thread that has exited, or else makes a new record. */
static struct thread *find_record(struct process *process)
{
	struct thread *thread;

	for_each_of(process, thread)
		if (!thread->owner && !READ_ONCE(thread->shared.slot))
			return thread;
	if (process->threads == (process->shared.realm ? MOST_UNTRUSTED_THREADS : MOST_THREADS))
		return NULL;
	thread = kzalloc(sizeof(*thread), GFP_KERNEL);
	if (thread)
		thread->exchange = zinux_shared_make(EXCHANGE_BYTES);
	if (!thread || !thread->exchange) {
		kfree(thread);
		return NULL;
	}
	thread->shared = (struct zinux_thread){ process->shared.threads, &process->shared,
						zinux_shared_address(thread->exchange), ZINUX_GONE };
	/* A task may walk the list at any time. */
	smp_store_release(&process->shared.threads, &thread->shared);
	process->threads++;
	return thread;
}

int zinux_thread_add(struct process *process, struct vm_area_struct *vma)
{
	struct thread *thread;
	int error;

	if (zinux_stalled(zinux_thread_of(current)))
		return -EBUSY;
	thread = find_record(process);
	if (!thread)
		return -ENOMEM;
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 3, 0)
	vm_flags_set(vma, VM_DONTCOPY);
#else
	vma->vm_flags |= VM_DONTCOPY;
#endif
	error = zinux_shared_map(thread->exchange, vma);
	if (error)
		return error;
	__module_get(THIS_MODULE);
	local_irq_disable();
	memset(&thread->shared.rust, 0, sizeof(thread->shared.rust));
	thread->shared.policy = (struct zinux_policy){ .id = task_pid_vnr(current) };
	thread->shared.place = ZINUX_IN_LINUX;
	thread->owner = current;
	thread->is_following = false;
	process->living++;
	local_irq_enable();
	return 0;
}

void zinux_threads_free(struct process *process)
{
	struct thread *thread;

	while ((thread = (struct thread *)process->shared.threads)) {
		process->shared.threads = thread->shared.next;
		zinux_shared_put(thread->exchange);
		kfree(thread);
	}
}
