// SPDX-License-Identifier: MIT OR Apache-2.0
/* The calls that most apps live on. In each, H waits and L ends its wait. */
#include "bench.h"
#include "event_groups.h"
#include "stream_buffer.h"

/* No wait lasts this long. */
#define TIMEOUT pdMS_TO_TICKS(100)
#define SLOTS 8

static const uint32_t sent[4] = { 0x11112222, 0x33334444, 0x55556666, 0x77778888 };
static uint32_t received[4];

static SemaphoreHandle_t ping, pong, lock;
static QueueHandle_t queue;
static EventGroupHandle_t flags;
static StreamBufferHandle_t mailbox;

/* The counts of a loop in which H runs `high`, and L repeats the statements. */
#define TIME_PAIR(rounds, high, ...)                                  \
	({                                                            \
		uint32_t pair_counts;                                 \
		spawn(helpers, HIGH, high);                           \
		pair_counts = TIME_LOOP(rounds, __VA_ARGS__);         \
		finish(helpers, rounds);                              \
		pair_counts;                                          \
	})

static void answer_in_time(void *helper)
{
	for (struct helper *me = helper;; me->rounds++) {
		CHECK(xSemaphoreTake(ping, TIMEOUT) == pdPASS);
		CHECK(xSemaphoreGive(pong) == pdPASS);
	}
}

uint32_t time_ping_pong_timeout(uint32_t rounds)
{
	ping = xSemaphoreCreateBinary();
	pong = xSemaphoreCreateBinary();
	CHECK(ping && pong);
	return TIME_PAIR(rounds, answer_in_time, {
		CHECK(xSemaphoreGive(ping) == pdPASS);
		CHECK(xSemaphoreTake(pong, TIMEOUT) == pdPASS);
	});
}

static void make_queue(void)
{
	queue = xQueueCreate(SLOTS, sizeof(sent));
	CHECK(queue);
}

static void receive_for_ever(void *helper)
{
	for (struct helper *me = helper;; me->rounds++)
		CHECK(xQueueReceive(queue, received, portMAX_DELAY) == pdPASS);
}

uint32_t time_queue_handoff(uint32_t rounds)
{
	make_queue();
	return TIME_PAIR(rounds, receive_for_ever, CHECK(xQueueSend(queue, sent, portMAX_DELAY) == pdPASS));
}

static void receive_in_time(void *helper)
{
	for (struct helper *me = helper;; me->rounds++)
		CHECK(xQueueReceive(queue, received, TIMEOUT) == pdPASS);
}

uint32_t time_queue_handoff_timeout(uint32_t rounds)
{
	make_queue();
	return TIME_PAIR(rounds, receive_in_time, CHECK(xQueueSend(queue, sent, portMAX_DELAY) == pdPASS));
}

static void send_for_ever(void *helper)
{
	for (struct helper *me = helper;; me->rounds++)
		CHECK(xQueueSend(queue, sent, portMAX_DELAY) == pdPASS);
}

uint32_t time_sender_blocked(uint32_t rounds)
{
	make_queue();
	while (xQueueSend(queue, sent, 0) == pdPASS)
		;
	return TIME_PAIR(rounds, send_for_ever, CHECK(xQueueReceive(queue, received, portMAX_DELAY) == pdPASS));
}

static void await_flag(void *helper)
{
	for (struct helper *me = helper;; me->rounds++)
		CHECK(xEventGroupWaitBits(flags, 1, pdTRUE, pdFALSE, portMAX_DELAY) & 1);
}

uint32_t time_flags_handoff(uint32_t rounds)
{
	flags = xEventGroupCreate();
	CHECK(flags);
	return TIME_PAIR(rounds, await_flag, xEventGroupSetBits(flags, 1));
}

static void receive_bytes(void *helper)
{
	for (struct helper *me = helper;; me->rounds++)
		CHECK(xStreamBufferReceive(mailbox, received, sizeof(received), portMAX_DELAY) == sizeof(received));
}

uint32_t time_mailbox_handoff(uint32_t rounds)
{
	/* A stream buffer keeps one byte spare. With it the ring is whole items, which stay aligned. */
	mailbox = xStreamBufferCreate(SLOTS * sizeof(sent) - 1, 1);
	CHECK(mailbox);
	return TIME_PAIR(rounds, receive_bytes,
			 CHECK(xStreamBufferSend(mailbox, sent, sizeof(sent), portMAX_DELAY) == sizeof(sent)));
}

static void contend_in_time(void *helper)
{
	for (struct helper *me = helper;; me->rounds++) {
		CHECK(xSemaphoreTake(ping, portMAX_DELAY) == pdPASS);
		CHECK(xSemaphoreTake(lock, TIMEOUT) == pdPASS);
		CHECK(xSemaphoreGive(lock) == pdPASS);
	}
}

uint32_t time_mutex_timeout(uint32_t rounds)
{
	ping = xSemaphoreCreateBinary();
	lock = xSemaphoreCreateMutex();
	CHECK(ping && lock);
	return TIME_PAIR(rounds, contend_in_time, {
		CHECK(xSemaphoreTake(lock, TIMEOUT) == pdPASS);
		CHECK(xSemaphoreGive(ping) == pdPASS);
		CHECK(xSemaphoreGive(lock) == pdPASS);
	});
}
