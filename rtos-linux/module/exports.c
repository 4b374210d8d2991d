// SPDX-License-Identifier: GPL-2.0
/* Offers the kernel's calls to the apps' modules. Only their addresses matter here. */
#include <linux/export.h>

#include "calls.h"

#define EXPORT_CALL(name) void name(void); EXPORT_SYMBOL_GPL(name);
ZINUX_CALLS(EXPORT_CALL)
