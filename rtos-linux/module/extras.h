/* SPDX-License-Identifier: GPL-2.0 */
#ifndef ZINUX_EXTRAS_H
#define ZINUX_EXTRAS_H

#include "rust.h"

#ifdef CONFIG_VFP
void zinux_extras_watch(void);
void zinux_extras_unwatch(void);
/* Both act on the calling thread, unstalled. */
void zinux_extras_save(struct zinux_extras *extras);
void zinux_extras_restore(const struct zinux_extras *extras);
#else
static inline void zinux_extras_watch(void) {}
static inline void zinux_extras_unwatch(void) {}
static inline void zinux_extras_save(struct zinux_extras *extras) {}
static inline void zinux_extras_restore(const struct zinux_extras *extras) {}
#endif

#endif
