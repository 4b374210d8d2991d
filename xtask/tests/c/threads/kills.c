/*
 * Kills a process at random moments, from its first call on. Each round makes tasks and objects, so
 * one that leaked would soon make a later round fail. The variable ROUNDS says how many there are.
 */
#include "parts.h"
#include <sched.h>

static ZinuxHandle own;
static volatile struct {
	bool is_holding, is_waiting;
} *victim;

static void hold(void *unused)
{
	for (ZinuxHandle lock = find("lock");;) {
		ZinuxStatus status = zinux_mutex_lock(lock, ZINUX_FOREVER);

		CHECK(status == ZINUX_OK || status == ZINUX_ERROR_OWNER_DIED);
		victim->is_holding = true;
		zinux_task_sleep(ZINUX_US(250));
		victim->is_holding = false;
		OK(zinux_mutex_unlock(lock));
		zinux_task_sleep(ZINUX_US(100));
	}
}

static void relay(void *unused)
{
	for (ZinuxHandle numbers = find("numbers");;) {
		uint32_t number;

		victim->is_waiting = true;
		zinux_queue_receive(numbers, &number, 4, ZINUX_FOREVER);
		zinux_queue_send(own, &number, 4, ZINUX_FOREVER);
	}
}

static void be_the_victim(void)
{
	uint32_t number;

	sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){ 0 });
	OK(zinux_queue_create(4, 1024, &own));
	OK(zinux_publish(own, "victim", 6));
	spawn("holder", 7, hold);
	spawn("relay", 8, relay);
	attach("mover", 6);
	for (ZinuxHandle tick = find("tick");; getppid()) {
		zinux_semaphore_wait(tick, ZINUX_FOREVER);
		zinux_queue_receive(own, &number, 4, ZINUX_NO_WAIT);
	}
}

void kills(void)
{
	unsigned int holding = 0, waiting = 0;
	uint32_t seed = 2002, deaths, rounds;

	CHECK(getenv("ROUNDS") && (rounds = atoi(getenv("ROUNDS"))));
	CHECK(!sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 50 }));
	victim = shared_zeros(sizeof(*victim));
	for (uint32_t round = 0; round < rounds; round++) {
		pid_t child;

		victim->is_holding = victim->is_waiting = false;
		child = start_child(be_the_victim);
		usleep(next_random(&seed) % 12000);
		CHECK(!kill(child, SIGKILL) && ending_of(child) == SIGKILL);
		holding += victim->is_holding;
		waiting += victim->is_waiting;
	}
	OK(zinux_semaphore_count(find("deaths"), &deaths));
	printf("%u were holding, %u waiting, and %u left the peer their mutex\n", holding, waiting, deaths);
	CHECK(holding > rounds / 5 && waiting > rounds / 5 && waiting < rounds && deaths > rounds / 10);
}
