/* SPDX-License-Identifier: GPL-2.0 */
/* The board's registers, which have the end of the patch's area. */
#ifndef ZINUX_DEVICES_H
#define ZINUX_DEVICES_H

#include <linux/types.h>

#include "stacks.h"

/* The pages after the stacks. Shared memory takes them from the start, and registers from the end. */
#define ZINUX_SPARE_PAGES ((ZINUX_AREA_BYTES - ZINUX_STACK_AREA_BYTES) / PAGE_SIZE)

extern size_t zinux_device_pages;

bool zinux_devices_are_mapped(void);
void zinux_devices_unmap(void);

#endif
