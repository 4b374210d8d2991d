/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* Zinux's calls, for C. Generated from rtos-abi: do not edit. docs/write/c.md says how to use it. */

#ifndef ZINUX_H
#define ZINUX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/**
 * An instant that never comes, or a time that a task does not have.
 */
#define ZINUX_NEVER 18446744073709551615ull

/**
 * The longest log record, in bytes. The kernel cuts a longer one.
 */
#define ZINUX_MAX_LOG_BYTES 120

/**
 * A wait on event flags needs all of its bits, and not just one.
 */
#define ZINUX_FLAGS_ALL 1

/**
 * A wait on event flags clears the bits that end it.
 */
#define ZINUX_FLAGS_CLEAR 2

/**
 * How many objects can be published at once.
 */
#define ZINUX_MAX_PUBLISHED 32

/**
 * The longest direct message, in bytes. It is copied with interrupts masked.
 */
#define ZINUX_MAX_MESSAGE_BYTES 64

/**
 * The most data that `zinux_closure_attach` keeps for a handler, in bytes.
 */
#define ZINUX_MAX_CAPTURE_BYTES 16

/**
 * The longest name of a task or an object, in bytes.
 */
#define ZINUX_MAX_NAME_BYTES 64

/**
 * The most data that a new task can be handed, in bytes. The copy is aligned to 8.
 */
#define ZINUX_MAX_ARGUMENT_BYTES 128

/**
 * The priority that stands for the least urgent, whatever the image was built with.
 */
#define ZINUX_LEAST_URGENT 4294967295

/**
 * The task's processor time is counted, at the cost of a clock reading for each switch.
 */
#define ZINUX_TASK_MEASURED 1

/**
 * The task starts suspended.
 */
#define ZINUX_TASK_SUSPENDED 2

/**
 * The task's misses are counted, but are no failure, and admission does not vouch for it.
 */
#define ZINUX_TASK_SOFT 4

/**
 * Rises whenever an app module built before would misuse this kernel.
 */
#define ZINUX_INTERFACE_VERSION 1

/**
 * How many FIFOs there can be, from number 0.
 */
#define ZINUX_FIFOS 16

/**
 * How many services there can be, from number 0.
 */
#define ZINUX_SERVICES 16

/**
 * The longest name of shared memory, in bytes.
 */
#define ZINUX_MAX_SHARED_NAME_BYTES 32

/**
 * The largest piece of shared memory.
 */
#define ZINUX_MAX_SHARED_BYTES 1048576

/**
 * A pin's handler runs on rising edges.
 */
#define ZINUX_PIN_RISING 1

/**
 * A pin's handler runs on falling edges.
 */
#define ZINUX_PIN_FALLING 2

/**
 * A pin is Linux's. Its handler runs first, on the edges that Linux has chosen.
 */
#define ZINUX_PIN_SHARED 4

/**
 * How many bytes a serial port's ring holds. There is a ring for each direction.
 */
#define ZINUX_SERIAL_RING_BYTES 1024

/**
 * An option of a serial port. With none, a character has eight bits, no parity and one stop bit.
 */
#define ZINUX_SERIAL_EVEN_PARITY 1

/**
 * A character has odd parity.
 */
#define ZINUX_SERIAL_ODD_PARITY 2

/**
 * A character has two stop bits.
 */
#define ZINUX_SERIAL_TWO_STOP_BITS 4

/**
 * A character has seven data bits.
 */
#define ZINUX_SERIAL_SEVEN_BITS 8

/**
 * A fault of a received byte: its parity was wrong.
 */
#define ZINUX_SERIAL_PARITY_ERROR 1

/**
 * A received byte had no stop bit.
 */
#define ZINUX_SERIAL_FRAMING_ERROR 2

/**
 * A received byte stands for a break: the line was low for a whole character.
 */
#define ZINUX_SERIAL_BREAK 4

/**
 * Bytes were lost within a FIFO's length of this one, which is itself sound.
 */
#define ZINUX_SERIAL_OVERRUN 8

/**
 * An option of an I2C transfer: the caller keeps the bus, and its next transfer begins with a
 * repeated start.
 */
#define ZINUX_I2C_RESTART 1

/**
 * The caller keeps the bus, and its next transfer continues this one with no start or address.
 * That transfer must have the same address and direction.
 */
#define ZINUX_I2C_CONTINUE 2

/**
 * What a task is doing.
 */
enum ZinuxTaskState
#if __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // __STDC_VERSION__ >= 202311L
 {
  /**
   * It is running, or able to.
   */
  ZINUX_TASK_STATE_READY = 0,
  /**
   * It sleeps, or waits on an object or a task.
   */
  ZINUX_TASK_STATE_WAITING = 1,
  /**
   * It is between jobs.
   */
  ZINUX_TASK_STATE_AWAITING_RELEASE = 2,
  /**
   * Only its suspension keeps it from running.
   */
  ZINUX_TASK_STATE_SUSPENDED = 3,
};
#if __STDC_VERSION__ >= 202311L
typedef enum ZinuxTaskState ZinuxTaskState;
#else
typedef uint32_t ZinuxTaskState;
#endif // __STDC_VERSION__ >= 202311L

/**
 * What a task's instruction did wrong.
 */
enum ZinuxTrapKind
#if __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // __STDC_VERSION__ >= 202311L
 {
  /**
   * The processor does not know it.
   */
  ZINUX_TRAP_KIND_UNDEFINED = 0,
  /**
   * It is in unmapped memory.
   */
  ZINUX_TRAP_KIND_FETCH = 1,
  /**
   * It loaded or stored at an address that is unmapped, or unaligned.
   */
  ZINUX_TRAP_KIND_ACCESS = 2,
};
#if __STDC_VERSION__ >= 202311L
typedef enum ZinuxTrapKind ZinuxTrapKind;
#else
typedef uint32_t ZinuxTrapKind;
#endif // __STDC_VERSION__ >= 202311L

/**
 * Why a call failed. The numbers have no gaps, and new ones go at the end.
 */
enum ZinuxError
#if __STDC_VERSION__ >= 202311L
  : int32_t
