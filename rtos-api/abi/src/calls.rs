//! The calls. Their comments go into `zinux.h`, and `rtos-api` documents their meaning in full.
//!
//! Each says who may call it. *Anyone* is a start function, a task or a handler. With a timeout
//! other than `NO_WAIT`, only a task may, outside any critical section.

use core::ffi::{c_char, c_void};
use core::mem::MaybeUninit;

use crate::{
    Handle, Handler, JobInfo, Message, PolicyTable, Status, TaskSpec, TaskStatistics, Timeout,
};

// They unwind only so that a failed assertion on the simulator reaches its test.
unsafe extern "C-unwind" {
    /// Chooses a built-in policy, while there is no task. `setting` is round robin's quantum, or
    /// `NEVER` for its default; and for the combined policy, the longest period that goes by deadline.
    /// Start function.
    pub safe fn zinux_policy_select(policy: u32, setting: u64) -> Status;

    /// Chooses an app's own policy, while there is no task. Start function.
    pub safe fn zinux_policy_install(policy: &PolicyTable) -> Status;

    /// Makes a task. Start function or task.
    ///
    /// # Safety
    /// The spec's pointers must be valid for their lengths, and it must be sound to call its entry
    /// once, in another task, on a copy of its argument.
    pub unsafe fn zinux_task_spawn(spec: &TaskSpec, task: &mut Handle) -> Status;

    /// Ends a task wherever it is. Its mutexes go to their waiters. Start function or task.
    pub safe fn zinux_task_kill(task: Handle) -> Status;

    /// Waits until a task has ended, which it may have already.
    pub safe fn zinux_task_join(task: Handle, timeout: Timeout) -> Status;

    /// The calling task, or 0 if the caller is none.
    pub safe fn zinux_task_id() -> Handle;

    /// Keeps a task from running until it is resumed. Anyone.
    pub safe fn zinux_task_suspend(task: Handle) -> Status;

    /// Ends a suspension, if there is one. Anyone.
    pub safe fn zinux_task_resume(task: Handle) -> Status;

    /// Ends a task's sleep or wait, if it is in one, with the error `Interrupted`. Anyone.
    pub safe fn zinux_task_wake(task: Handle, was_waiting: Option<&mut bool>) -> Status;

    /// Changes a task's priority. Anyone.
    pub safe fn zinux_task_set_priority(task: Handle, priority: u32) -> Status;

    /// Changes a periodic task's period, from its next release on. Start function or task.
    pub safe fn zinux_task_set_period(task: Handle, period: u64) -> Status;

    /// Reads a task's figures. Anyone.
    pub safe fn zinux_task_statistics(task: Handle, statistics: &mut TaskStatistics) -> Status;

    /// Goes behind the ready tasks of equal priority. Task.
    pub safe fn zinux_task_yield() -> Status;

    /// Sleeps for a time. Task.
    pub safe fn zinux_task_sleep(time: u64) -> Status;

    /// Sleeps until an instant. Task.
    pub safe fn zinux_task_sleep_until(instant: u64) -> Status;

    /// Describes the caller's job. Task.
    pub safe fn zinux_job_info(info: &mut JobInfo) -> Status;

    /// Uses `time` more of the caller's own processor time. Task.
    pub safe fn zinux_job_work(time: u64) -> Status;

    /// Uses processor time until the caller's job has had `total`. Task.
    pub safe fn zinux_job_work_until(total: u64) -> Status;

    /// Ends the job, and waits for the next. `missed` gets the number of releases, since the last
    /// such call, that found the task still busy. Task.
    pub safe fn zinux_job_wait_next_period(missed: Option<&mut u32>) -> Status;

    /// Uses up the job's declared time, and then acts as `zinux_job_wait_next_period`. Task.
    pub safe fn zinux_job_complete_iteration(missed: Option<&mut u32>) -> Status;

    /// Uses processor time until the caller's job has had `total`, and then acts as
    /// `zinux_job_wait_next_period`. Task.
    pub safe fn zinux_job_complete_at(total: u64, missed: Option<&mut u32>) -> Status;

    /// Sends `message` to a task, and waits for the reply, which overwrites it. Meanwhile the
    /// server is as urgent as the caller. Task.
    pub safe fn zinux_message_send(
        server: Handle,
        message: &mut Message,
        timeout: Timeout,
    ) -> Status;

    /// Receives the most urgent client's request. `ticket` is what the reply needs. Task.
    pub safe fn zinux_message_receive(
        message: &mut Message,
        ticket: &mut u32,
        timeout: Timeout,
    ) -> Status;

    /// Replies to a request that the caller received. It never waits. Task.
    pub safe fn zinux_message_reply(ticket: u32, message: &Message) -> Status;

    /// Makes a semaphore with `count` units, that can hold `limit`. Anyone.
    pub safe fn zinux_semaphore_create(count: u32, limit: u32, semaphore: &mut Handle) -> Status;

    /// Deletes it, and ends every wait on it. Start function or task.
    pub safe fn zinux_semaphore_delete(semaphore: Handle) -> Status;

    /// Takes a unit.
    pub safe fn zinux_semaphore_wait(semaphore: Handle, timeout: Timeout) -> Status;

    /// Gives a unit, straight to the first waiter if there is one. Anyone.
    pub safe fn zinux_semaphore_signal(semaphore: Handle) -> Status;

    /// Reads how many units it has. Anyone.
    pub safe fn zinux_semaphore_count(semaphore: Handle, count: &mut u32) -> Status;

    /// Makes a mutex. `ceiling` is a priority, or 0 for none yet; only the ceiling protocol may
    /// have one. Anyone.
    pub safe fn zinux_mutex_create(protocol: u32, ceiling: u32, mutex: &mut Handle) -> Status;

    /// Deletes it, held or not, and ends every wait on it. Start function or task.
    ///
    /// # Safety
    /// No code may be counting on it to keep others out.
    pub unsafe fn zinux_mutex_delete(mutex: Handle) -> Status;

    /// Raises its ceiling to a task's base priority, if that is higher. Start function or task.
    pub safe fn zinux_mutex_add_user(mutex: Handle, task: Handle) -> Status;

    /// Locks it. With the error `OwnerDied`, the caller holds it all the same. Task.
    pub safe fn zinux_mutex_lock(mutex: Handle, timeout: Timeout) -> Status;

    /// Unlocks it, and hands it straight to the first waiter if there is one. Task.
    ///
    /// # Safety
    /// The caller must have finished with what it guards.
    pub unsafe fn zinux_mutex_unlock(mutex: Handle) -> Status;

    /// Makes a condition variable. Anyone.
    pub safe fn zinux_condvar_create(condvar: &mut Handle) -> Status;

    /// Deletes it, and ends every wait on it. Start function or task.
    pub safe fn zinux_condvar_delete(condvar: Handle) -> Status;

    /// Unlocks `mutex` and waits, in one step, and then locks it again however the wait ended.
    /// `relocked` gets the status of that lock. Task.
    ///
    /// # Safety
    /// As for `zinux_mutex_unlock`.
    pub unsafe fn zinux_condvar_wait(
        condvar: Handle,
        mutex: Handle,
        timeout: Timeout,
        relocked: &mut Status,
    ) -> Status;

    /// Ends the wait of its first waiter, or of `all`. Anyone.
    pub safe fn zinux_condvar_notify(condvar: Handle, all: bool) -> Status;

    /// Makes 32 event flags, all clear. Anyone.
    pub safe fn zinux_flags_create(flags: &mut Handle) -> Status;

    /// Deletes them, and ends every wait on them. Start function or task.
    pub safe fn zinux_flags_delete(flags: Handle) -> Status;

    /// Sets `bits`, and ends each wait that is now satisfied, the most urgent first. Anyone.
    pub safe fn zinux_flags_set(flags: Handle, bits: u32) -> Status;

    /// Clears `bits`. `before` gets all the flags as they were. Anyone.
    pub safe fn zinux_flags_clear(flags: Handle, bits: u32, before: Option<&mut u32>) -> Status;

    /// Waits for any of `bits`, or as `options` say: `FLAGS_ALL`, `FLAGS_CLEAR`, or both. `found`
    /// gets those of `bits` that were set.
    pub safe fn zinux_flags_wait(
        flags: Handle,
        bits: u32,
        options: u32,
        timeout: Timeout,
        found: Option<&mut u32>,
    ) -> Status;

    /// Makes a mailbox: a ring of `bytes`. Anyone.
    pub safe fn zinux_mailbox_create(bytes: usize, mailbox: &mut Handle) -> Status;

    /// Deletes it, and ends every wait on it. Start function or task.
    pub safe fn zinux_mailbox_delete(mailbox: Handle) -> Status;

    /// Sends data: whole or not at all if it fits in the ring, and otherwise in pieces. `sent`
    /// gets how many bytes went in, even on an error.
    ///
    /// # Safety
    /// `data` must be valid for `bytes`.
    pub unsafe fn zinux_mailbox_send(
        mailbox: Handle,
        data: *const c_void,
        bytes: usize,
        timeout: Timeout,
        sent: Option<&mut usize>,
    ) -> Status;

    /// Waits while the ring is empty, and receives what is there, up to `bytes`.
    ///
    /// # Safety
    /// `buffer` must be valid for `bytes`, or be null to discard the data.
    pub unsafe fn zinux_mailbox_receive(
        mailbox: Handle,
        buffer: *mut c_void,
        bytes: usize,
        timeout: Timeout,
        received: Option<&mut usize>,
    ) -> Status;

    /// Reads how many bytes it holds, and how many more it has room for. Anyone.
    pub safe fn zinux_mailbox_level(mailbox: Handle, held: &mut usize, room: &mut usize) -> Status;

    /// Makes a queue of `items` of `item_bytes` each. Anyone.
    pub safe fn zinux_queue_create(item_bytes: usize, items: usize, queue: &mut Handle) -> Status;

    /// Deletes it, and ends every wait on it. Start function or task.
    pub safe fn zinux_queue_delete(queue: Handle) -> Status;

    /// Copies an item in. `item_bytes` must be the queue's.
    ///
    /// # Safety
    /// `item` must be valid for `item_bytes`, and be of the type that receivers expect.
    pub unsafe fn zinux_queue_send(
        queue: Handle,
        item: *const c_void,
        item_bytes: usize,
        timeout: Timeout,
    ) -> Status;

    /// Copies the oldest item out. `item_bytes` must be the queue's.
    ///
    /// # Safety
    /// `item` must be valid for `item_bytes`.
    pub unsafe fn zinux_queue_receive(
        queue: Handle,
        item: *mut c_void,
        item_bytes: usize,
        timeout: Timeout,
    ) -> Status;

    /// Reads how many items it holds. Anyone.
    pub safe fn zinux_queue_count(queue: Handle, items: &mut usize) -> Status;

    /// Makes a pool of `blocks` of `block_bytes` each, aligned to 8. Anyone.
    pub safe fn zinux_pool_create(block_bytes: usize, blocks: usize, pool: &mut Handle) -> Status;

    /// Deletes it, and ends every wait on it. Blocks that are out stay valid until they are freed.
    /// Start function or task.
    pub safe fn zinux_pool_delete(pool: Handle) -> Status;

    /// Takes a block, which must have room for `bytes`.
    pub safe fn zinux_pool_allocate(
        pool: Handle,
        bytes: usize,
        timeout: Timeout,
        block: &mut *mut c_void,
    ) -> Status;

    /// Gives a block back, straight to the first waiter if there is one. Anyone.
    ///
    /// # Safety
    /// Nothing may use the block afterwards.
    pub unsafe fn zinux_pool_free(pool: Handle, block: *mut c_void) -> Status;

    /// Makes a cell that keeps the latest value of `bytes`, and has none yet. Anyone.
    pub safe fn zinux_latest_create(bytes: usize, latest: &mut Handle) -> Status;

    /// Deletes it, and ends every wait on it. Start function or task.
    pub safe fn zinux_latest_delete(latest: Handle) -> Status;

    /// Replaces the value. It never waits. Anyone.
    ///
    /// # Safety
    /// `value` must be valid for `bytes`, and be of the type that readers expect.
    pub unsafe fn zinux_latest_write(latest: Handle, value: *const c_void, bytes: usize) -> Status;

    /// Waits for a value other than the one numbered `version`, copies it out, and updates
    /// `version`. No value is numbered 0.
    ///
    /// # Safety
    /// `value` must be valid for `bytes`.
    pub unsafe fn zinux_latest_read(
        latest: Handle,
        value: *mut c_void,
        bytes: usize,
        version: &mut u32,
        timeout: Timeout,
    ) -> Status;

    /// Makes an alarm, which is not yet set. Anyone.
    ///
    /// # Safety
    /// It must be sound to call `handler(argument)` from an interrupt, until the alarm is deleted.
    pub unsafe fn zinux_alarm_create(
        handler: Handler,
        argument: MaybeUninit<*mut c_void>,
        alarm: &mut Handle,
    ) -> Status;

    /// Cancels and deletes it. Start function or task.
    pub safe fn zinux_alarm_delete(alarm: Handle) -> Status;

    /// Sets it to ring at `first`, and then every `period`, or once if that is 0. `FOREVER`
    /// cancels it. Anyone.
    pub safe fn zinux_alarm_set(alarm: Handle, first: Timeout, period: u64) -> Status;

    /// Gives a line of the interrupt controller to the real-time stage, and unmasks it. Anyone.
    ///
    /// # Safety
    /// It must be sound to call `handler(argument)` from an interrupt, until it is detached.
    pub unsafe fn zinux_interrupt_attach(
        line: u32,
        handler: Handler,
        argument: MaybeUninit<*mut c_void>,
    ) -> Status;

    /// Masks the line, and gives it back. Anyone.
    pub safe fn zinux_interrupt_detach(line: u32) -> Status;

    /// Masks or unmasks an attached line. Anyone.
    pub safe fn zinux_interrupt_mask(line: u32, masked: bool) -> Status;

    /// Has an attached line's handler run once, as soon as the line is unmasked. Anyone.
    pub safe fn zinux_interrupt_raise(line: u32) -> Status;

    /// Makes the call that `kind`, a `HandlerKind`, stands for, but keeps a copy of up to
    /// `MAX_CAPTURE_BYTES` for the handler. `number`, `options` and `alarm` are that call's, if it has them.
    ///
    /// Captures that fit in a pointer are the handler's argument. Otherwise the argument points to the
    /// copy, which the handler must read before it makes any call.
    ///
    /// # Safety
    /// As for that call, whose type of function `handler` must be. `captures` must be valid for `bytes`.
    pub unsafe fn zinux_closure_attach(
        kind: u32,
        number: u32,
        options: u32,
        handler: *const c_void,
        captures: *const c_void,
        bytes: usize,
        alarm: Option<&mut Handle>,
    ) -> Status;

    /// While this is on, the caller's new objects get handles that no other object has ever had.
    /// `rtos-api` makes the objects of statics so. Anyone, in a critical section.
    ///
    /// # Safety
    /// Such an object must not be deleted, and this must be off again when the section ends.
    pub unsafe fn zinux_static_handles(is_on: bool);

    /// Whether an address is on the calling task's stack. Task.
    pub safe fn zinux_is_on_stack(address: usize) -> bool;

    /// Begins a critical section, by masking interrupts. It returns what `zinux_critical_leave`
    /// needs, so sections can nest. Anyone.
    pub safe fn zinux_critical_enter() -> bool;

    /// Ends a critical section.
    ///
    /// # Safety
    /// `was_masked` must come from the innermost `zinux_critical_enter` not yet left.
    pub unsafe fn zinux_critical_leave(was_masked: bool);

    /// Where a device register of the chip is mapped, or null if it is not. Anyone.
    pub safe fn zinux_device_address(physical: usize) -> *mut c_void;

    /// Reads the board's clock. Anyone.
    pub safe fn zinux_now() -> u64;

    /// Reads the time of day, in nanoseconds since 1970 began in UTC. Anyone.
    pub safe fn zinux_time_of_day() -> u64;

    /// Sets the time of day. No timeout or period moves, and nor does Linux's clock. Anyone.
    pub safe fn zinux_set_time_of_day(time: u64);

    /// Puts a number in the trace. Anyone.
    pub safe fn zinux_trace_mark(value: u32);

    /// Names an object in the trace, in UTF-8. Anyone.
    ///
    /// # Safety
    /// `name` must be valid for `bytes`.
    pub unsafe fn zinux_trace_name(object: Handle, name: *const c_char, bytes: usize) -> Status;

    /// Lets other apps and processes find an object by a name, for as long as it exists. It fails
    /// with `Busy` if the name is taken, or the object has one. Start function or task.
    ///
    /// # Safety
    /// `name` must be valid for `bytes`. Others may then send the object any bytes, or delete it.
    pub unsafe fn zinux_publish(object: Handle, name: *const c_char, bytes: usize) -> Status;

    /// Finds a published object, or fails with `NotFound`. Start function or task.
    ///
    /// # Safety
    /// `name` must be valid for `bytes`.
    pub unsafe fn zinux_find(name: *const c_char, bytes: usize, object: &mut Handle) -> Status;

    /// Queues a line for the root stage to print. `level` is 1 (error) to 5 (trace). Anyone.
    ///
    /// # Safety
    /// `text` must be valid for `bytes`.
    pub unsafe fn zinux_log(level: u32, text: *const c_char, bytes: usize);

    /// The data that the image was started with, which stays put for as long as tasks run. Anyone.
    pub safe fn zinux_input(bytes: &mut usize) -> *const u8;

    /// A status in words. Anyone.
    pub safe fn zinux_status_text(status: Status) -> *const c_char;
}
