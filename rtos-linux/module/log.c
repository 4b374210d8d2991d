// SPDX-License-Identifier: GPL-2.0
/* The real-time kernel's way into Linux's kernel log. */
#define pr_fmt(fmt) "zinux: " fmt

#include <linux/panic.h>
#include <linux/printk.h>
#include <linux/workqueue.h>

#include "log.h"
#include "rust.h"

static void print_log(struct work_struct *work)
{
	zinux_rust.views.print_log();
}
static DECLARE_WORK(log_work, print_log);

void zinux_log_wake(void)
{
	schedule_work(&log_work);
}

void zinux_log_flush(void)
{
	flush_work(&log_work);
}

void zinux_glue_print(u32 level, const char *text, int bytes)
{
	printk(KERN_SOH "%u" pr_fmt("%.*s\n"), level, bytes, text);
}

void zinux_glue_panic(void)
{
	panic(pr_fmt("a panic that nothing could contain"));
}