#endif // __STDC_VERSION__ >= 202311L
 {
  /**
   * Every task slot is in use.
   */
  ZINUX_ERROR_NO_FREE_TASK = -1,
  /**
   * The handle names nothing, or something that has since been deleted or has ended.
   */
  ZINUX_ERROR_STALE_HANDLE = -2,
  /**
   * The priority is 0, or past the number that the image was built with.
   */
  ZINUX_ERROR_BAD_PRIORITY = -3,
  /**
   * A period, deadline or quantum is zero.
   */
  ZINUX_ERROR_BAD_TIME = -4,
  /**
   * The name is empty or too long.
   */
  ZINUX_ERROR_BAD_NAME = -5,
  /**
   * Some other argument is out of range.
   */
  ZINUX_ERROR_BAD_ARGUMENT = -6,
  /**
   * The call is not allowed from here: see its documentation.
   */
  ZINUX_ERROR_WRONG_CONTEXT = -7,
  /**
   * The caller's job missed its deadline and was dropped; a later job is now running.
   */
  ZINUX_ERROR_JOB_DROPPED = -8,
  /**
   * The time allowed ran out, or a try would have had to wait.
   */
  ZINUX_ERROR_TIMEOUT = -9,
  /**
   * What the caller was waiting on was deleted, or has ended.
   */
  ZINUX_ERROR_DELETED = -10,
  /**
   * The mutex's last owner ended while holding it. The caller now holds it.
   */
  ZINUX_ERROR_OWNER_DIED = -11,
  /**
   * The wait could never end, since it would close a cycle.
   */
  ZINUX_ERROR_DEADLOCK = -12,
  /**
   * The caller does not hold the mutex.
   */
  ZINUX_ERROR_NOT_OWNER = -13,
  /**
   * Another task, or a handler, ended the wait early.
   */
  ZINUX_ERROR_INTERRUPTED = -14,
  /**
   * Every object of this kind is in use.
   */
  ZINUX_ERROR_NO_FREE_OBJECT = -15,
  /**
   * The image's `buffer-bytes` are used up.
   */
  ZINUX_ERROR_NO_MEMORY = -16,
  /**
   * A semaphore, a backlog, a table, the directory, or the queue of functions for the root stage is at its limit.
   */
  ZINUX_ERROR_FULL = -17,
  /**
   * The line, pin, device, number, name or server is in use, in one stage or the other.
   */
  ZINUX_ERROR_BUSY = -18,
  /**
   * The code that was called panicked or trapped.
   */
  ZINUX_ERROR_FAULTED = -19,
  /**
   * With the new task, a hard task could miss a deadline.
   */
  ZINUX_ERROR_UNSCHEDULABLE = -20,
  /**
   * No object is published under the name.
   */
  ZINUX_ERROR_NOT_FOUND = -21,
  /**
   * The process may not use the real-time stage, or asks for more than its user is allowed.
   */
  ZINUX_ERROR_NOT_PERMITTED = -22,
  /**
   * The board has no such port or bus, or no I2C device answers at the address.
   */
  ZINUX_ERROR_NO_DEVICE = -23,
  /**
   * The port or bus cannot run at the rate that was asked for.
   */
  ZINUX_ERROR_BAD_RATE = -24,
  /**
   * A serial port has lost received bytes.
   */
  ZINUX_ERROR_OVERRUN = -25,
  /**
   * A received byte had wrong parity or no stop bit, or was a break.
   */
  ZINUX_ERROR_DAMAGED = -26,
  /**
   * An I2C device answered at its address, and then refused a byte.
   */
  ZINUX_ERROR_NOT_ACKNOWLEDGED = -27,
};
#if __STDC_VERSION__ >= 202311L
typedef enum ZinuxError ZinuxError;
#else
typedef int32_t ZinuxError;
#endif // __STDC_VERSION__ >= 202311L

/**
 * How a mutex keeps its waiters from being held up by less urgent tasks.
 */
enum ZinuxProtocol
#if __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // __STDC_VERSION__ >= 202311L
 {
  /**
   * Its owner is as urgent as its most urgent waiter.
   */
  ZINUX_PROTOCOL_INHERIT = 0,
  /**
   * Its owner is, besides, as urgent as its ceiling from the moment that it locks.
   */
  ZINUX_PROTOCOL_CEILING = 1,
  /**
   * It does not.
   */
  ZINUX_PROTOCOL_NONE = 2,
};
#if __STDC_VERSION__ >= 202311L
typedef enum ZinuxProtocol ZinuxProtocol;
#else
typedef uint32_t ZinuxProtocol;
#endif // __STDC_VERSION__ >= 202311L

/**
 * The call that a `zinux_closure_attach` stands for.
 */
enum ZinuxHandlerKind
#if __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // __STDC_VERSION__ >= 202311L
 {
  /**
   * `zinux_alarm_create`.
   */
  ZINUX_HANDLER_KIND_ALARM = 0,
  /**
   * `zinux_interrupt_attach`.
   */
  ZINUX_HANDLER_KIND_LINE = 1,
  /**
   * `zinux_interrupt_share`.
   */
  ZINUX_HANDLER_KIND_SHARED_LINE = 2,
  /**
   * `zinux_interrupt_attach_fast`.
   */
  ZINUX_HANDLER_KIND_FAST_LINE = 3,
  /**
   * `zinux_pin_attach`.
   */
  ZINUX_HANDLER_KIND_PIN = 4,
  /**
   * `zinux_service_attach`.
   */
  ZINUX_HANDLER_KIND_SERVICE = 5,
  /**
   * `zinux_trap_attach`.
   */
  ZINUX_HANDLER_KIND_TRAP = 6,
  /**
   * `zinux_run_in_root`.
   */
  ZINUX_HANDLER_KIND_ROOT_FUNCTION = 7,
};
#if __STDC_VERSION__ >= 202311L
typedef enum ZinuxHandlerKind ZinuxHandlerKind;
#else
typedef uint32_t ZinuxHandlerKind;
#endif // __STDC_VERSION__ >= 202311L

/**
 * What becomes of a job that is unfinished at its deadline.
 */
enum ZinuxOnMiss
#if __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // __STDC_VERSION__ >= 202311L
 {
  /**
   * The job ends there. The task goes on from where it was at its next release.
   */
  ZINUX_ON_MISS_DROP = 0,
  /**
   * The job runs on, and later jobs queue behind it.
   */
  ZINUX_ON_MISS_CONTINUE = 1,
};
#if __STDC_VERSION__ >= 202311L
typedef enum ZinuxOnMiss ZinuxOnMiss;
#else
typedef uint32_t ZinuxOnMiss;
#endif // __STDC_VERSION__ >= 202311L

/**
 * The policies that `zinux_policy_select` knows.
 */
enum ZinuxBuiltinPolicy
#if __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // __STDC_VERSION__ >= 202311L
 {
  /**
   * By priority.
   */
  ZINUX_BUILTIN_POLICY_FIFO = 0,
  /**
   * By priority, and equals take turns.
   */
  ZINUX_BUILTIN_POLICY_ROUND_ROBIN = 1,
  /**
   * By period.
   */
  ZINUX_BUILTIN_POLICY_RATE_MONOTONIC = 2,
  /**
   * By relative deadline.
   */
  ZINUX_BUILTIN_POLICY_DEADLINE_MONOTONIC = 3,
  /**
   * By absolute deadline.
   */
  ZINUX_BUILTIN_POLICY_EARLIEST_DEADLINE_FIRST = 4,
  /**
   * By the time that a job has to spare.
   */
  ZINUX_BUILTIN_POLICY_LEAST_LAXITY_FIRST = 5,
  /**
   * The shortest periods by absolute deadline, and the rest by period.
   */
  ZINUX_BUILTIN_POLICY_COMBINED = 6,
};
#if __STDC_VERSION__ >= 202311L
typedef enum ZinuxBuiltinPolicy ZinuxBuiltinPolicy;
#else
typedef uint32_t ZinuxBuiltinPolicy;
#endif // __STDC_VERSION__ >= 202311L

/**
 * What becomes of a job that needs more than its declared `compute`.
 */
