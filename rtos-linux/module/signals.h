/* SPDX-License-Identifier: GPL-2.0 */
#ifndef ZINUX_SIGNALS_H
#define ZINUX_SIGNALS_H

#include "posix_abi.h"
#include "rust.h"

/* The outcome of the caller's wait, which a pending signal has ended. */
enum zinux_outcome zinux_interruption(void);
/* Runs the caller's handler of `signal` before any more of its code, whatever it blocks. */
void zinux_signal_move(int signal, enum zinux_move move);

#endif
