// SPDX-License-Identifier: GPL-2.0
/* Linux's side of ARMv7's further registers: floating point, and the thread ID that user mode may write. */
#include <linux/notifier.h>
#include <linux/sched.h>
#include <linux/string.h>
#include <asm/thread_notify.h>
#include <asm/tls.h>

#include "extras.h"

static_assert(offsetofend(struct vfp_hard_struct, fpscr) == sizeof_field(struct zinux_extras, floats));

static struct thread_info *parked;

void zinux_extras_save(struct zinux_extras *extras)
{
	struct thread_info *thread = current_thread_info();

	vfp_sync_hwstate(thread);
	/* From now on, the thread's record has its values, and the unit does not. */
	vfp_flush_hwstate(thread);
	memcpy(extras->floats, &thread->vfpstate.hard, sizeof(extras->floats));
	extras->tpidrurw = get_tpuser();
}

void zinux_extras_restore(const struct zinux_extras *extras)
{
	memcpy(&current_thread_info()->vfpstate.hard, extras->floats, sizeof(extras->floats));
	set_tpuser(extras->tpidrurw);
}

static int before_switch(struct notifier_block *block, unsigned long event, void *next)
{
	if (event == THREAD_NOTIFY_SWITCH && zinux_rust.floats.park())
		parked = current_thread_info();
	return NOTIFY_DONE;
}

static int after_switch(struct notifier_block *block, unsigned long event, void *next)
{
	if (event == THREAD_NOTIFY_SWITCH && next == parked) {
		parked = NULL;
		zinux_rust.floats.unpark();
	}
	return NOTIFY_DONE;
}

/* Linux's own vfp_notifier runs between these two, and disables the unit. */
static struct notifier_block before = { .notifier_call = before_switch, .priority = 1 };
static struct notifier_block after = { .notifier_call = after_switch, .priority = -1 };

void zinux_extras_watch(void)
{
	thread_register_notifier(&before);
	thread_register_notifier(&after);
}

void zinux_extras_unwatch(void)
{
	thread_unregister_notifier(&after);
	thread_unregister_notifier(&before);
}
