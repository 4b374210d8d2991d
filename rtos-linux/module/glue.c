// SPDX-License-Identifier: GPL-2.0
/* Loads and unloads the real-time stage, and lends it Linux's services. */
#define pr_fmt(fmt) "zinux: " fmt

#include <linux/gfp.h>
#include <linux/gpio.h>
#include <linux/irq.h>
#include <linux/irqdesc.h>
#include <linux/kernel_read_file.h>
#include <linux/of_irq.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/timekeeping.h>
#include <linux/vmalloc.h>

#include "app.h"
#include "apps.h"
#include "devices.h"
#include "extras.h"
#include "fifo.h"
#include "log.h"
#include "nodes.h"
#include "posix.h"
#include "proc.h"
#include "processes.h"
#include "request.h"
#include "rust.h"
#include "stacks.h"

#define MAX_LAUNCH_BYTES SZ_2M
/* The largest block of the linear map, which every address space has. */
#define MAX_TRACE_BYTES (PAGE_SIZE * MAX_ORDER_NR_PAGES)

static struct zinux_hooks hooks;
static struct irq_domain *lines;
static bool is_started;
static void *launch, *trace;
static ssize_t launch_bytes, trace_bytes;

static char *launch_path;
module_param_named(launch, launch_path, charp, 0444);
MODULE_PARM_DESC(launch, "a launch block: the apps' input, when to stop, and the trace's size");

static uint trace_records;
module_param_named(trace, trace_records, uint, 0444);
MODULE_PARM_DESC(trace, "with no launch block, how many events can wait in /proc/zinux/trace");

static uint awaited;
module_param(awaited, uint, 0444);
MODULE_PARM_DESC(awaited, "how many programs must have started before the clock does");

static uint watchdog_ms = 4000, events;

static int set_and_configure(const char *text, const struct kernel_param *parameter)
{
	int error = param_set_uint(text, parameter);

	return error || !is_started ? error : zinux_stalled(zinux_rust.life.configure(watchdog_ms, events));
}

static const struct kernel_param_ops settable = { .set = set_and_configure, .get = param_get_uint };
module_param_cb(watchdog_ms, &settable, &watchdog_ms, 0644);
MODULE_PARM_DESC(watchdog_ms, "how long a task may starve Linux; 0 is for ever");
module_param_cb(events, &settable, &events, 0644);
MODULE_PARM_DESC(events, "1 logs each arrival, completion, preemption and miss");

void zinux_glue_handle_line(u32 line)
{
	generic_handle_domain_irq(lines, line);
}

void zinux_glue_handle_pin(u32 pin)
{
	int irq = gpio_to_irq(pin);

	if (irq > 0)
		generic_handle_irq(irq);
}

void zinux_glue_notify(u32 pending)
{
	if (pending & ZINUX_EVENT_LOG) {
		zinux_log_wake();
		zinux_posix_resume_later();
	}
	if (pending & ZINUX_EVENT_TRACE)
		zinux_proc_wake();
	if (pending & ZINUX_EVENT_FIFO)
		zinux_fifo_wake();
	if (pending & ZINUX_EVENT_FUNCTION)
		zinux_apps_run_functions();
	if (pending & (ZINUX_EVENT_THREAD | ZINUX_EVENT_TRACE))
		zinux_processes_wake();
}

u64 zinux_glue_time_of_day(void)
{
	return ktime_get_real_fast_ns();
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
	return launch ? 0 : -ENOMEM;
}

/* The controller that the pipeline drives is the interrupt parent of the device tree's root. */
static int find_lines(void)
{
	struct device_node *controller = of_irq_find_parent(of_root);

	lines = controller ? irq_find_host(controller) : NULL;
	of_node_put(controller);
	if (!lines)
		pr_err("the device tree's root has no interrupt-parent\n");
	return lines ? 0 : -ENODEV;
}

