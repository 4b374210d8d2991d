// SPDX-License-Identifier: GPL-2.0
/* /dev/rtf0 and on, which behave as named pipes do. */
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/uio.h>

#include "fifo.h"
#include "nodes.h"
#include "rust.h"

static DECLARE_WAIT_QUEUE_HEAD(waiters);

void zinux_fifo_wake(void)
{
	wake_up_interruptible(&waiters);
}

static int level_of(struct file *file, struct zinux_fifo_level *level)
{
	return zinux_stalled(zinux_rust.fifo.level(file->private_data, level));
}

/* A write of up to this many bytes is never split. There is room for one once the ring is half empty. */
static size_t atomic_bytes(const struct zinux_fifo_level *level)
{
	return clamp_t(size_t, level->size / 2, 1, PIPE_BUF);
}

static __poll_t events_of(struct file *file)
{
	struct zinux_fifo_level level;
	__poll_t events = 0;

	if (level_of(file, &level))
		return (file->f_mode & FMODE_READ ? EPOLLHUP : 0) | (file->f_mode & FMODE_WRITE ? EPOLLERR : 0);
	if (file->f_mode & FMODE_READ)
		events |= level.used ? EPOLLIN | EPOLLRDNORM : level.is_at_end ? EPOLLHUP : 0;
	if (file->f_mode & FMODE_WRITE && level.room >= atomic_bytes(&level))
		events |= EPOLLOUT | EPOLLWRNORM;
	return events;
}

static __poll_t poll_fifo(struct file *file, poll_table *table)
{
	poll_wait(file, &waiters, table);
	return events_of(file);
}

static int wait_for(struct file *file, __poll_t events)
{
	if (file->f_flags & O_NONBLOCK)
		return -EAGAIN;
	return wait_event_interruptible(waiters, events_of(file) & events);
}

/* Tasks may help with a copy, so it goes through a buffer that is mapped in every process. */
static ssize_t read_fifo(struct kiocb *call, struct iov_iter *to)
{
	struct file *file = call->ki_filp;
	size_t bytes = min_t(size_t, iov_iter_count(to), PIPE_BUF);
	void *buffer = kmalloc(PIPE_BUF, GFP_KERNEL);
	ssize_t result = buffer ? 0 : -ENOMEM;

	while (bytes && !result) {
		/* Bytes that have left the ring cannot be put back, so only those that can be stored leave. */
		size_t writable = bytes - fault_in_iov_iter_writeable(to, bytes);

		result = writable ? zinux_stalled(zinux_rust.fifo.read(file->private_data, buffer, writable)) : -EFAULT;
		if (result == -EPIPE || (!result && events_of(file) & EPOLLHUP)) {
			result = 0;
			break;
		}
		if (result > 0) {
			zinux_fifo_wake();
			result = copy_to_iter(buffer, result, to) ?: -EFAULT;
		} else if (!result) {
			result = wait_for(file, EPOLLIN | EPOLLHUP);
		}
	}
	kfree(buffer);
	return result;
}

/* Returns how much went in, which may be nothing. */
static ssize_t write_some(struct file *file, struct iov_iter *from, void *buffer, bool is_whole)
{
	struct zinux_fifo_level level;
	size_t left = iov_iter_count(from), least, bytes, copied;
	ssize_t result = level_of(file, &level);

	if (result)
		return result;
	least = is_whole && left <= atomic_bytes(&level) ? left : 1;
	bytes = min3(left, level.room, (size_t)PIPE_BUF);
	if (bytes < least)
		return 0;
	copied = copy_from_iter(buffer, bytes, from);
	result = copied < least ? -EFAULT : zinux_stalled(zinux_rust.fifo.write(file->private_data, buffer, copied, least));
	iov_iter_revert(from, copied - max_t(ssize_t, result, 0));
	return result;
}

static ssize_t write_fifo(struct kiocb *call, struct iov_iter *from)
{
	void *buffer = kmalloc(PIPE_BUF, GFP_KERNEL);
	ssize_t result = buffer ? 0 : -ENOMEM, written = 0;

	while (iov_iter_count(from) && result >= 0) {
		result = write_some(call->ki_filp, from, buffer, !written);
		if (result > 0) {
			written += result;
			zinux_fifo_wake();
			result = signal_pending(current) ? -ERESTARTSYS : 0;
		} else if (!result) {
			result = wait_for(call->ki_filp, EPOLLOUT | EPOLLERR);
		}
	}
	kfree(buffer);
	if (result == -EPIPE)
		send_sig(SIGPIPE, current, 0);
	return written ?: result;
}

static int open_fifo(struct inode *inode, struct file *file)
{
	struct zinux_fifo_file *fifo = kzalloc(sizeof(*fifo), GFP_KERNEL);

	if (!fifo)
		return -ENOMEM;
	if (zinux_stalled(zinux_rust.fifo.open(fifo, iminor(inode), file->f_mode & FMODE_READ,
					       file->f_mode & FMODE_WRITE))) {
		kfree(fifo);
		return -ENXIO;
	}
	file->private_data = fifo;
	return stream_open(inode, file);
}

static int release_fifo(struct inode *inode, struct file *file)
{
	zinux_stalled(zinux_rust.fifo.close(file->private_data));
	kfree(file->private_data);
	return 0;
}

static const struct file_operations operations = {
	.owner = THIS_MODULE,
	.open = open_fifo,
	.release = release_fifo,
	.read_iter = read_fifo,
	.write_iter = write_fifo,
	.poll = poll_fifo,
};

int zinux_fifo_register(void)
{
	return __register_chrdev(RTF_MAJOR, 0, ZINUX_FIFOS, "rtf", &operations);
}

void zinux_fifo_unregister(void)
{
	__unregister_chrdev(RTF_MAJOR, 0, ZINUX_FIFOS, "rtf");
}
