/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The two halves of zinux.ko, as they see each other. src/ declares the same.
 * Tasks may run during a call marked "stalled", so Linux's interrupts must be
 * off for it: turning them on again replays what came meanwhile.
 */
#ifndef ZINUX_RUST_H
#define ZINUX_RUST_H

#include <linux/irqflags.h>
#include <linux/types.h>

#define ZINUX_APPS 32
#define ZINUX_FIFOS 16

/* The pending events that zinux_glue_notify gets: `News` in rtos-core. */
#define ZINUX_EVENT_LOG 1
#define ZINUX_EVENT_TRACE 2
#define ZINUX_EVENT_FIFO 4
#define ZINUX_EVENT_FUNCTION 8
#define ZINUX_EVENT_THREAD 16

/* A request with this in place of a service's number makes the call in the thread's exchange. */
#define ZINUX_THREAD_CALL 0x7a63616c

#define zinux_stalled(call) ({			\
	unsigned long flags_;			\
	typeof(call) result_;			\
						\
	local_irq_save(flags_);			\
	result_ = (call);			\
	local_irq_restore(flags_);		\
	result_;				\
})

struct pt_regs;
struct seq_file;

struct zinux_message {
	u32 bytes;
	u8 data[64];
};

struct zinux_fifo_file {
	u32 words[3];
};

struct zinux_fifo_level {
	size_t used, room, size;
	bool is_at_end;
};

/* src/process/ says what these mean. */
enum zinux_place { ZINUX_IN_LINUX, ZINUX_PARKED, ZINUX_REAL_TIME, ZINUX_RETURNING, ZINUX_ORPHANED, ZINUX_GONE };
enum zinux_move { ZINUX_NO_MOVE, ZINUX_FOR_SYSTEM_CALL, ZINUX_FOR_FAULT, ZINUX_FOR_SIGNAL, ZINUX_FOR_SIGNAL_IN_WAIT };

struct zinux_process {
	struct zinux_thread *threads;
	unsigned long table;
	u32 realm;
	u8 app;
};

/* A thread's registers beyond its struct pt_regs. */
struct zinux_extras {
#ifdef CONFIG_VFP
	/* The start of a struct vfp_hard_struct: the data registers, FPEXC and FPSCR. */
	u32 floats[66];
	u32 tpidrurw;
#endif
};

struct zinux_policy {
	u32 id, priority, ceiling, options, key[2];
	bool is_sliced, is_waiting, is_napping, wants_boost;
};

struct zinux_thread {
	struct zinux_thread *next;
	struct zinux_process *process;
	void *exchange;
	enum zinux_place place;
	u32 slot;
	struct zinux_policy policy;
	u32 rust[24];
	struct zinux_extras extras;
};

struct zinux_allowance {
	u32 priority, budget_us, period_us;
};

enum zinux_view { ZINUX_VIEW_STATUS, ZINUX_VIEW_TASKS, ZINUX_VIEW_IRQS, ZINUX_VIEW_FIFOS };

/* An int or an ssize_t is a negative errno on failure. */
struct zinux_rust {
	/* src/life.rs. From attach to unmount, they are called once each, in this order. */
	struct {
		const void *exceptions[4];
		bool (*dispatch)(void);
		void (*replay)(void);
		/* A driver wants a line, or is done with it. False if the real-time stage has it. */
		bool (*reserve)(u32 line, bool is_wanted);
		/* Maps the board's devices and the stacks, and may sleep. */
		void (*attach)(void);
		/* How much room the trace needs, by the launch block or else by `records`. */
		ssize_t (*trace_bytes)(const void *launch, size_t bytes, u32 records);
		/* Masked. */
		bool (*mount)(void);
		/*
		 * Stalled. Starts the built-in apps, and returns when none of their tasks is ready.
		 * The clock waits until `awaited` processes have started too.
		 */
		int (*start)(const void *launch, size_t bytes, void *trace, size_t trace_bytes,
			     u32 watchdog_ms, bool narrates, u32 awaited);
		/* Stalled, at any time after start. */
		int (*configure)(u32 watchdog_ms, bool narrates);
		/* Stalled. */
		int (*stop)(void);
		/* Masked and unstalled. */
		bool (*unmount)(void);
	} life;

	/* src/apps.rs. All but request need zinux_apps_lock. */
	struct {
		/* Stalled. The parameters must last until the app is ended. */
		int (*start)(u8 app, const char *parameters, size_t bytes, int (*start)(void));
		/* Stalled. */
		int (*end)(u8 app);
		/* The app whose own policy is in force, or 0. */
		u8 (*policy_owner)(void);
		/* Runs one function that a task has asked for. False if there was none. */
		bool (*run_function)(void);
		/* Stalled. */
		int (*request)(u32 service, struct zinux_message *message);
	} apps;

