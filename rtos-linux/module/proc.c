// SPDX-License-Identifier: GPL-2.0
/* /proc/zinux */
#include <linux/proc_fs.h>
#include <linux/seq_file.h>
#include <linux/uaccess.h>
#include <linux/wait.h>

#include "apps.h"
#include "proc.h"
#include "rust.h"

#define TRACE_HEADER_BYTES 48
#define TRACE_RECORDS_OFFSET 24
#define TRACE_RECORDS_PER_LINE 3

static struct proc_dir_entry *directory;
static DECLARE_WAIT_QUEUE_HEAD(readers);
static bool removing;

void zinux_glue_show(struct seq_file *file, const char *text, size_t bytes)
{
	seq_write(file, text, bytes);
}

static int show(struct seq_file *file, void *unused)
{
	if (mutex_lock_interruptible(&zinux_apps_lock))
		return -ERESTARTSYS;
	zinux_rust.views.show(file, (enum zinux_view)(unsigned long)file->private);
	mutex_unlock(&zinux_apps_lock);
	return 0;
}

static bool is_over(void)
{
	return zinux_rust.views.is_stopped() || READ_ONCE(removing);
}

/* There is one stream, and what a reader takes is gone. */
static struct {
	u8 buffer[2048];
	size_t start, end;
	bool has_begun, has_ended;
} stream;
static DEFINE_MUTEX(stream_lock);

/* False if there is nothing yet. */
static bool refill(void)
{
	/* Asked first, so that no record can come between the last one taken and the end. */
	bool was_over = is_over();

	stream.start = 0;
	stream.end = stream.has_begun ? zinux_rust.views.take_trace(stream.buffer, sizeof(stream.buffer)) : 0;
	if (!stream.has_begun || (!stream.end && was_over)) {
		zinux_rust.views.trace_header(stream.buffer, stream.has_begun);
		stream.end = TRACE_HEADER_BYTES;
		stream.has_ended = stream.has_begun;
		stream.has_begun = true;
	}
	return stream.end;
}

/* The kernel wakes a reader only when the ring is half full, so a reader also looks once a second. */
static ssize_t read_trace(struct file *file, char __user *to, size_t bytes, loff_t *offset)
{
	ssize_t result = 0;

	if (mutex_lock_interruptible(&stream_lock))
		return -ERESTARTSYS;
	while (stream.start == stream.end && !stream.has_ended && result >= 0)
		if (file->f_flags & O_NONBLOCK)
			result = refill() ? 0 : -EAGAIN;
		else
			result = wait_event_interruptible_timeout(readers, refill(), HZ);
	if (result >= 0) {
		bytes = min(bytes, stream.end - stream.start);
		result = copy_to_user(to, stream.buffer + stream.start, bytes) ? -EFAULT : bytes;
		stream.start += max_t(ssize_t, result, 0);
	}
	mutex_unlock(&stream_lock);
	return result;
}

/* The trace so far as text, which takes nothing away. The file's private data is the header. */
static void *start_text(struct seq_file *file, loff_t *line)
{
	u64 records;

	if (!*line)
		zinux_rust.views.trace_snapshot(file->private);
	records = le64_to_cpup(file->private + TRACE_RECORDS_OFFSET);
	/* Line 0 has the header, and each later line has the next few records. */
	return !*line || (*line - 1) * TRACE_RECORDS_PER_LINE < records ? line : NULL;
}

static void *next_text(struct seq_file *file, void *unused, loff_t *line)
{
	++*line;
	return start_text(file, line);
}

static void stop_text(struct seq_file *file, void *unused)
{
}

static int show_text(struct seq_file *file, void *line)
{
	return zinux_rust.views.show_trace_line(file, file->private, *(loff_t *)line);
}

static const struct seq_operations text_operations = {
	.start = start_text, .next = next_text, .stop = stop_text, .show = show_text
};

static ssize_t read_wait(struct file *file, char __user *to, size_t bytes, loff_t *offset)
{
	if (file->f_flags & O_NONBLOCK && !is_over())
		return -EAGAIN;
	return wait_event_interruptible(readers, is_over());
}

static const struct proc_ops trace_operations = { .proc_read = read_trace };
static const struct proc_ops wait_operations = { .proc_read = read_wait };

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
	static const char *const views[] = { "status", "tasks", "irqs", "fifos" };
	unsigned long view;
	bool is_whole;

	directory = proc_mkdir("zinux", NULL);
	is_whole = directory && proc_create("trace", 0400, directory, &trace_operations) &&
		   proc_create_seq_private("trace_text", 0400, directory, &text_operations,
					   TRACE_HEADER_BYTES, NULL) &&
		   proc_create("wait", 0444, directory, &wait_operations);
	for (view = 0; is_whole && view < ARRAY_SIZE(views); view++)
		is_whole = proc_create_single_data(views[view], 0444, directory, show, (void *)view);
	if (!is_whole)
		zinux_proc_remove();
	return is_whole ? 0 : -ENOMEM;
}
