/* What takes a thread to Linux, and what brings it back. */
#include "parts.h"
#include <sys/syscall.h>
#include <sys/time.h>

static volatile int alarms;

static void count_alarm(int signal)
{
	alarms++;
}

static void *map_untouched_page(void)
{
	CHECK(!munlockall());
	return shared_zeros(4096);
}

/* The script expects three system calls, a fault, a signal, and the move that shows the table. */
void moves(void)
{
	static char big[1 << 18];
	volatile int *page, *early = shared_zeros(4096);
	pid_t own = getpid();
	uint64_t before;

	CHECK(zinux_now() > 0);
	page = map_untouched_page();
	signal(SIGALRM, count_alarm);
	setitimer(ITIMER_REAL, &(struct itimerval){ .it_value.tv_usec = 100000 }, NULL);
	attach("mover", 5);
	/* All that was mapped is present, so this moves nothing. */
	memset(big, 1, sizeof(big));
	*early = 1;
	for (int call = 0; call < 3; call++) {
		CHECK(syscall(SYS_getpid) == own);
		OK(zinux_task_yield());
	}
	*page = big[own];
	OK(zinux_task_yield());
	before = zinux_now();
	GIVES(zinux_task_sleep(ZINUX_SECONDS(5)), ZINUX_ERROR_INTERRUPTED);
	CHECK(alarms == 1 && *page == 1 && zinux_now() - before < ZINUX_MS(101));
	CHECK(system("cat /proc/zinux/tasks; ! rmmod zinux 2>/dev/null") == 0);

	OK(zinux_thread_detach());
	GIVES(zinux_task_sleep(1), ZINUX_ERROR_WRONG_CONTEXT);
	attach("again", 5);
	OK(zinux_task_sleep(ZINUX_MS(1)));
}