enum ZinuxOnOverrun
#if __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // __STDC_VERSION__ >= 202311L
 {
  /**
   * Nobody looks.
   */
  ZINUX_ON_OVERRUN_IGNORE = 0,
  /**
   * It is counted and traced, and the job runs on.
   */
  ZINUX_ON_OVERRUN_REPORT = 1,
  /**
   * Besides, the job ends there, or at its last unlock.
   */
  ZINUX_ON_OVERRUN_THROTTLE = 2,
};
#if __STDC_VERSION__ >= 202311L
typedef enum ZinuxOnOverrun ZinuxOnOverrun;
#else
typedef uint32_t ZinuxOnOverrun;
#endif // __STDC_VERSION__ >= 202311L

/**
 * A call's result as C sees it: zero, or the number of an error.
 */
typedef int32_t ZinuxStatus;

/**
 * Where a policy puts a task. Every `PerJob` or `PerTurn` task comes before every `Fixed` one, and
 * those before every `ByPriority` one.
 */
enum ZinuxRank_Tag
#if __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // __STDC_VERSION__ >= 202311L
 {
  /**
   * Each job is ranked at its release, by [`Policy::job_rank`].
   */
  ZINUX_RANK_PER_JOB,
  /**
   * A smaller number is more urgent. Of two with one number, the older task is.
   */
  ZINUX_RANK_FIXED,
  /**
   * By the task's priority. Equals are served in order of arrival.
   */
  ZINUX_RANK_BY_PRIORITY,
  /**
   * Each job is ranked again as it goes, by [`Policy::turn`].
   */
  ZINUX_RANK_PER_TURN,
};
#if __STDC_VERSION__ >= 202311L
typedef enum ZinuxRank_Tag ZinuxRank_Tag;
#else
typedef uint32_t ZinuxRank_Tag;
#endif // __STDC_VERSION__ >= 202311L

typedef struct ZinuxRank {
  ZinuxRank_Tag tag;
  union {
    struct {
      uint64_t fixed;
    };
  };
} ZinuxRank;

/**
 * A task's timing in nanoseconds, with `NEVER` for what it lacks.
 */
typedef struct ZinuxTiming {
  /**
   * From one release to the next. Without one, the task is a single job.
   */
  uint64_t period;
  /**
   * From a release to its deadline. A periodic task without one gets its period.
   */
  uint64_t deadline;
  /**
   * The processor time that a job declares.
   */
  uint64_t compute;
  /**
   * From the task's creation to its first release.
   */
  uint64_t offset;
} ZinuxTiming;
/**
 * One job, released at once, with no deadline.
 */
#define ZinuxTiming_NONE (ZinuxTiming){ .period = ZINUX_NEVER, .deadline = ZINUX_NEVER, .compute = ZINUX_NEVER, .offset = 0 }

/**
 * A policy's word on a job.
 */
typedef struct ZinuxTurn {
  /**
   * A smaller number is more urgent. Ties go to the nearer deadline, then to the older task.
   */
  uint64_t rank;
  /**
   * The job does not run before this instant.
   */
  uint64_t not_before;
  /**
   * The turn is used up when the job has had this much processor time in all, or `NEVER`.
   */
  uint64_t until_used;
} ZinuxTurn;

/**
 * How far a job has got.
 */
typedef struct ZinuxProgress {
  /**
   * Its task's.
   */
  struct ZinuxTiming timing;
  /**
   * Its number, from 0.
   */
  uint64_t job;
  /**
   * When it was released.
   */
  uint64_t release;
  /**
   * The processor time that it has had.
   */
  uint64_t used;
  /**
   * The nearest deadline of any ready job, or `NEVER`.
   */
  uint64_t nearest_deadline;
  /**
   * How many tasks were made under this policy before its own.
   */
  uint32_t task;
  /**
   * How many turns it has used up.
   */
  uint32_t turns;
} ZinuxProgress;

/**
 * A [`Policy`] of an app's, in the form that the kernel keeps.
 */
typedef struct ZinuxPolicyTable {
  const void *context;
  struct ZinuxRank (*rank)(const void *context, const struct ZinuxTiming *task);
  uint64_t (*job_rank)(const void *context, const struct ZinuxTiming *task, uint64_t release);
  struct ZinuxTurn (*turn)(const void *context, const struct ZinuxProgress *job);
  uint64_t quantum;
} ZinuxPolicyTable;

/**
 * A task's code. It gets the kernel's copy of its argument, and the task ends when it returns.
 *
 * It may unwind only so that a failed assertion on the simulator reaches the test.
 */
typedef void (*ZinuxTaskEntry)(void *argument);

/**
 * All that `zinux_task_spawn` needs.
 */
typedef struct ZinuxTaskSpec {
  /**
   * When its jobs are due.
   */
  struct ZinuxTiming timing;
  /**
   * Its name in UTF-8, which is copied.
   */
  const char *name;
  /**
   * The name's length in bytes.
   */
  size_t name_bytes;
  /**
   * 1 is the most urgent, and `LEAST_URGENT` the least.
   */
  uint32_t priority;
  /**
   * An `OnMiss`.
   */
  uint32_t on_miss;
  /**
   * Any of `TASK_MEASURED`, `TASK_SUSPENDED` and `TASK_SOFT`.
   */
  uint32_t options;
  /**
   * Its code.
   */
  ZinuxTaskEntry entry;
  /**
   * Data for `entry`, which is copied.
   */
  const void *argument;
  /**
   * The data's length in bytes.
   */
  size_t argument_bytes;
} ZinuxTaskSpec;

/**
 * Names a task or an object. It is never 0. Once that is gone the handle is stale, and stays so
 * until 4,194,303 more things have been made. Even then it cannot name the object of a Rust `static`.
 */
typedef uint32_t ZinuxHandle;

/**
 * How long a call may wait: `NO_WAIT`, `FOREVER`, a number of nanoseconds, or an instant with
 * `ABSOLUTE` added.
 */
typedef uint64_t ZinuxTimeout;

/**
 * A task's figures since it was made.
 */
typedef struct ZinuxTaskStatistics {
  /**
   * Jobs that it has completed.
   */
  uint64_t completed;
  /**
   * Deadlines that it has missed.
   */
  uint64_t misses;
  /**
   * Jobs that needed more than its `compute`, if its terms have that looked at.
   */
  uint64_t overruns;
  /**
   * The longest time from a release to the job's completion.
   */
  uint64_t worst_response;
  /**
   * Its processor time. It is counted only if the task is measured, or declares a `compute`.
   */
  uint64_t processor_time;
  /**
   * The most of its stack that has been in use, in bytes.
   */
  size_t stack_used;
  /**
   * The size of its stack.
   */
  size_t stack_bytes;
  /**
   * Its own priority.
   */
  uint32_t priority;
  /**
   * What it is doing.
   */
  ZinuxTaskState state;
  /**
   * It is more urgent than its own rank, through a mutex or a client.
   */
  bool boosted;
} ZinuxTaskStatistics;

/**
 * The caller's current job.
 */
typedef struct ZinuxJobInfo {
  /**
   * Counts from 0.
   */
  uint64_t number;
  /**
   * When it was due to be released.
   */
  uint64_t release;
  /**
   * When it is due to end, or `NEVER`.
   */
  uint64_t deadline;
} ZinuxJobInfo;

