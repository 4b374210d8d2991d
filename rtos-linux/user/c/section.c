/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/*
 * A process cannot mask interrupts, so its critical sections only keep its own threads out. Tasks
 * take a mutex, with inheritance. Other threads cannot, so there is a word for them too.
 */
#include <sched.h>

#include "runtime.h"

enum holder { NOBODY, A_TASK, A_THREAD };

static int holder;
static __thread bool is_inside, is_making_static;

void zinux_forget_section(void)
{
	is_inside = is_making_static = false;
}

/* Other threads run during a section, so the kernel is told with each call that makes an object. */
void zinux_static_handles(bool is_on)
{
	is_making_static = is_on;
}

bool zinux_is_making_static(void)
{
	return is_making_static;
}

static void enter_as_task(void)
{
	ZinuxStatus status;

	do
		status = zinux_mutex_lock(zinux_process.section, ZINUX_FOREVER);
	while (status == ZINUX_ERROR_INTERRUPTED || status == ZINUX_ERROR_JOB_DROPPED);
	/* If a task has the word and not the mutex, it has been killed. */
	while (__sync_val_compare_and_swap(&holder, NOBODY, A_TASK) == A_THREAD)
		zinux_task_sleep(ZINUX_US(100));
}

bool zinux_critical_enter(void)
{
	if (is_inside)
		return true;
	if (zinux_is_task)
		enter_as_task();
	else
		while (!__sync_bool_compare_and_swap(&holder, NOBODY, A_THREAD))
			sched_yield();
	is_inside = true;
	return false;
}

void zinux_critical_leave(bool was_inside)
{
	if (was_inside)
		return;
	is_inside = false;
	__sync_lock_release(&holder);
	if (zinux_is_task)
		zinux_mutex_unlock(zinux_process.section);
}