static int take_resources(void)
{
	int error = find_lines() ?: read_launch() ?: zinux_nodes_create();

	if (error)
		return error;
	trace_bytes = zinux_rust.life.trace_bytes(launch, launch_bytes, trace_records);
	if (trace_bytes < 0 || trace_bytes > MAX_TRACE_BYTES) {
		pr_err("the launch block is none, or the trace is past the limit of 262144 events\n");
		return -EINVAL;
	}
	if (trace_bytes)
		trace = alloc_pages_exact(trace_bytes, GFP_KERNEL | __GFP_ZERO);
	zinux_rust.life.attach();
	return (trace_bytes && !trace) || !zinux_devices_are_mapped() || !zinux_stacks_are_mapped() ? -ENOMEM : 0;
}

static void free_resources(void)
{
	zinux_stacks_unmap();
	zinux_devices_unmap();
	if (trace)
		free_pages_exact(trace, trace_bytes);
	zinux_nodes_remove();
	kfree(launch);
}

static bool reserve_line(struct irq_data *line, bool is_wanted)
{
#ifdef CONFIG_IRQ_DOMAIN_HIERARCHY
	/* A driver may ask through a controller that is stacked on ours. */
	while (line->domain != lines && line->parent_data)
		line = line->parent_data;
#endif
	return line->domain != lines || zinux_rust.life.reserve(line->hwirq, is_wanted);
}

static int mount_pipeline(void)
{
	unsigned long cpsr = hard_irq_save();
	bool mounted = !zinux_hooks && zinux_rust.life.mount();

	hooks = (struct zinux_hooks){ .dispatch = zinux_rust.life.dispatch, .replay = zinux_rust.life.replay,
				      .request = zinux_serve_request, .reserve = reserve_line, .owner = THIS_MODULE };
	memcpy(hooks.exceptions, zinux_rust.life.exceptions, sizeof(hooks.exceptions));
	if (mounted)
		zinux_hooks = &hooks;
	hard_irq_restore(cpsr);
	if (mounted)
		zinux_extras_watch();
	return mounted ? 0 : -EBUSY;
}

static void unmount_pipeline(void)
{
	unsigned long cpsr;

	kernel_param_lock(THIS_MODULE);
	is_started = false;
	kernel_param_unlock(THIS_MODULE);
	/* No function may be in the middle of a call. */
	mutex_lock(&zinux_apps_lock);
	zinux_stalled(zinux_rust.life.stop());
	mutex_unlock(&zinux_apps_lock);
	zinux_extras_unwatch();

	cpsr = hard_irq_save();
	/* Linux is never owed an interrupt while it runs unstalled. */
	WARN_ON(!zinux_rust.life.unmount());
	zinux_hooks = NULL;
	hard_irq_restore(cpsr);
	zinux_log_flush();
}

static int start_kernel(void)
{
	int error;

	mutex_lock(&zinux_apps_lock);
	is_started = true;
	error = zinux_stalled(zinux_rust.life.start(launch, launch_bytes, trace, trace_bytes,
						    watchdog_ms, events, awaited));
	mutex_unlock(&zinux_apps_lock);
	return error;
}

static int __init zinux_init(void)
{
	int error;

	zinux_debugger_notice((const void *[]){ THIS_MODULE->name, zinux_sections });
	error = take_resources() ?: zinux_apps_create();
	if (error)
		goto free;
	/* A node is made by one of Linux's ordinary threads, which tasks could keep waiting. */
	error = zinux_processes_create();
	if (error)
		goto remove_apps;
	error = mount_pipeline();
	if (error)
		goto remove_processes;
	pr_info("pipeline mounted\n");
	error = start_kernel() ?: zinux_proc_create();
	if (error)
		goto unmount;
	error = zinux_fifo_register();
	if (!error)
		return 0;

	zinux_proc_remove();
unmount:
	unmount_pipeline();
remove_processes:
	zinux_processes_remove();
remove_apps:
	zinux_apps_remove();
free:
	free_resources();
	return error;
}
module_init(zinux_init);

static void __exit zinux_exit(void)
{
	zinux_processes_remove();
	zinux_fifo_unregister();
	unmount_pipeline();
	zinux_proc_remove();
	zinux_apps_remove();
	free_resources();
	pr_info("pipeline unmounted\n");
}
module_exit(zinux_exit);

MODULE_DESCRIPTION("Zinux: an interrupt pipeline and a real-time kernel under Linux");
MODULE_LICENSE("GPL");
