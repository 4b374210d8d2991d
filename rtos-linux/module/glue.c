// SPDX-License-Identifier: GPL-2.0
/* Loads and unloads the real-time stage, and lends it Linux's services. */
#define pr_fmt(fmt) "zinux: " fmt

#include <linux/gfp.h>
#include <linux/io.h>
#include <linux/irq.h>
#include <linux/irqdesc.h>
#include <linux/kernel_read_file.h>
#include <linux/module.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/timekeeping.h>
#include <linux/vmalloc.h>
#include <linux/workqueue.h>

#include "rust.h"

#define MAX_LAUNCH_BYTES SZ_2M
/* The largest block of the linear map, which every address space has. */
#define MAX_TRACE_BYTES (PAGE_SIZE << (MAX_ORDER - 1))

static char *launch_path;
module_param_named(launch, launch_path, charp, 0444);
MODULE_PARM_DESC(launch, "a launch block: the apps' input, when to stop, and the trace's size");

static void __iomem *devices[4];
static bool mapping_failed;
static void *launch, *trace;
static ssize_t launch_bytes, trace_bytes;

static void print_log(struct work_struct *work)
{
	zinux_rust.print_log();
}
static DECLARE_WORK(log_work, print_log);

void __iomem *zinux_glue_map(unsigned long physical, size_t bytes)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(devices); i++) {
		if (devices[i])
			continue;
		devices[i] = ioremap(physical, bytes);
		if (devices[i])
			return devices[i];
	}
	mapping_failed = true;
	return NULL;
}

void zinux_glue_handle_line(u32 line)
{
	/* A null domain is the default one: the board's own controller. */
	generic_handle_domain_irq(NULL, line);
}

void zinux_glue_notify(void)
{
	schedule_work(&log_work);
	zinux_proc_wake();
}

u64 zinux_glue_time_of_day(void)
{
	return ktime_get_real_fast_ns();
}

void zinux_glue_print(u32 level, const char *text, int bytes)
{
	printk(KERN_SOH "%u" pr_fmt("%.*s\n"), level, bytes, text);
}

void zinux_glue_panic(const char *text, int bytes)
{
	zinux_glue_print(LOGLEVEL_EMERG, text, bytes);
	panic(pr_fmt("the real-time stage cannot go on"));
}

/* Tasks read the block, so it moves out of vmalloc space, which is mapped lazily. */
static int read_launch(void)
{
	void *file = NULL;

	if (!launch_path)
		return 0;
	launch_bytes = kernel_read_file_from_path(launch_path, 0, &file, MAX_LAUNCH_BYTES,
						  NULL, READING_UNKNOWN);
	if (launch_bytes < 0) {
		pr_err("cannot read %s, which may be 2 MiB at most: error %zd\n",
		       launch_path, launch_bytes);
		return launch_bytes;
	}
	launch = kmemdup(file, launch_bytes, GFP_KERNEL);
	vfree(file);
	if (!launch)
		return -ENOMEM;

	trace_bytes = zinux_rust.trace_bytes(launch, launch_bytes);
	if (trace_bytes < 0 || trace_bytes > MAX_TRACE_BYTES) {
		pr_err("%s is no launch block, or wants a trace of more than 4 MiB\n", launch_path);
		return -EINVAL;
	}
	if (trace_bytes)
		trace = alloc_pages_exact(trace_bytes, GFP_KERNEL | __GFP_ZERO);
	return trace_bytes && !trace ? -ENOMEM : 0;
}

static void free_resources(void)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(devices) && devices[i]; i++)
		iounmap(devices[i]);
	if (trace)
		free_pages_exact(trace, trace_bytes);
	kfree(launch);
}

static bool mount_pipeline(void)
{
	unsigned long cpsr = hard_irq_save();
	bool mounted = !zinux_hooks && zinux_rust.mount();

	if (mounted)
		zinux_hooks = &zinux_rust.hooks;
	hard_irq_restore(cpsr);
	return mounted;
}

static void unmount_pipeline(void)
{
	unsigned long cpsr;

	local_irq_disable();
	zinux_rust.stop();
	local_irq_enable();

	cpsr = hard_irq_save();
	/* Linux is never owed an interrupt while it runs unstalled. */
	WARN_ON(!zinux_rust.unmount());
	zinux_hooks = NULL;
	hard_irq_restore(cpsr);
	flush_work(&log_work);
}

static int __init zinux_init(void)
{
	int error = read_launch();
	bool started;

	if (error)
		goto free;
	zinux_rust.attach();
	error = mapping_failed ? -ENOMEM : zinux_proc_create();
	if (error)
		goto free;
	if (!mount_pipeline()) {
		error = -EBUSY;
		goto remove;
	}
	pr_info("pipeline mounted\n");

	local_irq_disable();
	started = zinux_rust.start(launch, launch_bytes, trace);
	local_irq_enable();
	if (started)
		return 0;

	error = -EINVAL;
	unmount_pipeline();
remove:
	zinux_proc_remove();
free:
	free_resources();
	return error;
}
module_init(zinux_init);

static void __exit zinux_exit(void)
{
	unmount_pipeline();
	zinux_proc_remove();
	free_resources();
	pr_info("pipeline unmounted\n");
}
module_exit(zinux_exit);

MODULE_DESCRIPTION("Zinux: an interrupt pipeline and a real-time kernel under Linux");
MODULE_LICENSE("GPL");
