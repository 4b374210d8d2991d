/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* Round robin, in turns of 200 ms: creaproc(f, prioridad, nombre, numArgs, args). */
#ifndef ZINUX_MANCPU_H
#define ZINUX_MANCPU_H

#include <manproc.h>

#ifdef ZINUX_TREAL_H
#error "treal.h and mancpu.h choose different schedulers: include one"
#endif

#define creaproc creaproc_con_prioridad

#endif
