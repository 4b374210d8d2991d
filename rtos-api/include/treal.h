/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* Rate monotonic: creaproc(f, periodo, computo, plazo, nombre, numArgs, args). */
#ifndef ZINUX_TREAL_H
#define ZINUX_TREAL_H

#include <manproc.h>

#ifdef ZINUX_MANCPU_H
#error "treal.h and mancpu.h choose different schedulers: include one"
#endif

#define creaproc creaproc_periodico

/* Uses up the job's declared time, and waits for the next release. */
int completa_iteracion(void);

#endif
