/* What a process without CAP_SYS_NICE may do. The script allows priority 20, and 2 ms in 10. */
#include "parts.h"
#include <errno.h>

static ZinuxHandle roots, owners;
static volatile ZinuxHandle *mailed;

static void as_an_outsider(void)
{
	become_user(1000, 1000);
	GIVES(zinux_thread_attach(&ZINUX_TASK("outsider", NULL), NULL), ZINUX_ERROR_NOT_PERMITTED);
	CHECK(errno == EPERM);
}

static void as_another_user(void)
{
	ZinuxHandle found;

	become_user(1001, DEVICE_GROUP);
	GIVES(zinux_find("mine", 4, &found), ZINUX_ERROR_NOT_FOUND);
	GIVES(zinux_semaphore_signal(owners), ZINUX_ERROR_STALE_HANDLE);
}

static void as_the_same_user(void)
{
	become_user(1000, DEVICE_GROUP);
	OK(zinux_semaphore_signal(find("mine")));
}

static void spin(void *unused)
{
	for (;;)
		;
}

static void as_a_member(void)
{
	ZinuxTaskSpec spec = ZINUX_TASK("member", NULL);
	ZinuxTaskStatistics statistics;
	ZinuxHandle me, own, spinner;
	uint64_t began, percent;

	become_user(1000, DEVICE_GROUP);
	spec.priority = 19;
	GIVES(zinux_thread_attach(&spec, &me), ZINUX_ERROR_NOT_PERMITTED);
	me = attach("member", 20);
	GIVES(zinux_task_set_priority(me, 1), ZINUX_ERROR_NOT_PERMITTED);
	GIVES(zinux_policy_select(ZINUX_BUILTIN_POLICY_FIFO, 0), ZINUX_ERROR_NOT_PERMITTED);
	GIVES(zinux_serial_open(0, 9600, 0, &own), ZINUX_ERROR_NOT_PERMITTED);
	GIVES(zinux_i2c_open(0, 100000, ZINUX_MS(1), &own), ZINUX_ERROR_NOT_PERMITTED);
	GIVES(zinux_mailbox_create(100000, &own), ZINUX_ERROR_NOT_PERMITTED);
	GIVES(zinux_find("lock", 4, &own), ZINUX_ERROR_NOT_FOUND);
	GIVES(zinux_mutex_lock(roots, ZINUX_NO_WAIT), ZINUX_ERROR_STALE_HANDLE);

	OK(zinux_semaphore_create(0, 1, &own));
	OK(zinux_publish(own, "mine", 4));
	*mailed = own;
	OK(zinux_semaphore_wait(own, ZINUX_SECONDS(5)));

	OK(zinux_thread_detach());
	spinner = spawn("spinner", 20, spin);
	began = zinux_now();
	usleep(500000);
	OK(zinux_task_statistics(spinner, &statistics));
	percent = 100 * statistics.processor_time / (zinux_now() - began);
	CHECK(percent >= 18 && percent <= 21);
}

void trust(void)
{
	pid_t member;

	roots = find("lock");
	mailed = shared_zeros(sizeof(*mailed));
	CHECK(ending_of(start_child(as_an_outsider)) == 0);
	member = start_child(as_a_member);
	while (!(owners = *mailed))
		CHECK(!usleep(1000) && waitpid(member, NULL, WNOHANG) == 0);
	CHECK(ending_of(start_child(as_another_user)) == 0);
	CHECK(ending_of(start_child(as_the_same_user)) == 0);
	CHECK(ending_of(member) == 0);
}
