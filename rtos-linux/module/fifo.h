/* SPDX-License-Identifier: GPL-2.0 */
/* The FIFOs' devices. */
#ifndef ZINUX_FIFO_H
#define ZINUX_FIFO_H

int zinux_fifo_register(void);
void zinux_fifo_unregister(void);
void zinux_fifo_wake(void);

#endif