/**
 * A request from one task to another, or the reply.
 */
typedef struct ZinuxMessage {
  /**
   * How much of `data` is in use.
   */
  uint32_t bytes;
  /**
   * The contents.
   */
  uint8_t data[ZINUX_MAX_MESSAGE_BYTES];
} ZinuxMessage;

/**
 * The code of an alarm or an interrupt line. It runs with interrupts masked.
 */
typedef void (*ZinuxHandler)(void *argument);

/**
 * The terms that a task runs on. All zeros is a task like any other.
 */
typedef struct ZinuxTaskTerms {
  /**
   * For admission: the longest that less urgent tasks can hold it up with mutexes.
   */
  uint64_t blocking;
  /**
   * The server whose reserve it runs on, or 0.
   */
  ZinuxHandle server;
  /**
   * Above 0, only `zinux_task_release` releases its jobs, and so many can be unfinished.
   */
  uint32_t backlog;
  /**
   * An `OnOverrun`.
   */
  uint32_t on_overrun;
} ZinuxTaskTerms;

/**
 * Why a task was not admitted.
 */
typedef struct ZinuxRefusal {
  /**
   * The task that could miss, or 0 for the newcomer or its server.
   */
  ZinuxHandle task;
  /**
   * How much of `name` is in use.
   */
  uint32_t name_bytes;
  /**
   * That task's name.
   */
  uint8_t name[ZINUX_MAX_NAME_BYTES];
} ZinuxRefusal;

/**
 * A place in a cyclic executive's table, for a job or a part of one.
 */
typedef struct ZinuxSlot {
  /**
   * Whose it is. Tasks count from 0, in the order that they are made.
   */
  uint32_t task;
  /**
   * Its planned start, from that of the cycle. This gives its frame, and its order in that.
   */
  uint64_t start;
  /**
   * The job's processor time at which it gives way, or `NEVER` in the job's last slot.
   */
  uint64_t until_used;
} ZinuxSlot;

/**
 * Serves a request from a Linux process, with interrupts masked. The reply overwrites `message`.
 */
typedef void (*ZinuxServiceHandler)(void *argument, struct ZinuxMessage *message);

/**
 * A task, stopped at an instruction that it cannot carry out.
 */
typedef struct ZinuxTrap {
  /**
   * r0 to r12.
   */
  size_t registers[13];
  /**
   * The instruction's address.
   */
  size_t pc;
  /**
   * The address that it touched, for an `Access`.
   */
  size_t address;
  /**
   * What was wrong.
   */
  ZinuxTrapKind kind;
} ZinuxTrap;

/**
 * Sees a trap first, with interrupts masked. True has the task go on, with `trap`'s registers and
 * from its `pc`; false has it stopped.
 */
typedef bool (*ZinuxTrapHandler)(void *argument, struct ZinuxTrap *trap);

/**
 * A received byte.
 */
typedef struct ZinuxSerialByte {
  /**
   * The instant at which the driver took it from the hardware.
   */
  uint64_t time;
  /**
   * The byte.
   */
  uint8_t value;
  /**
   * Any of `SERIAL_PARITY_ERROR`, `SERIAL_FRAMING_ERROR`, `SERIAL_BREAK` and `SERIAL_OVERRUN`.
   */
  uint8_t faults;
} ZinuxSerialByte;

/**
 * A serial port's figures since it was opened. The counts are modulo 2³².
 */
typedef struct ZinuxSerialStatistics {
  /**
   * The bytes taken from the hardware.
   */
  uint32_t received;
  /**
   * The bytes given to the hardware.
   */
  uint32_t sent;
  /**
   * How many times the hardware lost one or more bytes, because its FIFO was full.
   */
  uint32_t overruns;
  /**
   * The bytes that came with a parity error, a framing error or a break.
   */
  uint32_t damaged;
  /**
   * The bytes that are waiting to be read.
   */
  uint32_t unread;
  /**
   * The bytes that are waiting to be sent.
   */
  uint32_t unsent;
} ZinuxSerialStatistics;

/**
 * The call only tries. This is the one timeout that a handler may use.
 */
#define ZINUX_NO_WAIT 0

/**
 * The call waits as long as it takes.
 */
#define ZINUX_FOREVER 18446744073709551615ull

/**
 * Marks a timeout as an instant.
 */
#define ZINUX_ABSOLUTE 9223372036854775808ull

/**
 * Chooses a built-in policy, while there is no task. `setting` is round robin's quantum, or
 * `NEVER` for its default; and for the combined policy, the longest period that goes by deadline.
 * Start function.
 */
extern ZinuxStatus zinux_policy_select(uint32_t policy, uint64_t setting);

/**
 * Chooses an app's own policy, while there is no task. Start function.
 */
extern ZinuxStatus zinux_policy_install(const struct ZinuxPolicyTable *policy);

/**
 * Makes a task. Start function or task.
 *
 * # Safety
 * The spec's pointers must be valid for their lengths, and it must be sound to call its entry
 * once, in another task, on a copy of its argument.
 */
extern ZinuxStatus zinux_task_spawn(const struct ZinuxTaskSpec *spec, ZinuxHandle *task);

/**
 * Ends a task wherever it is. Its mutexes go to their waiters. Start function or task.
 */
extern ZinuxStatus zinux_task_kill(ZinuxHandle task);

/**
 * Waits until a task has ended, which it may have already.
 */
extern ZinuxStatus zinux_task_join(ZinuxHandle task, ZinuxTimeout timeout);

/**
 * The calling task, or 0 if the caller is none.
 */
extern ZinuxHandle zinux_task_id(void);

/**
 * Keeps a task from running until it is resumed. Anyone.
 */
extern ZinuxStatus zinux_task_suspend(ZinuxHandle task);

/**
 * Ends a suspension, if there is one. Anyone.
 */
extern ZinuxStatus zinux_task_resume(ZinuxHandle task);

/**
 * Ends a task's sleep or wait, if it is in one, with the error `Interrupted`. Anyone.
 */
extern ZinuxStatus zinux_task_wake(ZinuxHandle task, bool *was_waiting);

/**
 * Changes a task's priority. Anyone.
 */
extern ZinuxStatus zinux_task_set_priority(ZinuxHandle task, uint32_t priority);

/**
 * Changes a periodic task's period, from its next release on. Start function or task.
 */
extern ZinuxStatus zinux_task_set_period(ZinuxHandle task, uint64_t period);

/**
 * Reads a task's figures. Anyone.
 */
extern ZinuxStatus zinux_task_statistics(ZinuxHandle task, struct ZinuxTaskStatistics *statistics);

/**
 * Goes behind the ready tasks of equal priority. Task.
 */
extern ZinuxStatus zinux_task_yield(void);

/**
 * Sleeps for a time. Task.
 */
extern ZinuxStatus zinux_task_sleep(uint64_t time);

/**
 * Sleeps until an instant. Task.
 */
extern ZinuxStatus zinux_task_sleep_until(uint64_t instant);

/**
 * Describes the caller's job. Task.
 */
