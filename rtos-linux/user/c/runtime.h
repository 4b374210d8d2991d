/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* The parts of a program's runtime, as they see each other. */
#ifndef ZINUX_RUNTIME_H
#define ZINUX_RUNTIME_H

#include <zinux-thread.h>

/* ThreadCall, in rtos-abi. */
enum { CALL_DESCRIBE = 1000, CALL_READY, CALL_PARK, CALL_EXIT, CALL_DETACH, CALL_NOTHING };

/* ../src */
ZinuxStatus zinux_runtime_call(uint32_t number, uintptr_t a, uintptr_t b, uintptr_t c);
ZinuxStatus zinux_runtime_describe(size_t *arena_bytes, size_t *stack_bytes);
ZinuxStatus zinux_runtime_attach(const ZinuxTaskSpec *spec, void (*end)(void), ZinuxHandle *task);
void zinux_runtime_run_task(void);
bool zinux_runtime_has_too_many_parameters(void);
const char *zinux_runtime_unread_parameter(size_t *bytes);

/* process.c */
struct zinux_process {
	/* -1 until the first call. */
	int device;
	/* main.c runs a start function, and says itself when that has returned. */
	bool has_start_function;
	char *arena;
	size_t stack_bytes;
	ZinuxHandle section;
	const char *input;
	size_t input_bytes;
	bool has_read_input;
};
extern struct zinux_process zinux_process;
void *zinux_exchange(void);
const uint8_t *zinux_peek_input(size_t *bytes);
uint32_t zinux_note_lookups(uint32_t found);
void zinux_print(const char *text, size_t bytes);

/* threads.c */
extern __thread bool zinux_is_task;
bool zinux_add_thread(void);

/* section.c. The thread is in no critical section, whatever its last task was in. */
void zinux_forget_section(void);
bool zinux_is_making_static(void);

#endif
