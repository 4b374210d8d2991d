/* Real-time threads in a process, beside the probe's `peer`. Each part exits with 0 if it passes. */
#define _GNU_SOURCE
#include <err.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>
#include <zinux-thread.h>

#define CHECK(holds) ((holds) ? (void)0 : errx(1, "%s:%d: %s", __func__, __LINE__, #holds))
#define GIVES(call, status) gives(call, status, __func__, __LINE__)
#define OK(call) GIVES(call, ZINUX_OK)

/* The script gives /dev/zinux to this group. */
#define DEVICE_GROUP 50

#include "../children.h"

void gives(ZinuxStatus got, ZinuxStatus wanted, const char *function, int line);
ZinuxHandle attach(const char *name, uint32_t priority);
ZinuxHandle spawn(const char *name, uint32_t priority, ZinuxTaskEntry entry);
ZinuxHandle find(const char *name);
void become_user(uid_t user, gid_t group);
void *shared_zeros(size_t bytes);
/* Seeded, so that a run repeats. */
uint32_t next_random(uint32_t *state);

void moves(void);
void endings(void);
void sharing(void);
void trust(void);
void kills(void);
void random_calls(void);
void memory(void);
void sweeps(void);
