/* SPDX-License-Identifier: GPL-2.0 */
/* The FIFOs' nodes in /dev. */
#ifndef ZINUX_NODES_H
#define ZINUX_NODES_H

/* The number that Linux's list of devices gives to real-time FIFOs. */
#define RTF_MAJOR 150

/* Each node waits for a thread of Linux's, so call this before tasks can starve Linux. */
int zinux_nodes_create(void);
/* Removes as much as was created, which may be nothing. */
void zinux_nodes_remove(void);

#endif