extern ZinuxStatus zinux_job_info(struct ZinuxJobInfo *info);

/**
 * Uses `time` more of the caller's own processor time. Task.
 */
extern ZinuxStatus zinux_job_work(uint64_t time);

/**
 * Uses processor time until the caller's job has had `total`. Task.
 */
extern ZinuxStatus zinux_job_work_until(uint64_t total);

/**
 * Ends the job, and waits for the next. `missed` gets the number of releases, since the last
 * such call, that found the task still busy. Task.
 */
extern ZinuxStatus zinux_job_wait_next_period(uint32_t *missed);

/**
 * Uses up the job's declared time, and then acts as `zinux_job_wait_next_period`. Task.
 */
extern ZinuxStatus zinux_job_complete_iteration(uint32_t *missed);

/**
 * Uses processor time until the caller's job has had `total`, and then acts as
 * `zinux_job_wait_next_period`. Task.
 */
extern ZinuxStatus zinux_job_complete_at(uint64_t total, uint32_t *missed);

/**
 * Sends `message` to a task, and waits for the reply, which overwrites it. Meanwhile the
 * server is as urgent as the caller. Task.
 */
extern ZinuxStatus zinux_message_send(ZinuxHandle server,
                                      struct ZinuxMessage *message,
                                      ZinuxTimeout timeout);

/**
 * Receives the most urgent client's request. `ticket` is what the reply needs. Task.
 */
extern ZinuxStatus zinux_message_receive(struct ZinuxMessage *message,
                                         uint32_t *ticket,
                                         ZinuxTimeout timeout);

/**
 * Replies to a request that the caller received. It never waits. Task.
 */
extern ZinuxStatus zinux_message_reply(uint32_t ticket, const struct ZinuxMessage *message);

/**
 * Makes a semaphore with `count` units, that can hold `limit`. Anyone.
 */
extern ZinuxStatus zinux_semaphore_create(uint32_t count, uint32_t limit, ZinuxHandle *semaphore);

/**
 * Deletes it, and ends every wait on it. Start function or task.
 */
extern ZinuxStatus zinux_semaphore_delete(ZinuxHandle semaphore);

/**
 * Takes a unit.
 */
extern ZinuxStatus zinux_semaphore_wait(ZinuxHandle semaphore, ZinuxTimeout timeout);

/**
 * Gives a unit, straight to the first waiter if there is one. Anyone.
 */
extern ZinuxStatus zinux_semaphore_signal(ZinuxHandle semaphore);

/**
 * Reads how many units it has. Anyone.
 */
extern ZinuxStatus zinux_semaphore_count(ZinuxHandle semaphore, uint32_t *count);

/**
 * Makes a mutex. `ceiling` is a priority, or 0 for none yet; only the ceiling protocol may
 * have one. Anyone.
 */
extern ZinuxStatus zinux_mutex_create(uint32_t protocol, uint32_t ceiling, ZinuxHandle *mutex);

/**
 * Deletes it, held or not, and ends every wait on it. Start function or task.
 *
 * # Safety
 * No code may be counting on it to keep others out.
 */
extern ZinuxStatus zinux_mutex_delete(ZinuxHandle mutex);

/**
 * Raises its ceiling to a task's base priority, if that is higher. Start function or task.
 */
extern ZinuxStatus zinux_mutex_add_user(ZinuxHandle mutex, ZinuxHandle task);

/**
 * Locks it. With the error `OwnerDied`, the caller holds it all the same. Task.
 */
extern ZinuxStatus zinux_mutex_lock(ZinuxHandle mutex, ZinuxTimeout timeout);

/**
 * Unlocks it, and hands it straight to the first waiter if there is one. Task.
 *
 * # Safety
 * The caller must have finished with what it guards.
 */
extern ZinuxStatus zinux_mutex_unlock(ZinuxHandle mutex);

/**
 * Makes a condition variable. Anyone.
 */
extern ZinuxStatus zinux_condvar_create(ZinuxHandle *condvar);

/**
 * Deletes it, and ends every wait on it. Start function or task.
 */
extern ZinuxStatus zinux_condvar_delete(ZinuxHandle condvar);

/**
 * Unlocks `mutex` and waits, in one step, and then locks it again however the wait ended.
 * `relocked` gets the status of that lock. Task.
 *
 * # Safety
 * As for `zinux_mutex_unlock`.
 */
extern ZinuxStatus zinux_condvar_wait(ZinuxHandle condvar,
                                      ZinuxHandle mutex,
                                      ZinuxTimeout timeout,
                                      ZinuxStatus *relocked);

/**
 * Ends the wait of its first waiter, or of `all`. Anyone.
 */
extern ZinuxStatus zinux_condvar_notify(ZinuxHandle condvar, bool all);

/**
 * Makes 32 event flags, all clear. Anyone.
 */
extern ZinuxStatus zinux_flags_create(ZinuxHandle *flags);

/**
 * Deletes them, and ends every wait on them. Start function or task.
 */
extern ZinuxStatus zinux_flags_delete(ZinuxHandle flags);

/**
 * Sets `bits`, and ends each wait that is now satisfied, the most urgent first. Anyone.
 */
extern ZinuxStatus zinux_flags_set(ZinuxHandle flags, uint32_t bits);

/**
 * Clears `bits`. `before` gets all the flags as they were. Anyone.
 */
extern ZinuxStatus zinux_flags_clear(ZinuxHandle flags, uint32_t bits, uint32_t *before);

/**
 * Waits for any of `bits`, or as `options` say: `FLAGS_ALL`, `FLAGS_CLEAR`, or both. `found`
 * gets those of `bits` that were set.
 */
extern ZinuxStatus zinux_flags_wait(ZinuxHandle flags,
                                    uint32_t bits,
                                    uint32_t options,
                                    ZinuxTimeout timeout,
                                    uint32_t *found);

/**
 * Makes a mailbox: a ring of `bytes`. Anyone.
 */
extern ZinuxStatus zinux_mailbox_create(size_t bytes, ZinuxHandle *mailbox);

/**
 * Deletes it, and ends every wait on it. Start function or task.
 */
extern ZinuxStatus zinux_mailbox_delete(ZinuxHandle mailbox);

/**
 * Sends data: whole or not at all if it fits in the ring, and otherwise in pieces. `sent`
 * gets how many bytes went in, even on an error.
 *
 * # Safety
 * `data` must be valid for `bytes`.
 */
extern ZinuxStatus zinux_mailbox_send(ZinuxHandle mailbox,
                                      const void *data,
                                      size_t bytes,
                                      ZinuxTimeout timeout,
                                      size_t *sent);

/**
 * Waits while the ring is empty, and receives what is there, up to `bytes`.
 *
 * # Safety
 * `buffer` must be valid for `bytes`, or be null to discard the data.
 */
extern ZinuxStatus zinux_mailbox_receive(ZinuxHandle mailbox,
                                         void *buffer,
                                         size_t bytes,
                                         ZinuxTimeout timeout,
                                         size_t *received);

/**
 * Reads how many bytes it holds, and how many more it has room for. Anyone.
 */
extern ZinuxStatus zinux_mailbox_level(ZinuxHandle mailbox, size_t *held, size_t *room);

