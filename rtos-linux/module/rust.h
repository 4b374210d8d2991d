/* SPDX-License-Identifier: GPL-2.0 */
/* The two halves of zinux.ko, as they see each other: src/entry.rs and src/glue.rs. */
#ifndef ZINUX_RUST_H
#define ZINUX_RUST_H

#include <linux/irqflags.h>
#include <linux/types.h>

struct zinux_status {
	u64 irqs_deferred;
	u64 irqs_replayed;
	bool stopped;
};

/* Up to unmount, they are called once each, in this order. */
struct zinux_rust {
	struct zinux_hooks hooks;
	/* Maps the board's devices, and may sleep. */
	void (*attach)(void);
	/* How much room a launch block wants for the trace; negative if it is none. */
	ssize_t (*trace_bytes)(const void *launch, size_t bytes);
	/* Masked. */
	bool (*mount)(void);
	/* Stalled. Starts the apps, and returns when none of their tasks is ready. */
	bool (*start)(const void *launch, size_t bytes, void *trace);
	/* Stalled. */
	void (*stop)(void);
	/* Masked and unstalled. */
	bool (*unmount)(void);

	void (*print_log)(void);
	void (*status)(struct zinux_status *status);
	/* Once stopped. Returns the bytes copied. */
	size_t (*read_trace)(size_t offset, void *buffer, size_t bytes);
};

extern const struct zinux_rust zinux_rust;

void __iomem *zinux_glue_map(unsigned long physical, size_t bytes);
void zinux_glue_handle_line(u32 line);
void zinux_glue_notify(void);
u64 zinux_glue_time_of_day(void);
void zinux_glue_print(u32 level, const char *text, int bytes);
void __noreturn zinux_glue_panic(const char *text, int bytes);

/* proc.c */
int zinux_proc_create(void);
void zinux_proc_remove(void);
void zinux_proc_wake(void);

#endif
