/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* Opens /dev/zinux at the process's first call, and maps an exchange at each thread's. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/uio.h>
#include <unistd.h>

#include "runtime.h"

#define PAGE_BYTES 4096
#define EXCHANGE_BYTES 8192

struct zinux_process zinux_process = { .device = -1, .input = "" };

static pthread_mutex_t opening = PTHREAD_MUTEX_INITIALIZER;
static pthread_key_t exchange_key;
static __thread char *exchange;

/* A child has no thread of its parent's, and becomes an app of its own if it makes a call. */
static void forget_parent(void)
{
	if (zinux_process.device >= 0)
		close(zinux_process.device);
	zinux_process.device = -1;
	zinux_process.has_start_function = zinux_is_task = false;
	opening = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
	pthread_setspecific(exchange_key, exchange = NULL);
}

static void unmap_exchange(void *pages)
{
	munmap(pages, EXCHANGE_BYTES);
}

__attribute__((constructor)) static void prepare(void)
{
	pthread_key_create(&exchange_key, unmap_exchange);
	pthread_atfork(NULL, NULL, forget_parent);
}

static bool map_exchange(void)
{
	char *pages = mmap(NULL, EXCHANGE_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, zinux_process.device, 0);

	if (pages == MAP_FAILED)
		return false;
	/* The first write to a page faults. */
	for (size_t offset = 0; offset < EXCHANGE_BYTES; offset += PAGE_BYTES)
		((volatile char *)pages)[offset] = 0;
	pthread_setspecific(exchange_key, exchange = pages);
	return true;
}

static bool become_app(void)
{
	struct zinux_process *process = &zinux_process;
	size_t arena_bytes;

	if (!map_exchange())
		return false;
	errno = ENOEXEC;
	if (zinux_runtime_describe(&arena_bytes, &process->stack_bytes))
		return false;
	errno = ENOSPC;
	if (zinux_mutex_create(ZINUX_PROTOCOL_INHERIT, 0, &process->section))
		return false;
	process->arena = mmap(NULL, arena_bytes + 1, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	/* This touches every private page too, and each later mapping's. */
	if (process->arena == MAP_FAILED || mlockall(MCL_CURRENT | MCL_FUTURE))
		return false;
	return process->has_start_function || !zinux_runtime_call(CALL_READY, 0, 0, 0);
}

static void open_device(void)
{
	int cause;

	zinux_process.device = open("/dev/zinux", O_RDWR | O_CLOEXEC);
	if (zinux_process.device < 0 || become_app())
		return;
	cause = errno;
	if (exchange)
		unmap_exchange(exchange);
	pthread_setspecific(exchange_key, exchange = NULL);
	close(zinux_process.device);
	zinux_process.device = -1;
	errno = cause;
}

/* Out of line, so that every later call need not save its registers. */
static __attribute__((noinline)) void *first_exchange(void)
{
	pthread_mutex_lock(&opening);
	if (zinux_process.device < 0)
		open_device();
	else
		map_exchange();
	pthread_mutex_unlock(&opening);
	return exchange;
}

void *zinux_exchange(void)
{
	return exchange ?: first_exchange();
}

char *zinux_arena(void)
{
	return zinux_process.arena;
}

const uint8_t *zinux_input(size_t *bytes)
{
	zinux_process.has_read_input = true;
	return zinux_peek_input(bytes);
}

const uint8_t *zinux_peek_input(size_t *bytes)
{
	*bytes = zinux_process.input_bytes;
	return (const uint8_t *)zinux_process.input;
}

uint32_t zinux_note_lookups(uint32_t found)
{
	static uint32_t all;

	return __sync_or_and_fetch(&all, found);
}

void zinux_print(const char *text, size_t bytes)
{
	struct iovec line[] = { { (void *)text, bytes }, { "\n", 1 } };

	/* There is nowhere to report a failure. */
	(void)!writev(STDERR_FILENO, line, 2);
}

void zinux_panic(const char *why, size_t bytes)
{
	zinux_print(why, bytes);
	abort();
}
