// SPDX-License-Identifier: MIT OR Apache-2.0
/*
 * Keeps Linux busy while something is measured.
 *
 *   load KIND zinux PARAMETERS [PROGRAM]...
 *                                load zinux.ko, start the programs, send the trace to
 *                                descriptor 3, and count the rounds until the kernel stops
 *   load KIND exec COMMAND...    run a command
 *   load KIND time               time a fixed number of rounds, one kind after another
 */
#include <err.h>
#include <fcntl.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "loads.h"

#define TIMED_ROUNDS 200

static const char *kind;

/* Shared with the workers, a process for each kind. */
static volatile struct {
	unsigned long rounds[LOAD_KINDS];
	bool stop;
} *shared;

static bool is_chosen(int load)
{
	return !strcmp(kind, "all") || !strcmp(kind, loads[load].name);
}

static void wait_for_success(pid_t child, const char *name)
{
	int status;

	must(waitpid(child, &status, 0), "waitpid");
	if (status != 0)
		errx(1, "%s failed", name);
}

/* Returns once every worker has been round once. */
static void start_workers(pid_t workers[LOAD_KINDS])
{
	shared = mmap(NULL, sizeof(*shared), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (shared == MAP_FAILED)
		err(1, "mmap");
	for (int load = 0; load < LOAD_KINDS; load++) {
		if (!is_chosen(load) || (workers[load] = must(fork(), "fork")))
			continue;
		while (!shared->stop) {
			loads[load].round();
			shared->rounds[load]++;
		}
		_exit(0);
	}
	for (int load = 0; load < LOAD_KINDS; load++) {
		for (int waits = 0; is_chosen(load) && !shared->rounds[load]; waits++) {
			if (waits == 300)
				errx(1, "the %s load does not get going", loads[load].name);
			usleep(10000);
		}
	}
}

static void stop_workers(const pid_t workers[LOAD_KINDS])
{
	shared->stop = true;
	for (int load = 0; load < LOAD_KINDS; load++)
		if (is_chosen(load))
			wait_for_success(workers[load], loads[load].name);
}

static unsigned long all_rounds(void)
{
	unsigned long sum = 0;

	for (int load = 0; load < LOAD_KINDS; load++)
		sum += shared->rounds[load];
	return sum;
}

/* Waits for the programs in any order, since the others wait for ever if one cannot start. */
static void run_programs(char **programs)
{
	pid_t group = must(fork(), "fork");
	int status;

	if (group) {
		wait_for_success(group, "a program");
		return;
	}
	for (; *programs; programs++)
		if (!must(fork(), "fork"))
			must(execl(*programs, *programs, NULL), *programs);
	while (wait(&status) > 0) {
		if (WIFSIGNALED(status))
			errx(1, "a program ended with: %s", strsignal(WTERMSIG(status)));
		if (status)
			_exit(1);
	}
	_exit(0);
}

/* Outranks the workers, so that no round from before the start or after the stop is counted. */
static void run_zinux(const char *parameters, char **programs)
{
	unsigned long before;
	pid_t copier;
	char nothing;
	int wait;

	must(sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 99 }), "sched_setscheduler");
	insert_module("/lib/modules/zinux.ko", parameters);
	before = all_rounds();
	copier = must(fork(), "fork");
	if (copier == 0 && must(dup2(3, STDOUT_FILENO), "descriptor 3"))
		must(execlp("cat", "cat", "/proc/zinux/trace", NULL), "cat");
	if (*programs)
		run_programs(programs);
	wait = must(open("/proc/zinux/wait", O_RDONLY), "/proc/zinux/wait");
	must(read(wait, &nothing, 1), "/proc/zinux/wait");
	printf("zinux: fact work_done=%lu\n", all_rounds() - before);
	close(wait);
	wait_for_success(copier, "the trace's copy");
}

static void run_command(char **command)
{
	pid_t child = must(fork(), "fork");

	if (child == 0)
		must(execvp(command[0], command), command[0]);
	wait_for_success(child, command[0]);
}

static long long now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000000LL + now.tv_nsec;
}

static void time_rounds(void)
{
	long long start = 0;

	/* Round 0 opens files and finds the gateway, and is not timed. */
	for (int round = 0; round <= TIMED_ROUNDS; round++) {
		if (round == 1)
			start = now_ns();
		for (int load = 0; load < LOAD_KINDS; load++)
			if (is_chosen(load))
				loads[load].round();
	}
	printf("zinux: fact rounds_ns=%lld\n", now_ns() - start);
}

int main(int argc, char **argv)
{
	pid_t workers[LOAD_KINDS] = { 0 };

	/* The output is the kernel log, where each write is a line. */
	setlinebuf(stderr);
	kind = argv[1];
	if (argc == 3 && !strcmp(argv[2], "time")) {
		time_rounds();
		return 0;
	}
	if (argc < 4 || (strcmp(argv[2], "zinux") && strcmp(argv[2], "exec")))
		errx(2, "usage: load KIND (zinux PARAMETERS [PROGRAM]... | exec COMMAND... | time)");
	start_workers(workers);
	if (!strcmp(argv[2], "zinux"))
		run_zinux(argv[3], argv + 4);
	else
		run_command(argv + 3);
	stop_workers(workers);
	return 0;
}
