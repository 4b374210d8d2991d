/* SPDX-License-Identifier: GPL-2.0 */
/* Linux's records of the real-time processes and their threads. */
#ifndef ZINUX_THREADS_H
#define ZINUX_THREADS_H

#include <linux/list.h>
#include <linux/mm_types.h>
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

/* Change this list, or a process's list of threads, only while Linux is stalled. */
extern struct list_head zinux_processes;

/* `reap` is scheduled whenever a process's last thread has exited. */
int zinux_threads_watch(struct work_struct *reap);
void zinux_threads_unwatch(void);
void zinux_threads_wake(void);
void zinux_threads_free(struct process *process);
/* Both act on the calling thread. */
int zinux_thread_add(struct process *process, struct vm_area_struct *vma);
long zinux_thread_call(void);

#endif
