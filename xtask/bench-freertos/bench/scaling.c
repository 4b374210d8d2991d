// SPDX-License-Identifier: MIT OR Apache-2.0
/* How cost grows with the number of other tasks. */
#include "bench.h"

#define MOST 256
#define LONG 3600000
#define MOST_URGENT (configMAX_PRIORITIES - 1)
#define PRIORITIES 16

static struct helper crowd[MOST];
static uint32_t size;
static volatile TickType_t delay = LONG;
static volatile uint32_t released, first_woke_at, called_at;

static void member(void *unused)
{
	for (;;) {
		TickType_t ticks = delay;
		uint32_t woke_at;

		vTaskDelay(ticks);
		woke_at = stopwatch();
		if (ticks != LONG && released++ == 0)
			first_woke_at = woke_at;
	}
}

/* The youngest is the most urgent, and the others have sixteen priorities in turn. */
static uint32_t among(uint32_t others, uint32_t (*interval)(void))
{
	uint32_t counts;

	CHECK(others > 0 && others <= MOST);
	for (size = 0; size < others; size++) {
		UBaseType_t behind = size == others - 1 ? 0 : 1 + size % PRIORITIES;

		spawn(&crowd[size], MOST_URGENT - behind, member);
	}
	counts = median(interval);
	while (size)
		vTaskDelete(crowd[--size].id);
	return counts;
}

static void sleep_longer(void *unused)
{
	for (;;) {
		uint32_t now;

		vTaskSuspend(NULL);
		now = stopwatch();
		vTaskDelay(2 * LONG);
		called_at = now;
	}
}

static uint32_t one_sleep(void)
{
	uint32_t ran_at;

	vTaskResume(helpers->id);
	ran_at = stopwatch();
	CHECK(xTaskAbortDelay(helpers->id) == pdPASS);
	return ran_at - called_at;
}

uint32_t time_sleep(uint32_t others)
{
	uint32_t counts;

	spawn(helpers, HIGH, sleep_longer);
	counts = among(others, one_sleep);
	vTaskDelete(helpers->id);
	return counts;
}

static void tick(void)
{
	TIMER_STATUS = TIMER_CHANNEL;
	portYIELD_FROM_ISR(xTaskIncrementTick());
}

static uint32_t one_release(void)
{
	uint32_t due;

	released = 0;
	delay = 1;
	for (uint32_t index = 0; index < size; index++)
		CHECK(xTaskAbortDelay(crowd[index].id) == pdPASS);
	delay = LONG;
	match_in(LEAD);
	due = TIMER_MATCH;
	while (!released)
		;
	cancel_match();
	CHECK(released == size);
	return first_woke_at - due;
}

uint32_t time_release(uint32_t others)
{
	port_handler = tick;
	UNMASKED_LINES = TIMER_LINE;
	return among(others, one_release);
}
