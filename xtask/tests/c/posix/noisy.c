/* A thread that moves a known number of times, for --explain. */
#include "parts.h"

static __attribute__((noinline)) void print_often(void)
{
	for (int i = 0; i < 7; i++)
		OK(printf("line %d\n", i) < 0 || usleep(100));
}

static __attribute__((noinline)) void allocate_often(void)
{
	static void *volatile block;

	for (int i = 0; i < 5; i++)
		OK(!(block = malloc(200000)) || usleep(100));
}

static __attribute__((noinline)) void fault_often(volatile char *pages)
{
	for (int i = 0; i < 3; i++)
		OK((pages[4096 * i] = 0) || usleep(100));
}

void noisy(void)
{
	sigset_t all;
	char *pages;

	OK(sigfillset(&all) || sigprocmask(SIG_BLOCK, &all, NULL));
	take_priority(50);
	/* The first write to each of these faults. */
	pages = mmap(NULL, 3 * 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	usleep(100);
	print_often();
	allocate_often();
	fault_often(pages);
	CHECK(!sigprocmask(SIG_BLOCK, NULL, &all) && sigismember(&all, SIGRTMAX + 1));
	exit(3);
}
