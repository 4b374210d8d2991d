/* SPDX-License-Identifier: GPL-2.0 */
/* Prints the real-time kernel's log records from a work queue. */
#ifndef ZINUX_LOG_H
#define ZINUX_LOG_H

/* From any context. */
void zinux_log_wake(void);
/* Waits until the records that Linux has been told of are printed. */
void zinux_log_flush(void);

#endif
