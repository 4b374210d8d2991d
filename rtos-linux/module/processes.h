/* SPDX-License-Identifier: GPL-2.0 */
/* The device that makes a process an app. */
#ifndef ZINUX_PROCESSES_H
#define ZINUX_PROCESSES_H

int zinux_processes_create(void);
void zinux_processes_remove(void);
void zinux_processes_wake(void);

#endif
