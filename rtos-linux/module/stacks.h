/* SPDX-License-Identifier: GPL-2.0 */
/* The tasks' stacks, which have the start of the patch's area. */
#ifndef ZINUX_STACKS_H
#define ZINUX_STACKS_H

#include <linux/types.h>

#define ZINUX_STACK_AREA_BYTES (32 << 20)

bool zinux_stacks_are_mapped(void);
void zinux_stacks_unmap(void);

#endif