/**
 * Makes a queue of `items` of `item_bytes` each. Anyone.
 */
extern ZinuxStatus zinux_queue_create(size_t item_bytes, size_t items, ZinuxHandle *queue);

/**
 * Deletes it, and ends every wait on it. Start function or task.
 */
extern ZinuxStatus zinux_queue_delete(ZinuxHandle queue);

/**
 * Copies an item in. `item_bytes` must be the queue's.
 *
 * # Safety
 * `item` must be valid for `item_bytes`, and be of the type that receivers expect.
 */
extern ZinuxStatus zinux_queue_send(ZinuxHandle queue,
                                    const void *item,
                                    size_t item_bytes,
                                    ZinuxTimeout timeout);

/**
 * Copies the oldest item out. `item_bytes` must be the queue's.
 *
 * # Safety
 * `item` must be valid for `item_bytes`.
 */
extern ZinuxStatus zinux_queue_receive(ZinuxHandle queue,
                                       void *item,
                                       size_t item_bytes,
                                       ZinuxTimeout timeout);

/**
 * Reads how many items it holds. Anyone.
 */
extern ZinuxStatus zinux_queue_count(ZinuxHandle queue, size_t *items);

/**
 * Makes a pool of `blocks` of `block_bytes` each, aligned to 8. Anyone.
 */
extern ZinuxStatus zinux_pool_create(size_t block_bytes, size_t blocks, ZinuxHandle *pool);

/**
 * Deletes it, and ends every wait on it. Blocks that are out stay valid until they are freed.
 * Start function or task.
 */
extern ZinuxStatus zinux_pool_delete(ZinuxHandle pool);

/**
 * Takes a block, which must have room for `bytes`.
 */
extern ZinuxStatus zinux_pool_allocate(ZinuxHandle pool,
                                       size_t bytes,
                                       ZinuxTimeout timeout,
                                       void **block);

/**
 * Gives a block back, straight to the first waiter if there is one. Anyone.
 *
 * # Safety
 * Nothing may use the block afterwards.
 */
extern ZinuxStatus zinux_pool_free(ZinuxHandle pool, void *block);

/**
 * Makes a cell that keeps the latest value of `bytes`, and has none yet. Anyone.
 */
extern ZinuxStatus zinux_latest_create(size_t bytes, ZinuxHandle *latest);

/**
 * Deletes it, and ends every wait on it. Start function or task.
 */
extern ZinuxStatus zinux_latest_delete(ZinuxHandle latest);

/**
 * Replaces the value. It never waits. Anyone.
 *
 * # Safety
 * `value` must be valid for `bytes`, and be of the type that readers expect.
 */
extern ZinuxStatus zinux_latest_write(ZinuxHandle latest, const void *value, size_t bytes);

/**
 * Waits for a value other than the one numbered `version`, copies it out, and updates
 * `version`. No value is numbered 0.
 *
 * # Safety
 * `value` must be valid for `bytes`.
 */
extern ZinuxStatus zinux_latest_read(ZinuxHandle latest,
                                     void *value,
                                     size_t bytes,
                                     uint32_t *version,
                                     ZinuxTimeout timeout);

/**
 * Makes an alarm, which is not yet set. Anyone.
 *
 * # Safety
 * It must be sound to call `handler(argument)` from an interrupt, until the alarm is deleted.
 */
extern ZinuxStatus zinux_alarm_create(ZinuxHandler handler, void *argument, ZinuxHandle *alarm);

/**
 * Cancels and deletes it. Start function or task.
 */
extern ZinuxStatus zinux_alarm_delete(ZinuxHandle alarm);

/**
 * Sets it to ring at `first`, and then every `period`, or once if that is 0. `FOREVER`
 * cancels it. Anyone.
 */
extern ZinuxStatus zinux_alarm_set(ZinuxHandle alarm, ZinuxTimeout first, uint64_t period);

/**
 * Gives a line of the interrupt controller to the real-time stage, and unmasks it. Anyone.
 *
 * # Safety
 * It must be sound to call `handler(argument)` from an interrupt, until it is detached.
 */
extern ZinuxStatus zinux_interrupt_attach(uint32_t line, ZinuxHandler handler, void *argument);

/**
 * Masks the line, and gives it back. Anyone.
 */
extern ZinuxStatus zinux_interrupt_detach(uint32_t line);

/**
 * Masks or unmasks an attached line. Anyone.
 */
extern ZinuxStatus zinux_interrupt_mask(uint32_t line, bool masked);

/**
 * Has an attached line's handler run once, as soon as the line is unmasked. Anyone.
 */
extern ZinuxStatus zinux_interrupt_raise(uint32_t line);

/**
 * Makes the call that `kind`, a `HandlerKind`, stands for, but keeps a copy of up to
 * `MAX_CAPTURE_BYTES` for the handler. `number`, `options` and `alarm` are that call's, if it has them.
 *
 * Captures that fit in a pointer are the handler's argument. Otherwise the argument points to the
 * copy, which the handler must read before it makes any call.
 *
 * # Safety
 * As for that call, whose type of function `handler` must be. `captures` must be valid for `bytes`.
 */
extern ZinuxStatus zinux_closure_attach(uint32_t kind,
                                        uint32_t number,
                                        uint32_t options,
                                        const void *handler,
                                        const void *captures,
                                        size_t bytes,
                                        ZinuxHandle *alarm);

/**
 * While this is on, the caller's new objects get handles that no other object has ever had.
 * `rtos-api` makes the objects of statics so. Anyone, in a critical section.
 *
 * # Safety
 * Such an object must not be deleted, and this must be off again when the section ends.
 */
extern void zinux_static_handles(bool is_on);

/**
 * Whether an address is on the calling task's stack. Task.
 */
extern bool zinux_is_on_stack(size_t address);

/**
 * Begins a critical section, by masking interrupts. It returns what `zinux_critical_leave`
 * needs, so sections can nest. Anyone.
 */
extern bool zinux_critical_enter(void);

/**
 * Ends a critical section.
 *
 * # Safety
 * `was_masked` must come from the innermost `zinux_critical_enter` not yet left.
 */
extern void zinux_critical_leave(bool was_masked);

/**
 * Where a device register of the chip is mapped, or null if it is not. Anyone.
 */
extern void *zinux_device_address(size_t physical);

/**
 * Reads the board's clock. Anyone.
 */
extern uint64_t zinux_now(void);

/**
 * Reads the time of day, in nanoseconds since 1970 began in UTC. Anyone.
 */
extern uint64_t zinux_time_of_day(void);

/**
 * Sets the time of day. No timeout or period moves, and nor does Linux's clock. Anyone.
 */
extern void zinux_set_time_of_day(uint64_t time);

/**
 * Puts a number in the trace. Anyone.
 */
extern void zinux_trace_mark(uint32_t value);

/**
 * Names an object in the trace, in UTF-8. Anyone.
 *
 * # Safety
 * `name` must be valid for `bytes`.
 */
extern ZinuxStatus zinux_trace_name(ZinuxHandle object, const char *name, size_t bytes);

