/* SPDX-License-Identifier: GPL-2.0 */
/* Linux's records of the real-time processes and their threads. */
#ifndef ZINUX_THREADS_H
#define ZINUX_THREADS_H

#include <linux/list.h>
#include <linux/mm_types.h>
#include <linux/sched.h>
#include <linux/workqueue.h>

#include "rust.h"

struct process {
	struct zinux_process shared;
	struct list_head link;
	/* A reference is kept, so that the page table outlives every task. */
	struct mm_struct *mm;
	/* How many threads have a record, and how many of those have not exited. */
	unsigned int threads, living;
	bool has_app, is_open;
};

struct thread {
	struct zinux_thread shared;
	/* NULL once the thread has exited. */
	struct task_struct *owner;
	struct shared *exchange;
	struct callback_head work;
	/* The work is queued or running. */
	bool is_following;
	/* The signal that tells it of each move, or 0. */
	u8 move_signal;
};

#define for_each_of(process, thread) \
	for (thread = (struct thread *)(process)->shared.threads; thread; thread = (struct thread *)thread->shared.next)

static inline struct process *process_of(const struct thread *thread)
{
	return container_of(thread->shared.process, struct process, shared);
}

/* Its POSIX priority, or 0 if its policy is not a real-time one. */
static inline u32 zinux_priority_of(const struct task_struct *task)
{
	return task->policy == SCHED_FIFO || task->policy == SCHED_RR ? task->rt_priority : 0;
}

/* Change this list, or a process's list of threads, only while Linux is stalled. */
extern struct list_head zinux_processes;

/* `reap` is scheduled whenever a process's last thread has exited. */
int zinux_threads_watch(struct work_struct *reap);
void zinux_threads_unwatch(void);
void zinux_threads_wake(void);
void zinux_threads_free(struct process *process);
/* Linux must be stalled for these four. The last three need a thread that has not exited. */
struct thread *zinux_thread_of(const struct task_struct *owner);
void zinux_thread_send_after_task(struct thread *thread);
/* Has its task follow its policy in Linux: from now on, or else only if it does already. */
void zinux_thread_take_policy(struct thread *thread);
void zinux_thread_update_policy(struct thread *thread);
/* Both act on the calling thread. */
int zinux_thread_add(struct process *process, struct vm_area_struct *vma);
long zinux_thread_call(void);

#endif