	/* src/fifo.rs. All stalled, and none waits. Buffers must be in the linear map. */
	struct {
		int (*open)(struct zinux_fifo_file *file, u32 number, bool reads, bool writes);
		int (*close)(const struct zinux_fifo_file *file);
		int (*level)(const struct zinux_fifo_file *file, struct zinux_fifo_level *level);
		ssize_t (*read)(struct zinux_fifo_file *file, void *buffer, size_t bytes);
		ssize_t (*write)(const struct zinux_fifo_file *file, const void *data, size_t bytes,
				 size_t least);
	} fifo;

	/* src/views.rs */
	struct {
		void (*print_log)(void);
		/* Needs zinux_apps_lock. */
		void (*show)(struct seq_file *file, enum zinux_view view);
		bool (*is_stopped)(void);
		/* The 48 bytes that start the trace's stream, or with `is_last` end it. */
		void (*trace_header)(u8 *header, bool is_last);
		/* Takes whole records. Returns the bytes copied. */
		size_t (*take_trace)(u8 *buffer, size_t bytes);
		/* The 48 bytes of the header of the trace so far. */
		void (*trace_snapshot)(u8 *header);
		/* Shows one line of that trace's text, or nothing if it has fewer. Returns 0 or an error. */
		int (*show_trace_line)(struct seq_file *file, const u8 *header, size_t number);
	} views;

	/* src/process/. All but is_over are stalled, and the first two need zinux_apps_lock. */
	struct {
		int (*begin)(const struct zinux_process *process, const struct zinux_allowance *allowance);
		/* After apps.end. */
		int (*ended)(const struct zinux_process *process);
		/* Whether none of its tasks will run again. */
		bool (*is_over)(const struct zinux_process *process);
		/* The thread itself calls the rest. Makes its call, or returns true if it must leave Linux. */
		bool (*request)(struct zinux_thread *thread);
		/* Hands the registers of that request to the task, unless the thread is an orphan. */
		int (*leave)(struct zinux_thread *thread, const struct pt_regs *regs, unsigned long tls);
		/* Asks for the registers back, because a signal is pending. */
		int (*recall)(struct zinux_thread *thread);
		/* Takes the registers back, once the thread is neither parked nor real-time. */
		enum zinux_move (*come_back)(struct zinux_thread *thread, struct pt_regs *regs);
		/* Kills the thread's task. */
		int (*end_thread)(struct zinux_thread *thread);
	} processes;

	/* src/process/posix.rs. All stalled. Priorities are POSIX's. */
	struct {
		u32 (*ticket)(void);
		int (*wake)(u64 key, bool all);
		/* Has the thread's task take a priority, or end if that is 0 or is not allowed. */
		int (*follow)(struct zinux_thread *thread, u32 priority, bool is_sliced);
		/* Refuses the waits that have yet to begin, and ends the thread's if one is given. */
		bool (*restart_wait)(struct zinux_thread *thread);
		/* Undoes what the watchdog did. */
		int (*resume)(struct zinux_thread *thread);
		/* How many more tasks of that priority a process can have, or -EPERM. */
		int (*vacancies)(const struct zinux_process *process, u32 priority);
		u32 priorities;
	} posix;

#ifdef CONFIG_VFP
	/* src/floats.rs. Both stalled, during a switch of threads. */
	struct {
		/* True if the outgoing thread runs an app's function that has used floating point. */
		bool (*park)(void);
		/* That thread is about to go on. */
		void (*unpark)(void);
	} floats;
#endif
};

extern const struct zinux_rust zinux_rust;

/* What the Rust half calls. src/glue.rs says what each function does. */
const char *zinux_glue_app_name(u8 app);
void zinux_glue_boost_later(void);
u64 zinux_glue_clock(u32 number);
void zinux_glue_flush_caches(void);
void zinux_glue_give_back_registers(unsigned long physical);
void zinux_glue_handle_line(u32 line);
void zinux_glue_handle_pin(u32 pin);
bool zinux_glue_is_runnable(const struct zinux_thread *thread);
void __iomem *zinux_glue_map(unsigned long physical, size_t bytes);
void zinux_glue_map_stack_page(unsigned long offset);
void zinux_glue_notify(u32 pending);
void __noreturn zinux_glue_panic(void);
void zinux_glue_print(u32 level, const char *text, int bytes);
void zinux_glue_set_open(unsigned long page, bool is_open);
void *zinux_glue_share(const char *name, int name_bytes, size_t bytes, u8 app);
void zinux_glue_show(struct seq_file *file, const char *text, size_t bytes);
bool zinux_glue_take_registers(unsigned long physical, size_t bytes);
u64 zinux_glue_time_of_day(void);
bool zinux_glue_wake_later(u64 key, bool all);

#endif
