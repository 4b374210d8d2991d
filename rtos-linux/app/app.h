/* SPDX-License-Identifier: GPL-2.0 */
/* An app's module, as zinux.ko sees it. The first field stays first in every version. */
#ifndef ZINUX_APP_H
#define ZINUX_APP_H

#include <linux/module.h>

#define ZINUX_INTERFACE_PREFIX "zinux-interface="

struct zinux_app {
	/* The prefix, and the version of the call interface that it was built for. */
	const char *interface;
	struct module *module;
	const void *sections;
	int (*start)(void);
};

extern const void *zinux_sections[];

int zinux_app_load(const struct zinux_app *app);
void zinux_app_unload(const struct zinux_app *app);

#endif
