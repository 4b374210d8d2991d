/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* Tasks. treal.h or mancpu.h chooses which of these two is creaproc. */
#ifndef ZINUX_MANPROC_H
#define ZINUX_MANPROC_H

#include <mantiem.h>

/* Each returns the new task's id. `proceso` gets `args`, or 0 if `numArgs` is 0. */
int creaproc_periodico(void (*proceso)(int), int periodo, int computo, int plazo, const char *nombre,
		       int numArgs, int args);
int creaproc_con_prioridad(void (*proceso)(int), int prioridad, const char *nombre, int numArgs,
			   int args);

int mataproceso(int pid);

/* The caller's id, or 0 outside a task. */
int obtenpid(void);

#endif
