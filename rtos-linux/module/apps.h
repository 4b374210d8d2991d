/* SPDX-License-Identifier: GPL-2.0 */
/* The slots of the apps, whether they are modules or processes. */
#ifndef ZINUX_APPS_H
#define ZINUX_APPS_H

#include <linux/mutex.h>
#include <linux/types.h>

/* Held to start or end an app, and to look at one. */
extern struct mutex zinux_apps_lock;

int zinux_apps_create(void);
void zinux_apps_remove(void);
void zinux_apps_run_functions(void);
bool zinux_apps_have_room(void);
/* Both need the lock. `begin` is given the process's slot. */
int zinux_apps_begin_process(const char *name, int (*begin)(u8 app, void *data), void *data);
void zinux_apps_end_process(u8 app);

#endif
