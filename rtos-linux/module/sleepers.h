/* SPDX-License-Identifier: GPL-2.0 */
#ifndef ZINUX_SLEEPERS_H
#define ZINUX_SLEEPERS_H

#include <linux/sched.h>

#include "posix_abi.h"

void zinux_sleepers_begin(void);
/* Has the caller wait in Linux. The arguments are those of the call. */
enum zinux_outcome zinux_sleep(u64 key, u32 ticket, u64 until, u32 options);
/* Linux must be stalled for both. This carries out the wakes that have been asked for. */
void zinux_sleepers_wake(void);
/* Has `task`, and each sleeper whose owner has that `id`, look at its word again. */
void zinux_sleepers_restart(const struct task_struct *task, u32 id);

#endif
