/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* For a Linux program with its own main and threads. docs/write/processes.md says how to use it. */
#ifndef ZINUX_THREAD_H
#define ZINUX_THREAD_H

#include <zinux.h>

/*
 * Makes the calling thread a task, and returns at its first release. The spec's entry and argument
 * are not used. If the task ends, so does the thread. It fails with NOT_PERMITTED if /dev/zinux
 * cannot be opened, and errno then says why.
 */
ZinuxStatus zinux_thread_attach(const ZinuxTaskSpec *spec, ZinuxHandle *task);

/* Ends the caller's task. The thread goes on in Linux. */
ZinuxStatus zinux_thread_detach(void);

#endif
