/* SPDX-License-Identifier: GPL-2.0 */
/* The patch's private system call. */
#ifndef ZINUX_REQUEST_H
#define ZINUX_REQUEST_H

long zinux_serve_request(unsigned long service, unsigned long buffer, unsigned long bytes);

#endif
