/* Plain POSIX, for zinux-run. Each part exits with 0 if it passes. */
#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <mqueue.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define CHECK(holds) ((holds) ? (void)0 : errx(1, "%s:%d: %s (errno %d)", __func__, __LINE__, #holds, errno))
#define OK(call) CHECK((call) == 0)
#define FAILS(call, error) CHECK((long)(call) == -1 && errno == (error))
#define NOTED(text) noted(text, __func__, __LINE__)
/* No real-time thread may move to Linux in the statements. Counting is itself one move. */
#define WITHOUT_MOVES(...) do {					\
	int before_ = count_moves();				\
	sched_yield();						\
	__VA_ARGS__;						\
	CHECK(count_moves() - before_ == 1);			\
} while (0)

#define US 1000LL
#define MS 1000000LL
#define ORDINARY 0
/* The script gives /dev/zinux to this group. */
#define DEVICE_GROUP 50

#include "../children.h"

/* SCHED_FIFO, or SCHED_OTHER for ORDINARY. */
void take_priority(int priority);
/* Returns once the thread has begun to wait or has ended, if it has nothing long to do first. */
pthread_t start(int priority, void *(*body)(void *), void *argument);
void *join(pthread_t thread);
/* One that Linux lets have any priority. */
void become_user(gid_t group);
void *shared_zeros(size_t bytes);

int64_t now(clockid_t clock);
struct timespec after(clockid_t clock, int64_t time);
void spin(int64_t time);

/* Threads note letters, and NOTED checks and forgets them. */
void note(char letter);
void noted(const char *wanted, const char *function, int line);

/* From /proc/zinux/tasks. */
int count_tasks(void);
int count_moves(void);
bool has_task_of(int priority);

void policies(void);
void inherited(void);
void capacity(void);
void hog(void);
void unprivileged(void);
void clocks(void);
void wide_times(void);
void mutexes(void);
void uncontended(void);
void waits(void);
void queues(void);
void interruptions(void);
void stress(void);
void garbage(void);
void noisy(void);