/**
 * Lets other apps and processes find an object by a name, for as long as it exists. It fails
 * with `Busy` if the name is taken, or the object has one. Start function or task.
 *
 * # Safety
 * `name` must be valid for `bytes`. Others may then send the object any bytes, or delete it.
 */
extern ZinuxStatus zinux_publish(ZinuxHandle object, const char *name, size_t bytes);

/**
 * Finds a published object, or fails with `NotFound`. Start function or task.
 *
 * # Safety
 * `name` must be valid for `bytes`.
 */
extern ZinuxStatus zinux_find(const char *name, size_t bytes, ZinuxHandle *object);

/**
 * Queues a line for the root stage to print. `level` is 1 (error) to 5 (trace). Anyone.
 *
 * # Safety
 * `text` must be valid for `bytes`.
 */
extern void zinux_log(uint32_t level, const char *text, size_t bytes);

/**
 * The data that the image was started with, which stays put for as long as tasks run. Anyone.
 */
extern const uint8_t *zinux_input(size_t *bytes);

/**
 * A status in words. Anyone.
 */
extern const char *zinux_status_text(ZinuxStatus status);

/**
 * Makes a task, on these terms. Start function or task.
 *
 * # Safety
 * As for `zinux_task_spawn`.
 */
extern ZinuxStatus zinux_task_spawn_on_terms(const struct ZinuxTaskSpec *spec,
                                             const struct ZinuxTaskTerms *terms,
                                             ZinuxHandle *task);

/**
 * Makes a task only if every hard task is then sure to meet its deadlines. On the error
 * `Unschedulable`, `refusal` says who is not. It runs unmasked. Start function or task.
 *
 * # Safety
 * As for `zinux_task_spawn`.
 */
extern ZinuxStatus zinux_task_admit(const struct ZinuxTaskSpec *spec,
                                    const struct ZinuxTaskTerms *terms,
                                    ZinuxHandle *task,
                                    struct ZinuxRefusal *refusal);

/**
 * Releases a job of a task that has a backlog: at `when`, or now with `NO_WAIT`, but never within
 * its period of the job before. It fails with `Full` if the backlog is. Anyone.
 */
extern ZinuxStatus zinux_task_release(ZinuxHandle task, ZinuxTimeout when);

/**
 * Has each job of `task` wait until that job of `predecessor` has ended. Their periods must be
 * the same. Start function or task.
 */
extern ZinuxStatus zinux_task_run_after(ZinuxHandle task, ZinuxHandle predecessor);

/**
 * Makes a server: a reserve of `budget` in every `period`, that tasks can run on. Anyone.
 */
extern ZinuxStatus zinux_server_create(uint64_t budget, uint64_t period, ZinuxHandle *server);

/**
 * Deletes it. It fails with `Busy` while it has tasks. Start function or task.
 */
extern ZinuxStatus zinux_server_delete(ZinuxHandle server);

/**
 * Chooses the cyclic executive, with an empty table that has room for `slots`, while there is
 * no task. `cycle` is a whole number of frames. Start function.
 */
extern ZinuxStatus zinux_policy_cyclic(uint64_t frame, uint64_t cycle, size_t slots);

/**
 * Adds to that table, in order of task and then of start, while there is no task. Start function.
 */
extern ZinuxStatus zinux_policy_add_slot(const struct ZinuxSlot *slot);

/**
 * Makes FIFO `number`, a ring of `bytes` that Linux sees as `/dev/rtfNUMBER`. Anyone.
 */
extern ZinuxStatus zinux_fifo_create(uint32_t number, size_t bytes, ZinuxHandle *fifo);

/**
 * Deletes it, with what it holds. Linux's readers get end of file, and its writers `EPIPE`.
 * Start function or task.
 */
extern ZinuxStatus zinux_fifo_delete(ZinuxHandle fifo);

/**
 * Writes a record, whole or not at all. One that is refused is counted.
 *
 * # Safety
 * `data` must be valid for `bytes`.
 */
extern ZinuxStatus zinux_fifo_write(ZinuxHandle fifo,
                                    const void *data,
                                    size_t bytes,
                                    ZinuxTimeout timeout);

/**
 * Waits while it is empty, and reads what is there, up to `bytes`. It reads 0, once, when it is
 * empty and Linux's last writer has closed it.
 *
 * # Safety
 * `buffer` must be valid for `bytes`.
 */
extern ZinuxStatus zinux_fifo_read(ZinuxHandle fifo,
                                   void *buffer,
                                   size_t bytes,
                                   ZinuxTimeout timeout,
                                   size_t *read);

/**
 * Gives Linux's readers end of file once it is empty, until the next write. Anyone.
 */
extern ZinuxStatus zinux_fifo_finish(ZinuxHandle fifo);

/**
 * Reads how many records it has refused. Anyone.
 */
extern ZinuxStatus zinux_fifo_refused(ZinuxHandle fifo, uint32_t *records);

/**
 * Makes zeroed memory that Linux sees as `/dev/rtshm/NAME`, and that lasts as long as the app.
 * The name has letters, digits, `_` and `-`. Start function.
 *
 * # Safety
 * `name` must be valid for `name_bytes`.
 */
extern ZinuxStatus zinux_shared_create(const char *name,
                                       size_t name_bytes,
                                       size_t bytes,
                                       void **memory);

/**
 * Has `handler` serve Linux's requests to service `number`. Anyone.
 *
 * # Safety
 * It must be sound to call it as from an interrupt, until it is detached.
 */
extern ZinuxStatus zinux_service_attach(uint32_t number,
                                        ZinuxServiceHandler handler,
                                        void *argument);

/**
 * Frees a service's number. Anyone.
 */
extern ZinuxStatus zinux_service_detach(uint32_t number);

/**
 * Has the root stage run a function, later. Under Linux it may sleep. It fails with `Full` if
 * 32 are waiting. Anyone.
 *
 * # Safety
 * It must be sound to call `function(argument)` once, in the root stage.
 */
extern ZinuxStatus zinux_run_in_root(ZinuxHandler function, void *argument);

/**
 * Has `handler` see one of Linux's lines first. Linux gets only the interrupts that the handler
 * passes on. `zinux_interrupt_detach` ends that. Anyone.
 *
 * # Safety
 * As for `zinux_interrupt_attach`.
 */
extern ZinuxStatus zinux_interrupt_share(uint32_t line, ZinuxHandler handler, void *argument);

/**
 * Passes this interrupt on to Linux. Handler of a shared line or pin.
 */
extern void zinux_interrupt_pass(void);

/**
 * Attaches a line and routes it to FIQ, which nothing masks. One line at a time can be. Anyone.
 *
 * # Safety
 * As for `zinux_interrupt_attach`. Besides, the handler must make no call, must not fault, and
 * cannot count on a critical section.
 */
extern ZinuxStatus zinux_interrupt_attach_fast(uint32_t line, ZinuxHandler handler, void *argument);

/**
 * Has `handler` run at a pin's edges, for as long as the app lasts. `options` is `PIN_RISING`,
 * `PIN_FALLING` or both, or else `PIN_SHARED`. 8 pins at a time can have one. Start function.
 *
 * # Safety
 * As for `zinux_interrupt_attach`.
 */
