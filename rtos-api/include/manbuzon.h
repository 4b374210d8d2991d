/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* Mailboxes 0 to 4, of 512 bytes each. Both calls return the bytes moved. */
#ifndef ZINUX_MANBUZON_H
#define ZINUX_MANBUZON_H

#include <thesis.h>

/* Waits for room. */
int envia(int numbuzon, const char *datos, int bytes_enviar);

/* Waits while the mailbox is empty, and takes what is there, up to `bytes_leer`. */
int recibe(int numbuzon, char *datos, int bytes_leer);

#endif
