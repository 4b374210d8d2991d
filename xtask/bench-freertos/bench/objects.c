// SPDX-License-Identifier: MIT OR Apache-2.0
/* Operations of one task, with no switch. */
#include "bench.h"

uint32_t time_message(uint32_t rounds)
{
	uint32_t sent[4] = { 0x11112222, 0x33334444, 0x55556666, 0x77778888 }, received[4];
	QueueHandle_t queue = xQueueCreate(12, sizeof(sent));

	CHECK(queue);
	return TIME_LOOP(rounds, {
		CHECK(xQueueSend(queue, sent, 0) == pdPASS);
		CHECK(xQueueReceive(queue, received, 0) == pdPASS && received[3] == sent[3]);
		sent[3]++;
	});
}

uint32_t time_semaphore(uint32_t rounds)
{
	SemaphoreHandle_t units = xSemaphoreCreateCounting(1, 1);

	CHECK(units);
	return TIME_LOOP(rounds, {
		CHECK(xSemaphoreTake(units, 0) == pdPASS);
		CHECK(xSemaphoreGive(units) == pdPASS);
	});
}

/* FreeRTOS has no pools. Of its heaps, heap_2 is the fastest that can free. */
uint32_t time_pool(uint32_t rounds)
{
	return TIME_LOOP(rounds, {
		void *block = pvPortMalloc(128);

		CHECK(block);
		vPortFree(block);
	});
}

uint32_t time_mutex(uint32_t rounds)
{
	SemaphoreHandle_t lock = xSemaphoreCreateMutex();

	CHECK(lock);
	return TIME_LOOP(rounds, {
		CHECK(xSemaphoreTake(lock, portMAX_DELAY) == pdPASS);
		CHECK(xSemaphoreGive(lock) == pdPASS);
	});
}
