/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* For Linux programs that call a real-time service. */
#ifndef ZINUX_LINUX_H
#define ZINUX_LINUX_H

#include <stddef.h>
#include <unistd.h>

#define ZINUX_REQUEST_CALL 0x0f07a0
#define ZINUX_MAX_MESSAGE_BYTES 64

/*
 * Has a service's handler turn the first `bytes` of `message` into its reply, and returns the reply's
 * length. On failure it returns -1, and errno is:
 *
 *   ENOSYS    zinux.ko is not loaded        EPERM   the process lacks CAP_SYS_NICE
 *   EINVAL    there is no such number       ENXIO   the service has no handler
 *   EMSGSIZE  there are too many bytes      EFAULT  `message` is not 64 writable bytes
 *   EIO       the handler faulted
 */
static inline long zinux_request(unsigned int service, void *message, size_t bytes)
{
	return syscall(ZINUX_REQUEST_CALL, service, message, bytes);
}

#endif
