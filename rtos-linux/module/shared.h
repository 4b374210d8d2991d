/* SPDX-License-Identifier: GPL-2.0 */
/* Memory that tasks and processes share. */
#ifndef ZINUX_SHARED_H
#define ZINUX_SHARED_H

#include <linux/types.h>

struct shared;
struct vm_area_struct;

/* Removes the named memory that an app made. */
void zinux_shared_remove(u8 app);
/* Makes shared memory that has no name, or returns NULL. */
struct shared *zinux_shared_make(size_t bytes);
void *zinux_shared_address(const struct shared *shared);
int zinux_shared_map(const struct shared *shared, struct vm_area_struct *vma);
void zinux_shared_put(struct shared *shared);

#endif
