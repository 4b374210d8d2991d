/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* What all the headers of the 2005 thesis share. Their times are ticks of 10 ms. */
#ifndef ZINUX_THESIS_H
#define ZINUX_THESIS_H

#include <zinux.h>

#define OK 0
#define BZNOVAL (-1)	/* bad mailbox */
#define BZNOINI (-2)	/* mailbox not set up */
#define CONOLIB (-3)	/* no free queue; never returned, since queues take no room */
#define PRPNOVA (-4)	/* bad priority or task */
#define PRPIDNL (-5)	/* no free task */
#define PRPIDNV (-6)	/* bad task id */
#define SEMNOVA (-7)	/* bad semaphore */
#define SEMPNVA (-8)	/* negative count */
#define SEMNOLI (-9)	/* no free semaphore */
#define TIPNOVA (-10)	/* bad delay */

/* The thesis's apps were Linux modules. */
#define init_module zinux_main
#define printk zinux_printf
#define KERN_INFO ""

/* An error in words. */
const char *msgerror(int codigo);

#endif
