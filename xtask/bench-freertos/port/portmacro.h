/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* FreeRTOS on ARMv5. Tasks and handlers all run in supervisor mode, so a switch is a call. */
#pragma once

#include <stdint.h>

typedef uint32_t StackType_t;
typedef long BaseType_t;
typedef unsigned long UBaseType_t;
typedef uint32_t TickType_t;

#define portMAX_DELAY ((TickType_t)0xffffffff)
#define portTICK_TYPE_IS_ATOMIC 1
#define portSTACK_GROWTH (-1)
#define portBYTE_ALIGNMENT 8
#define portTASK_FUNCTION(name, argument) void name(void *argument)
#define portTASK_FUNCTION_PROTO portTASK_FUNCTION
#define portMEMORY_BARRIER() __asm__ volatile("" ::: "memory")

#define portRECORD_READY_PRIORITY(priority, ready) ((ready) |= 1UL << (priority))
#define portRESET_READY_PRIORITY(priority, ready) ((ready) &= ~(1UL << (priority)))
#define portGET_HIGHEST_PRIORITY(top, ready) ((top) = 31 - __builtin_clz(ready))

#define portDISABLE_INTERRUPTS() __asm__ volatile("msr cpsr_c, #0xd3" ::: "memory")
#define portENABLE_INTERRUPTS() __asm__ volatile("msr cpsr_c, #0x53" ::: "memory")

extern UBaseType_t port_nesting;

#define portENTER_CRITICAL()              \
	do {                              \
		portDISABLE_INTERRUPTS(); \
		port_nesting++;           \
	} while (0)

#define portEXIT_CRITICAL()                      \
	do {                                     \
		if (--port_nesting == 0)         \
			portENABLE_INTERRUPTS(); \
	} while (0)

void port_yield(void);
void port_yield_from_handler(void);

#define portYIELD() port_yield()
#define portYIELD_FROM_ISR(is_needed)              \
	do {                                       \
		if (is_needed)                     \
			port_yield_from_handler(); \
	} while (0)

/* Every interrupt goes here, with no decoding: a test has one source. */
extern void (*port_handler)(void);