extern ZinuxStatus zinux_pin_attach(uint32_t pin,
                                    uint32_t options,
                                    ZinuxHandler handler,
                                    void *argument);

/**
 * Makes a pin an input. A pin on an alternate function is busy. Start function.
 */
extern ZinuxStatus zinux_pin_make_input(uint32_t pin);

/**
 * Makes a pin an output. A pin on an alternate function is busy. Start function.
 */
extern ZinuxStatus zinux_pin_make_output(uint32_t pin);

/**
 * Drives an output pin. Anyone.
 */
extern ZinuxStatus zinux_pin_write(uint32_t pin, bool high);

/**
 * Reads a pin's level. Anyone.
 */
extern ZinuxStatus zinux_pin_read(uint32_t pin, bool *high);

/**
 * Has `handler` see the traps of the caller's app's tasks, outside critical sections. Anyone.
 *
 * # Safety
 * The handler must not trap, and a task that it resumes must be fit to go on.
 */
extern void zinux_trap_attach(ZinuxTrapHandler handler, void *argument);

/**
 * Finds `NAME=VALUE` among the app's parameters. It returns the value, which is not terminated,
 * or null. Anyone.
 *
 * # Safety
 * `name` must be valid for `name_bytes`.
 */
extern const char *zinux_parameter(const char *name, size_t name_bytes, size_t *bytes);

/**
 * Stops the caller as a fault does, and logs why. It does not return. Anyone.
 *
 * # Safety
 * `why` must be valid for `bytes`.
 */
extern void zinux_panic(const char *why, size_t bytes);

/**
 * Opens a serial port, for as long as the app lasts. It fails with `NoDevice` if the board lacks
 * the port, with `Busy` if Linux or an app has it, and with `BadRate`. Start function.
 */
extern ZinuxStatus zinux_serial_open(uint32_t number,
                                     uint32_t baud,
                                     uint32_t options,
                                     ZinuxHandle *port);

/**
 * Changes the rate and the options at once, even in the middle of a byte. Anyone.
 */
extern ZinuxStatus zinux_serial_configure(ZinuxHandle port, uint32_t baud, uint32_t options);

/**
 * Queues data for sending. Data that fits in the ring waits until there is room for all of it,
 * and longer data goes in pieces. `written` gets how many bytes were queued, even on an error.
 *
 * # Safety
 * `data` must be valid for `bytes`.
 */
extern ZinuxStatus zinux_serial_write(ZinuxHandle port,
                                      const void *data,
                                      size_t bytes,
                                      ZinuxTimeout timeout,
                                      size_t *written);

/**
 * Waits until the last stop bit of all that was written has left the port.
 */
extern ZinuxStatus zinux_serial_drain(ZinuxHandle port, ZinuxTimeout timeout);

/**
 * Waits for a byte, and reads what is there, up to `bytes`. It stops before a byte that has a
 * fault. The next read then fails with `Overrun`, or with `Damaged` and discards that byte.
 *
 * # Safety
 * `buffer` must be valid for `bytes`.
 */
extern ZinuxStatus zinux_serial_read(ZinuxHandle port,
                                     void *buffer,
                                     size_t bytes,
                                     ZinuxTimeout timeout,
                                     size_t *read);

/**
 * Waits for a byte, and gives it with its time and its faults.
 */
extern ZinuxStatus zinux_serial_receive(ZinuxHandle port,
                                        struct ZinuxSerialByte *byte,
                                        ZinuxTimeout timeout);

/**
 * Reads a port's figures. Anyone.
 */
extern ZinuxStatus zinux_serial_statistics(ZinuxHandle port,
                                           struct ZinuxSerialStatistics *statistics);

/**
 * Opens an I2C bus as its master, for as long as the app lasts. The clock runs at `hertz` or
 * just below. A transfer waits at most `limit` nanoseconds for the bus, and as long for each byte.
 * It fails as `zinux_serial_open` does. Start function.
 */
extern ZinuxStatus zinux_i2c_open(uint32_t number,
                                  uint32_t hertz,
                                  uint64_t limit,
                                  ZinuxHandle *bus);

/**
 * Writes to the device at a 7-bit address. `options` is 0, which ends with a stop, `I2C_RESTART`
 * or `I2C_CONTINUE`. It fails with `NoDevice` if no device answers, and any failure frees the bus.
 * Task.
 *
 * # Safety
 * `data` must be valid for `bytes`.
 */
extern ZinuxStatus zinux_i2c_write(ZinuxHandle bus,
                                   uint32_t address,
                                   const void *data,
                                   size_t bytes,
                                   uint32_t options);

/**
 * Reads one or more bytes from a device, in the same way. Task.
 *
 * # Safety
 * `buffer` must be valid for `bytes`.
 */
extern ZinuxStatus zinux_i2c_read(ZinuxHandle bus,
                                  uint32_t address,
                                  void *buffer,
                                  size_t bytes,
                                  uint32_t options);

/*
 * The longest time. Unlike ZINUX_NEVER it does not stand for "none" or "the default": as a deadline,
 * a period, a quantum or a timeout, it never ends.
 */
#define ZINUX_LONGEST (ZINUX_NEVER - 1)

/* Times are nanoseconds. One past 292 years is ZINUX_LONGEST, so that it neither wraps nor reads as an instant. */
#define ZINUX_US(n) ZINUX_TIME_(n, 1000u)
#define ZINUX_MS(n) ZINUX_TIME_(n, 1000000u)
#define ZINUX_SECONDS(n) ZINUX_TIME_(n, 1000000000u)

/* The result is a constant if `n` is, and otherwise `n` is evaluated once. */
#define ZINUX_TIME_(n, unit) (__builtin_constant_p(n) ? ZINUX_SCALE_((uint64_t)(n), unit) : ZINUX_scale_(n, unit))
#define ZINUX_SCALE_(n, unit) ((n) <= (ZINUX_ABSOLUTE - 1) / (unit) ? (n) * (unit) : (uint64_t)ZINUX_LONGEST)
static inline __attribute__((always_inline)) uint64_t ZINUX_scale_(uint64_t n, uint32_t unit)
{
  return ZINUX_SCALE_(n, unit);
}

/* A timeout that is an instant. */
#define ZINUX_UNTIL(instant) (ZINUX_ABSOLUTE | (instant))

#define ZINUX_OK 0

/* The spec of a task of one job, with the least urgent priority. Change what you need, and spawn it. */
#define ZINUX_TASK(task_name, task_entry)                                          \
  ((ZinuxTaskSpec){ .timing = { ZINUX_NEVER, ZINUX_NEVER, ZINUX_NEVER, 0 },       \
                    .name = (task_name), .name_bytes = __builtin_strlen(task_name), \
                    .priority = ZINUX_LEAST_URGENT, .entry = (task_entry) })

/* The app's start function, which it must define. Anything but ZINUX_OK is a failure. */
ZinuxStatus zinux_main(void);

/*
 * Logs a line, cut at 120 bytes. It knows %d, %i, %u, %x, %X, %c, %s, %p and %%, with `0` or `-`, a
 * width, a precision for %s, and `h`, `l`, `ll` or `z`. Anyone.
 */
void zinux_printf(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
