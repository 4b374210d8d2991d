/* SPDX-License-Identifier: GPL-2.0 */
/* The files of /proc/zinux. */
#ifndef ZINUX_PROC_H
#define ZINUX_PROC_H

int zinux_proc_create(void);
void zinux_proc_remove(void);
void zinux_proc_wake(void);

#endif
