/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* Delays. */
#ifndef ZINUX_MANTIEM_H
#define ZINUX_MANTIEM_H

#include <thesis.h>

/* Sleeps n ticks. */
int retrasa10(int n);

/* Sleeps n seconds. */
int retrasa(int n);

#endif
