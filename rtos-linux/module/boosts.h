/* SPDX-License-Identifier: GPL-2.0 */
#ifndef ZINUX_BOOSTS_H
#define ZINUX_BOOSTS_H

#include <linux/types.h>

/* Starts on the boosts that tasks have asked for. Linux must be stalled. */
void zinux_boosts_wake(void);
/* Whether the caller has its policy only by a boost. */
bool zinux_is_boosted(void);
/* The caller has given up the mutex that has this key. */
void zinux_unboost(u64 key);
void zinux_boosts_end(void);

#endif
