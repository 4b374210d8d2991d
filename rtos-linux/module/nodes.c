// SPDX-License-Identifier: GPL-2.0
/* Tells the driver core of the FIFOs, so that devtmpfs makes /dev/rtf0 and on. */
#include <linux/device.h>
#include <linux/kdev_t.h>

#include "nodes.h"
#include "rust.h"

static struct class fifos = { .name = "rtf" };
static bool is_registered;
static struct device *devices[ZINUX_FIFOS];
static unsigned int count;

int zinux_nodes_create(void)
{
	int error = class_register(&fifos);

	if (error)
		return error;
	is_registered = true;
	for (; count < ZINUX_FIFOS; count++) {
		devices[count] = device_create(&fifos, NULL, MKDEV(RTF_MAJOR, count), NULL, "rtf%u", count);
		if (IS_ERR(devices[count]))
			return PTR_ERR(devices[count]);
	}
	return 0;
}

void zinux_nodes_remove(void)
{
	while (count)
		device_unregister(devices[--count]);
	if (is_registered)
		class_unregister(&fifos);
}
