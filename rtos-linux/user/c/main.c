/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* Makes an app a program. It runs the start function, and lasts as long as the app has a task. */
#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "runtime.h"

#define SPARE_THREADS 8

ZinuxStatus zinux_app_start(void);

static void read_input(const char *path)
{
	int file = open(path, O_RDONLY);
	struct stat facts;
	char *input;

	if (file < 0 || fstat(file, &facts) || !(input = malloc(facts.st_size + 1)) ||
	    read(file, input, facts.st_size) != facts.st_size)
		err(2, "ZINUX_INPUT=%s", path);
	close(file);
	zinux_process.input = input;
	zinux_process.input_bytes = facts.st_size;
}

/* Makes the app's input from the arguments, quoted as insmod quotes a module's parameters. */
static void join_arguments(char **arguments)
{
	FILE *input = open_memstream((char **)&zinux_process.input, &zinux_process.input_bytes);

	for (; input && *arguments; arguments++)
		fprintf(input, strpbrk(*arguments, " \t\n") ? "\"%s\" " : "%s ", *arguments);
	if (!input || fclose(input))
		err(2, "the parameters");
}

static const char *cause_of(int error)
{
	switch (error) {
	case ENOENT:
		return "zinux.ko is not loaded";
	case EPERM:
		return "it takes CAP_SYS_NICE, or the device's group and a user_budget_us";
	case ENOEXEC:
		return "this was built for another version of the call interface: build it again";
	case ENOSPC:
		return "there is no room for another app";
	case EINVAL:
		return "the real-time kernel has stopped";
	default:
		return strerror(error);
	}
}

int main(int count, char **arguments)
{
	const char *input = getenv("ZINUX_INPUT"), *spare = getenv("ZINUX_SPARE_THREADS"), *unread;
	ZinuxStatus status;
	size_t bytes;
	char nothing;

	if (input)
		read_input(input);
	else
		join_arguments(arguments + (count > 0));
	if (!input && zinux_runtime_has_too_many_parameters())
		errx(2, "an app takes at most 32 parameters");
	/* If it may, a thread that has moved to Linux comes before the other processes. */
	sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 1 });
	zinux_process.has_start_function = true;
	if (!zinux_exchange())
		errx(1, "cannot use /dev/zinux: %s", cause_of(errno));

	status = zinux_app_start();
	if (status == ZINUX_ERROR_WRONG_CONTEXT)
		errx(1, "the app could not start: it made a call that only kernel code can, or one that waits");
	if (status)
		errx(1, "the app could not start: %s", zinux_status_text(status));
	unread = input ? NULL : zinux_runtime_unread_parameter(&bytes);
	if (unread)
		errx(2, "the app has no parameter called %.*s", (int)bytes, unread);
	for (int left = spare ? atoi(spare) : SPARE_THREADS; left > 0 && zinux_add_thread(); left--)
		;
	zinux_runtime_call(CALL_READY, 0, 0, 0);
	while (read(zinux_process.device, &nothing, 1) < 0 && errno == EINTR)
		;
	/* `run` asks which parameters were used. An app that reads its whole input may have used any. */
	if (input && zinux_process.input_bytes)
		printf("zinux: fact parameters_used_%d=%u\n", getpid(),
		       zinux_process.has_read_input ? UINT32_MAX : zinux_note_lookups(0));
	return 0;
}
