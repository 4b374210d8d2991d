/* SPDX-License-Identifier: GPL-2.0 */
#ifndef ZINUX_POSIX_H
#define ZINUX_POSIX_H

#include <linux/ptrace.h>

#include "posix_abi.h"

void zinux_posix_begin(void);
void zinux_posix_end(void);
/* Makes the call that is in the registers, and returns r0. */
long zinux_posix_call(struct pt_regs *regs);
/* Linux must be stalled for both. This does what tasks have asked of Linux. */
void zinux_posix_wake(void);
/* The watchdog may have suspended a thread. */
void zinux_posix_resume_later(void);

#endif
