// SPDX-License-Identifier: MIT OR Apache-2.0
/* Operations that switch between tasks. */
#include "bench.h"

static SemaphoreHandle_t ping, pong, lock;

static void yield_for_ever(void *helper)
{
	for (struct helper *me = helper;; me->rounds++)
		taskYIELD();
}

uint32_t time_yield(uint32_t rounds)
{
	uint32_t counts;

	/* The first task has not been given its turn by the list, and would get two in a row. */
	taskYIELD();
	for (int number = 0; number < 4; number++)
		spawn(&helpers[number], LOW, yield_for_ever);
	counts = TIME_LOOP(rounds, taskYIELD());
	for (int number = 0; number < 4; number++)
		finish(&helpers[number], rounds);
	return counts;
}

/* The helper before this one is the next more urgent. */
static void resume_next(void *helper)
{
	struct helper *me = helper;

	for (TaskHandle_t next = me[-1].id;; me->rounds++) {
		vTaskSuspend(NULL);
		vTaskResume(next);
	}
}

uint32_t time_preempt_chain(uint32_t rounds)
{
	TaskHandle_t next;
	uint32_t counts;

	for (int number = 0; number < 4; number++)
		spawn(&helpers[number], HIGH - number, number ? resume_next : suspend_for_ever);
	next = helpers[3].id;
	counts = TIME_LOOP(rounds, vTaskResume(next));
	for (int number = 0; number < 4; number++)
		finish(&helpers[number], rounds);
	return counts;
}

static void answer(void *helper)
{
	for (struct helper *me = helper;; me->rounds++) {
		CHECK(xSemaphoreTake(ping, portMAX_DELAY) == pdPASS);
		CHECK(xSemaphoreGive(pong) == pdPASS);
	}
}

uint32_t time_ping_pong(uint32_t rounds)
{
	uint32_t counts;

	ping = xSemaphoreCreateBinary();
	pong = xSemaphoreCreateBinary();
	CHECK(ping && pong);
	spawn(helpers, HIGH, answer);
	counts = TIME_LOOP(rounds, {
		CHECK(xSemaphoreGive(ping) == pdPASS);
		CHECK(xSemaphoreTake(pong, portMAX_DELAY) == pdPASS);
	});
	finish(helpers, rounds);
	return counts;
}

static void contend(void *helper)
{
	for (struct helper *me = helper;; me->rounds++) {
		vTaskSuspend(NULL);
		CHECK(xSemaphoreTake(lock, portMAX_DELAY) == pdPASS);
		CHECK(xSemaphoreGive(lock) == pdPASS);
	}
}

uint32_t time_mutex_contended(uint32_t rounds)
{
	TaskHandle_t rival;
	uint32_t counts;

	lock = xSemaphoreCreateMutex();
	CHECK(lock);
	spawn(helpers, HIGH, contend);
	rival = helpers->id;
	counts = TIME_LOOP(rounds, {
		CHECK(xSemaphoreTake(lock, portMAX_DELAY) == pdPASS);
		vTaskResume(rival);
		CHECK(xSemaphoreGive(lock) == pdPASS);
	});
	finish(helpers, rounds);
	return counts;
}
