/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* What the tests share. Each mirrors its namesake in apps/bench, and returns counts. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "FreeRTOS.h"
#include "queue.h"
#include "semphr.h"
#include "task.h"

/* Here a larger priority is the more urgent. */
#define LOW 2
#define HIGH 22

#define WARM_UP 2
/* How many counts ahead a match is set. */
#define LEAD 1000

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define TIMER_MATCH REGISTER(0x40a00008)
#define TIMER_COUNTER REGISTER(0x40a00010)
#define TIMER_STATUS REGISTER(0x40a00014)
#define TIMER_ENABLED REGISTER(0x40a0001c)
#define UNMASKED_LINES REGISTER(0x40d00004)
#define TIMER_CHANNEL (1 << 2)
#define TIMER_LINE (1 << 28)

/* Reads the counter in exactly three instructions, which the host takes off an interval. */
static inline __attribute__((always_inline)) uint32_t stopwatch(void)
{
	uint32_t count;

	__asm__ volatile("mov %0, #0x40000000\n"
			 "orr %0, %0, #0xa00000\n"
			 "ldr %0, [%0, #0x10]"
			 : "=r"(count)
			 :
			 : "memory");
	return count;
}

static inline void match_in(uint32_t counts)
{
	TIMER_MATCH = TIMER_COUNTER + counts;
}

/* QEMU lets an acknowledged match fire again, unless it is moved far away. */
static inline void cancel_match(void)
{
	match_in(1u << 31);
	TIMER_STATUS = TIMER_CHANNEL;
}

_Noreturn void fail(const char *cause);

#define CHECK(condition) (__builtin_expect(!!(condition), 1) ? (void)0 : fail(#condition))

extern volatile uint32_t rounds_done;

/* The counts that `rounds` of the statements take, after a warm-up. */
#define TIME_LOOP(rounds, ...)                                                   \
	({                                                                       \
		uint32_t counts_ = 0;                                            \
		for (volatile int pass = 0; pass < 2; pass++) {                  \
			uint32_t left = pass ? (rounds) : WARM_UP;               \
			uint32_t began = stopwatch();                            \
			for (; left; left--) {                                   \
				__VA_ARGS__;                                     \
				rounds_done++;                                   \
			}                                                        \
			counts_ = stopwatch() - began;                           \
		}                                                                \
		counts_;                                                         \
	})

uint32_t median(uint32_t (*interval)(void));

/* A task that helps L, and counts its rounds. Its code is given this. */
struct helper {
	volatile uint32_t rounds;
	TaskHandle_t id;
	StaticTask_t task;
	StackType_t stack[configMINIMAL_STACK_SIZE];
};

extern struct helper helpers[4];

void spawn(struct helper *helper, UBaseType_t priority, TaskFunction_t code);
/* Ends it, and checks that it kept step with a loop of `rounds`. */
void finish(struct helper *helper, uint32_t rounds);
/* The code of a helper that only suspends itself. */
void suspend_for_ever(void *helper);

/* The loops take their rounds, and the tests of growth their number of other tasks. */
typedef uint32_t test(uint32_t number);

test time_calibration, time_message, time_semaphore, time_pool, time_mutex;
test time_yield, time_preempt_chain, time_ping_pong, time_mutex_contended;
test time_interrupt, time_interrupt_preempt, time_irq_to_task;
test time_ping_pong_timeout, time_queue_handoff, time_queue_handoff_timeout, time_sender_blocked;
test time_flags_handoff, time_mailbox_handoff, time_mutex_timeout;
test time_sleep, time_release;
