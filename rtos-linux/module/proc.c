// SPDX-License-Identifier: GPL-2.0
/* /proc/zinux */
#include <linux/proc_fs.h>
#include <linux/seq_file.h>
#include <linux/uaccess.h>
#include <linux/wait.h>

#include "rust.h"

static struct proc_dir_entry *directory;
static DECLARE_WAIT_QUEUE_HEAD(readers);
static bool removing;

static int show_status(struct seq_file *file, void *unused)
{
	struct zinux_status status = {};

	zinux_rust.status(&status);
	seq_printf(file, "state %s\nirqs_deferred %llu\nirqs_replayed %llu\n",
		   status.stopped ? "stopped" : "running",
		   status.irqs_deferred, status.irqs_replayed);
	return 0;
}

static bool is_stopped(void)
{
	struct zinux_status status = {};

	zinux_rust.status(&status);
	return status.stopped;
}

/* Waits until the real-time kernel has stopped. */
static ssize_t read_trace(struct file *file, char __user *to, size_t bytes, loff_t *offset)
{
	u8 buffer[512] = {};

	if (wait_event_interruptible(readers, is_stopped() || READ_ONCE(removing)))
		return -ERESTARTSYS;
	if (!is_stopped() || *offset > INT_MAX)
		return 0;
	bytes = zinux_rust.read_trace(*offset, buffer, min(bytes, sizeof(buffer)));
	if (copy_to_user(to, buffer, bytes))
		return -EFAULT;
	*offset += bytes;
	return bytes;
}

static const struct proc_ops trace_operations = {
	.proc_read = read_trace,
	.proc_lseek = default_llseek,
};

void zinux_proc_wake(void)
{
	wake_up(&readers);
}

void zinux_proc_remove(void)
{
	WRITE_ONCE(removing, true);
	zinux_proc_wake();
	proc_remove(directory);
}

int zinux_proc_create(void)
{
	directory = proc_mkdir("zinux", NULL);
	if (directory && proc_create_single("status", 0444, directory, show_status) &&
	    proc_create("trace", 0400, directory, &trace_operations))
		return 0;
	zinux_proc_remove();
	return -ENOMEM;
}
