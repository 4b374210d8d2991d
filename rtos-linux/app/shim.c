// SPDX-License-Identifier: GPL-2.0
/* Makes an app a module. zinux.ko hands it its parameters, so it declares none. */
#include <linux/stringify.h>

#include "app.h"
#include "calls.h"

int zinux_app_start(void);

static const struct zinux_app app = {
	.interface = ZINUX_INTERFACE_PREFIX __stringify(ZINUX_INTERFACE_VERSION),
	.module = THIS_MODULE,
	.sections = zinux_sections,
	.start = zinux_app_start,
};

static int __init shim_init(void)
{
	return zinux_app_load(&app);
}
module_init(shim_init);

static void __exit shim_exit(void)
{
	zinux_app_unload(&app);
}
module_exit(shim_exit);

MODULE_DESCRIPTION("A Zinux real-time app");
MODULE_LICENSE("GPL");
