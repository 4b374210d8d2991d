/* Named objects, between a process and a kernel task, and between two processes. */
#include "parts.h"
#include <fcntl.h>

#define RALLY 200

/* At the same address in both processes. */
static volatile uint32_t own_word;

static void with_the_kernels_task(ZinuxHandle me)
{
	ZinuxHandle lock = find("lock");
	ZinuxTaskStatistics statistics;
	uint32_t first, second;
	char text[8] = "";
	size_t bytes;
	int device;

	OK(zinux_semaphore_wait(find("tick"), ZINUX_MS(2)));
	OK(zinux_queue_receive(find("numbers"), &first, 4, ZINUX_MS(2)));
	OK(zinux_queue_receive(find("numbers"), &second, 4, ZINUX_MS(2)));
	CHECK(second == first + 1);
	GIVES(zinux_queue_receive(find("numbers"), text, 8, 0), ZINUX_ERROR_BAD_ARGUMENT);
	OK(zinux_mailbox_receive(find("letters"), text, 4, ZINUX_MS(2), &bytes));
	CHECK(bytes == 4 && !strcmp(text, "peer"));
	GIVES(zinux_semaphore_delete(find("tick")), ZINUX_ERROR_STALE_HANDLE);

	OK(zinux_fifo_write(find("pipe"), "through", 8, ZINUX_NO_WAIT));
	CHECK((device = open("/dev/rtf7", O_RDONLY)) >= 0 && read(device, text, 8) == 8);
	CHECK(!strcmp(text, "through") && !close(device));

	OK(zinux_mutex_lock(lock, ZINUX_MS(2)));
	for (uint64_t end = zinux_now() + ZINUX_MS(2); zinux_task_statistics(me, &statistics), !statistics.boosted;)
		CHECK(zinux_now() < end);
	OK(zinux_mutex_unlock(lock));
}

static void return_each_ball(void)
{
	ZinuxHandle there = find("there"), back = find("back");
	uint32_t ball;

	own_word = 2;
	attach("returner", 6);
	for (int hit = 0; hit < RALLY; hit++) {
		OK(zinux_queue_receive(there, &ball, 4, ZINUX_SECONDS(1)));
		ball += own_word;
		OK(zinux_queue_send(back, &ball, 4, ZINUX_NO_WAIT));
	}
}

static void with_another_process(void)
{
	ZinuxHandle there, back;
	uint32_t ball = 0;
	pid_t other;

	OK(zinux_queue_create(4, 1, &there));
	OK(zinux_queue_create(4, 1, &back));
	OK(zinux_publish(there, "there", 5));
	GIVES(zinux_publish(back, "there", 5), ZINUX_ERROR_BUSY);
	OK(zinux_publish(back, "back", 4));
	own_word = 1000;
	other = start_child(return_each_ball);
	for (int hit = 0; hit < RALLY; hit++) {
		ball += own_word;
		OK(zinux_queue_send(there, &ball, 4, ZINUX_NO_WAIT));
		OK(zinux_queue_receive(back, &ball, 4, ZINUX_SECONDS(1)));
	}
	CHECK(ball == RALLY * 1002 && ending_of(other) == 0);
}

static void carries_data_up_to_the_limit(void)
{
	static char sent[7169], received[7169];
	ZinuxHandle box;
	size_t bytes;

	for (size_t index = 0; index < sizeof(sent); index++)
		sent[index] = index % 251;
	OK(zinux_mailbox_create(8192, &box));
	GIVES(zinux_mailbox_send(box, sent, 7169, ZINUX_NO_WAIT, NULL), ZINUX_ERROR_BAD_ARGUMENT);
	OK(zinux_mailbox_send(box, sent, 7168, ZINUX_NO_WAIT, NULL));
	OK(zinux_mailbox_receive(box, received, 7169, ZINUX_NO_WAIT, &bytes));
	CHECK(bytes == 7168 && !memcmp(sent, received, bytes));
}

void sharing(void)
{
	with_the_kernels_task(attach("sharer", 5));
	with_another_process();
	carries_data_up_to_the_limit();
}
