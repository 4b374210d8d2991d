/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* Counting semaphores. */
#ifndef ZINUX_MANSEM_H
#define ZINUX_MANSEM_H

#include <thesis.h>

/* Returns the new semaphore's id. */
int creasem(int contador);

/* Every wait on it ends with SEMNOVA. */
int borrasem(int semaforo);

int decremento(int semaforo);
int incremento(int semaforo);

#endif
