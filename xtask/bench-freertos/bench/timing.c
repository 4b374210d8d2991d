// SPDX-License-Identifier: MIT OR Apache-2.0
#include "bench.h"

volatile uint32_t rounds_done;
struct helper helpers[4];

uint32_t time_calibration(uint32_t rounds)
{
	uint32_t began = stopwatch();

	__asm__ volatile("1: .rept 98\n nop\n .endr\n subs %0, %0, #1\n bne 1b" : "+r"(rounds) : : "cc");
	return stopwatch() - began;
}

uint32_t median(uint32_t (*interval)(void))
{
	uint32_t least = UINT32_MAX, most = 0, sum = 0;

	for (int round = 0; round < 3; round++) {
		uint32_t counts = interval();

		least = counts < least ? counts : least;
		most = counts > most ? counts : most;
		sum += counts;
	}
	return sum - least - most;
}

void spawn(struct helper *helper, UBaseType_t priority, TaskFunction_t code)
{
	helper->rounds = 0;
	helper->id = xTaskCreateStatic(code, "helper", configMINIMAL_STACK_SIZE, helper, priority,
				       helper->stack, &helper->task);
	CHECK(helper->id);
}

void finish(struct helper *helper, uint32_t rounds)
{
	CHECK(WARM_UP + rounds - helper->rounds <= 1);
	vTaskDelete(helper->id);
}

void suspend_for_ever(void *helper)
{
	for (struct helper *me = helper;; me->rounds++)
		vTaskSuspend(NULL);
}
