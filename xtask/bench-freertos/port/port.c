// SPDX-License-Identifier: MIT OR Apache-2.0
#include "FreeRTOS.h"
#include "task.h"

/* A task's control block begins with its saved stack pointer. */
extern struct tskTaskControlBlock *volatile pxCurrentTCB;

/* In start.S. */
void port_switch(void *from, void *to);
void port_task_entry(void);

/* Not 0 until the first task starts, so that nothing unmasks before then. */
__attribute__((used)) UBaseType_t port_nesting = 1;
__attribute__((used)) void (*port_handler)(void);

/* What port_switch pops: r4 to r11, and where to go on. */
enum { SAVED_R4, SAVED_R5, SAVED_PC = 8, SAVED_WORDS };

StackType_t *pxPortInitialiseStack(StackType_t *top, TaskFunction_t code, void *argument)
{
	StackType_t *saved = top - SAVED_WORDS;

	saved[SAVED_R4] = (StackType_t)code;
	saved[SAVED_R5] = (StackType_t)argument;
	saved[SAVED_PC] = (StackType_t)port_task_entry;
	return saved;
}

/* There is no periodic tick to add to the figures. The test that needs one makes it. */
BaseType_t xPortStartScheduler(void)
{
	StackType_t *boot_stack;

	port_switch(&boot_stack, pxCurrentTCB);
	return pdFALSE;
}

static inline __attribute__((always_inline)) void switch_task(void)
{
	void *from = pxCurrentTCB;

	vTaskSwitchContext();
	port_switch(from, pxCurrentTCB);
}

/* FreeRTOS also yields inside critical sections, so each task keeps its own depth. */
__attribute__((flatten)) void port_yield(void)
{
	UBaseType_t nesting;

	portDISABLE_INTERRUPTS();
	nesting = port_nesting;
	switch_task();
	port_nesting = nesting;
	if (nesting == 0)
		portENABLE_INTERRUPTS();
}

/* An interrupt only ever finds a task outside its critical sections. */
__attribute__((flatten)) void port_yield_from_handler(void)
{
	switch_task();
	port_nesting = 0;
}
