/* SPDX-License-Identifier: GPL-2.0 */
/* Linux's part of a real-time process and of its threads. processes.c and threads.c share it. */
#ifndef ZINUX_PROCESS_H
#define ZINUX_PROCESS_H

#include <linux/list.h>
#include <linux/mm_types.h>

#include "rust.h"

struct process {
	struct zinux_process shared;
	struct list_head link;
	/* Held, so that its table outlives every task. */
	struct mm_struct *mm;
	/* Those that have a record, and those of them that have not exited. */
	unsigned int threads, living;
	bool has_app, is_open;
};

/* It, and the threads of each, are changed stalled. */
extern struct list_head zinux_processes;

/* processes.c. From any context, once a process's last thread has exited. */
void zinux_processes_reap(void);

/* threads.c */
int zinux_thread_add(struct process *process, struct vm_area_struct *vma);
void zinux_threads_free(struct process *process);
int zinux_threads_watch(void);
void zinux_threads_unwatch(void);

#endif
