/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* The threads that tasks run on: the runtime's own, which park between tasks, and attached ones. */
#define _GNU_SOURCE
#include <alloca.h>
#include <pthread.h>
#include <semaphore.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "runtime.h"

#define GUARD_BYTES 65536
/* For the C library's own data, and for a signal's handler. */
#define EXTRA_STACK_BYTES 28672
#define TOUCHED_STACK_BYTES 16384

__thread bool zinux_is_task;

struct thread {
	char *bottom, *top;
};

/* Null in a thread that has attached itself. */
static __thread const struct thread *this_thread;

struct birth {
	char *bottom;
	bool has_exchange;
	sem_t is_known;
};

/* The kernel starts each task here, and puts the thread back here when the task ends. */
static void serve(struct thread *thread)
{
	this_thread = thread;
	zinux_forget_section();
	if (!zinux_runtime_call(CALL_PARK, (uintptr_t)serve, (uintptr_t)thread->top, (uintptr_t)thread)) {
		zinux_is_task = true;
		zinux_runtime_run_task();
		zinux_runtime_call(CALL_EXIT, 0, 0, 0);
	}
	/* The task has detached it, or the app has been ended. */
	syscall(SYS_exit, 0);
}

static void *begin_thread(void *data)
{
	struct birth *birth = data;
	struct thread thread = { birth->bottom, (char *)((uintptr_t)&thread - 256) };
	bool has_exchange = birth->has_exchange = zinux_exchange();

	sem_post(&birth->is_known);
	if (has_exchange)
		serve(&thread);
	return NULL;
}

bool zinux_add_thread(void)
{
	size_t bytes = (zinux_process.stack_bytes + EXTRA_STACK_BYTES + 4095) & -4096;
	char *guard = mmap(NULL, GUARD_BYTES + bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	struct birth birth = { guard + GUARD_BYTES };
	pthread_attr_t attributes;
	pthread_t thread;

	if (guard == MAP_FAILED)
		return false;
	sem_init(&birth.is_known, 0, 0);
	pthread_attr_init(&attributes);
	pthread_attr_setstack(&attributes, birth.bottom, bytes);
	if (!mprotect(birth.bottom, bytes, PROT_READ | PROT_WRITE) &&
	    !pthread_create(&thread, &attributes, begin_thread, &birth)) {
		while (sem_wait(&birth.is_known))
			;
		if (birth.has_exchange) {
			/* This lets the new thread park before the spawn is tried again. */
			sched_yield();
			return true;
		}
		pthread_join(thread, NULL);
	}
	munmap(guard, GUARD_BYTES + bytes);
	return false;
}

/* A new stack is zeros, so this is the most that any task of the thread has used. */
void zinux_stack_use(const struct thread *thread, size_t *used, size_t *bytes)
{
	const uint32_t *word;

	*used = *bytes = 0;
	if (!thread)
		return;
	/* What no task should reach is not searched, unless one has. */
	word = (const uint32_t *)(thread->top - zinux_process.stack_bytes);
	for (size_t clear = 0; clear < 64 && (const char *)word > thread->bottom; word--)
		clear = *word ? 0 : clear + 1;
	while (!*word && (const char *)word < thread->top)
		word++;
	*used = thread->top - (const char *)word;
	*bytes = thread->top - thread->bottom;
}

bool zinux_is_on_stack(size_t address)
{
	const struct thread *thread = this_thread;

	return thread && address >= (size_t)thread->bottom && address < (size_t)thread->top;
}

static void end_thread(void)
{
	syscall(SYS_exit, 0);
}

/* The first thread's stack is mapped only as it grows. */
static __attribute__((noinline)) void touch_stack(void)
{
	explicit_bzero(alloca(TOUCHED_STACK_BYTES), TOUCHED_STACK_BYTES);
}

ZinuxStatus zinux_thread_attach(const ZinuxTaskSpec *spec, ZinuxHandle *task)
{
	ZinuxStatus status;

	if (gettid() == getpid())
		touch_stack();
	status = zinux_runtime_attach(spec, end_thread, task);
	if (status)
		return status;
	zinux_is_task = true;
	return zinux_runtime_call(CALL_NOTHING, 0, 0, 0);
}

ZinuxStatus zinux_thread_detach(void)
{
	zinux_is_task = false;
	return zinux_runtime_call(CALL_DETACH, 0, 0, 0);
}
