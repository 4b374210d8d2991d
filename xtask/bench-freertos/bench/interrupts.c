// SPDX-License-Identifier: MIT OR Apache-2.0
/* Operations that begin with an interrupt. */
#include "bench.h"

static SemaphoreHandle_t events;
static volatile uint32_t handled, woke_at;

/* Leaves a match pending and masked, so that one store raises it. */
static void prepare_raises(void (*handler)(void))
{
	port_handler = handler;
	handled = 0;
	match_in(LEAD);
	while (!(TIMER_STATUS & TIMER_CHANNEL))
		;
}

static void mask_and_signal(void)
{
	UNMASKED_LINES = 0;
	CHECK(xSemaphoreGiveFromISR(events, NULL) == pdPASS);
	handled++;
}

uint32_t time_interrupt(uint32_t rounds)
{
	uint32_t counts;

	events = xSemaphoreCreateBinary();
	CHECK(events);
	prepare_raises(mask_and_signal);
	counts = TIME_LOOP(rounds, {
		UNMASKED_LINES = TIMER_LINE;
		CHECK(xSemaphoreTake(events, 0) == pdPASS);
	});
	CHECK(handled == WARM_UP + rounds);
	return counts;
}

static void mask_and_resume(void)
{
	UNMASKED_LINES = 0;
	handled++;
	portYIELD_FROM_ISR(xTaskResumeFromISR(helpers->id));
}

uint32_t time_interrupt_preempt(uint32_t rounds)
{
	uint32_t counts;

	spawn(helpers, HIGH, suspend_for_ever);
	prepare_raises(mask_and_resume);
	counts = TIME_LOOP(rounds, UNMASKED_LINES = TIMER_LINE);
	CHECK(handled == WARM_UP + rounds);
	finish(helpers, rounds);
	return counts;
}

static void acknowledge_and_signal(void)
{
	BaseType_t has_woken = pdFALSE;

	TIMER_STATUS = TIMER_CHANNEL;
	CHECK(xSemaphoreGiveFromISR(events, &has_woken) == pdPASS);
	portYIELD_FROM_ISR(has_woken);
}

static void await_events(void *helper)
{
	for (struct helper *me = helper;; me->rounds++) {
		BaseType_t outcome = xSemaphoreTake(events, portMAX_DELAY);

		woke_at = stopwatch();
		cancel_match();
		CHECK(outcome == pdPASS);
	}
}

static uint32_t one_wake(void)
{
	uint32_t due;

	helpers->rounds = 0;
	match_in(LEAD);
	due = TIMER_MATCH;
	while (!helpers->rounds)
		;
	return woke_at - due;
}

uint32_t time_irq_to_task(uint32_t unused)
{
	uint32_t counts;

	events = xSemaphoreCreateBinary();
	CHECK(events);
	spawn(helpers, HIGH, await_events);
	port_handler = acknowledge_and_signal;
	UNMASKED_LINES = TIMER_LINE;
	counts = median(one_wake);
	vTaskDelete(helpers->id);
	return counts;
}
