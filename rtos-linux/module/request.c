// SPDX-License-Identifier: GPL-2.0
/* The system call by which a process calls a service's handler. include/zinux-linux.h makes it. */
#include <linux/capability.h>
#include <linux/pagemap.h>
#include <linux/uaccess.h>

#include "posix.h"
#include "request.h"
#include "rust.h"
#include "threads.h"

long zinux_serve_request(unsigned long service, unsigned long buffer, unsigned long bytes)
{
	struct zinux_message message = { .bytes = bytes };
	char __user *user = (char __user *)buffer;
	int error;

	if (service == ZINUX_THREAD_CALL)
		return zinux_thread_call();
	if (service >= ZINUX_WAIT && service <= ZINUX_VACANCIES)
		return zinux_posix_call(current_pt_regs());
	if (!capable(CAP_SYS_NICE))
		return -EPERM;
	if (bytes > sizeof(message.data))
		return -EMSGSIZE;
	/* The handler must not act on a request whose reply has nowhere to go. */
	if (copy_from_user(message.data, user, bytes) || fault_in_safe_writeable(user, sizeof(message.data)))
		return -EFAULT;
	error = zinux_stalled(zinux_rust.apps.request(service, &message));
	if (error)
		return error;
	return copy_to_user(user, message.data, message.bytes) ? -EFAULT : message.bytes;
}
