/* However a process ends, its objects go, and a waiter gets the mutex that it held. */
#include "parts.h"
#include <sys/syscall.h>

static ZinuxHandle mutex, is_held;
static void (*ending)(void);

static void write_to_nothing(void)
{
	*(volatile int *)0x7000 = 1;
}

static void write_to_the_kernel(void)
{
	*(volatile int *)0xc0008000 = 1;
}

static void run_nonsense(void)
{
	asm volatile("udf #7");
}

static void overflow_the_stack(void)
{
	for (volatile char *below = __builtin_frame_address(0);; below -= 1024)
		below[-1024] = 0;
}

static void leave(void)
{
	exit(0);
}

static void become_another_program(void)
{
	execlp("sleep", "sleep", "0.1", NULL);
}

static void end_the_thread(void)
{
	syscall(SYS_exit, 0);
}

static void hold_and_end(void)
{
	ZinuxHandle own;

	/* It was forked from a task, and is none. */
	GIVES(zinux_task_yield(), ZINUX_ERROR_WRONG_CONTEXT);
	OK(zinux_queue_create(4, 4, &own));
	OK(zinux_publish(own, "doomed", 6));
	attach("holder", 6);
	OK(zinux_mutex_lock(mutex, ZINUX_NO_WAIT));
	OK(zinux_semaphore_signal(is_held));
	OK(zinux_task_sleep(ZINUX_MS(1)));
	ending();
}

void endings(void)
{
	static const struct {
		void (*how)(void);
		int signal;
	} all[] = { { write_to_nothing, SIGSEGV }, { write_to_the_kernel, SIGSEGV },
		    { run_nonsense, SIGILL },	   { overflow_the_stack, SIGSEGV },
		    { abort, SIGABRT },		   { leave, 0 },
		    { become_another_program, 0 }, { end_the_thread, 0 } };

	OK(zinux_mutex_create(ZINUX_PROTOCOL_INHERIT, 0, &mutex));
	OK(zinux_publish(mutex, "contested", 9));
	OK(zinux_semaphore_create(0, 1, &is_held));
	OK(zinux_publish(is_held, "held", 4));
	attach("heir", 5);
	for (size_t index = 0; index < sizeof(all) / sizeof(*all); index++) {
		pid_t child;
		ZinuxHandle doomed;
		size_t items;

		ending = all[index].how;
		child = start_child(hold_and_end);
		OK(zinux_semaphore_wait(is_held, ZINUX_SECONDS(1)));
		doomed = find("doomed");
		GIVES(zinux_mutex_lock(mutex, ZINUX_SECONDS(1)), ZINUX_ERROR_OWNER_DIED);
		OK(zinux_mutex_unlock(mutex));
		CHECK(ending_of(child) == all[index].signal);
		GIVES(zinux_queue_count(doomed, &items), ZINUX_ERROR_STALE_HANDLE);
	}
}
