/* Child processes, for the tests of threads and of POSIX. The includer has defined CHECK. */
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

/* Runs `body` in a child, which then exits with 0. */
static inline pid_t start_child(void (*body)(void))
{
	pid_t child = fork();

	CHECK(child >= 0);
	if (child)
		return child;
	body();
	exit(0);
}

/* 0, the signal that ended it, or 1. */
static inline int ending_of(pid_t child)
{
	int status;

	CHECK(waitpid(child, &status, 0) == child);
	return WIFSIGNALED(status) ? WTERMSIG(status) : status != 0;
}
