//! How a Linux process makes the calls. `rtos-user` is one end, and `rtos-linux` the other.
//!
//! Each thread has an [`Exchange`], which both ends map. The thread puts a call there and traps, so
//! the kernel never follows a pointer of the process's.

use crate::posix::Standing;
use crate::{MAX_ARGUMENT_BYTES, MAX_NAME_BYTES, Status, Timing};

/// The system call that is the trap, and its first argument.
pub const TRAP: [usize; 2] = [0x0f_07a0, 0x7a63_616c];

/// The most data that one call carries.
pub const DATA_BYTES: usize = 7168;

/// Added to the number of a call that makes an object, if that is a static's.
pub const FOR_STATIC: u32 = 1 << 9;

/// The most arguments that a call has.
pub const SLOTS: usize = 5;

/// An argument: a number in the first word, or a whole structure.
pub type Slot = [u64; 10];

/// Two pages.
#[repr(C, align(4096))]
pub struct Exchange {
    /// A [`Call`], or a [`ThreadCall`].
    pub call: u32,
    /// Why the call was not made, if it was not.
    pub refusal: Status,
    /// What it returned.
    pub result: u64,
    /// Its arguments, in order.
    pub slots: [Slot; SLOTS],
    /// What a parked thread is to run.
    pub code: Code,
    /// What it sends or receives.
    pub data: [u8; DATA_BYTES],
    /// For the POSIX layer.
    pub standing: Standing,
}

const _: () = assert!(size_of::<Exchange>() == 8192);

/// A task's entry and argument, which the kernel only carries.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
#[expect(missing_docs, reason = "as in a `TaskSpec`")]
pub struct Code {
    pub argument: [u8; MAX_ARGUMENT_BYTES],
    pub entry: usize,
}

/// The data of a call that makes a task.
#[derive(Clone, Copy)]
#[repr(C)]
#[expect(missing_docs, reason = "as in a `TaskSpec`")]
pub struct Blueprint {
    pub timing: Timing,
    pub name: [u8; MAX_NAME_BYTES],
    pub name_bytes: usize,
    pub priority: u32,
    pub on_miss: u32,
    pub options: u32,
    pub code: Code,
}

/// Which of the three calls a [`ThreadCall::Spawn`] stands for.
pub const PLAIN: u32 = 0;
/// See [`PLAIN`].
pub const ON_TERMS: u32 = 1;
/// See [`PLAIN`].
pub const IF_ADMITTED: u32 = 2;

/// The calls that only a process has, or that differ for one. `rtos-linux/user/c/runtime.h` has the first six too.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum ThreadCall {
    /// Takes the interface's version, and gives the sizes of the arena and of a stack.
    Describe = 1000,
    /// The start function has returned.
    Ready,
    /// Takes a pc, an sp and an r0. The thread waits for a task, and goes on from there with it.
    Park,
    /// The task has returned.
    Exit,
    /// The task ends, and the thread goes on in Linux.
    Detach,
    /// Does nothing, in the real-time stage if the thread has a task.
    Nothing,
    /// Makes a task of a parked thread, or fails with `Busy` if there is none.
    Spawn,
    /// Makes a task of the caller. It takes the pc at which the thread ends if the task does.
    Attach,
    /// For the stack's use, it gives the r0 that the thread parked with.
    Statistics,
    /// A block is an offset in the arena, which the process has a double of.
    Allocate,
    /// See `Allocate`.
    Free,
}

/// Passes `$define!` every call that a process makes as it is, with who may and each argument's role.
///
/// A role is a method at each end, which says how the argument crosses and how it is checked.
#[macro_export]
macro_rules! process_calls {
    ($define:ident) => {
        $define! {
            trusted zinux_policy_select(any policy: u32, any setting: u64) -> Status;
            trusted zinux_policy_cyclic(any frame: u64, any cycle: u64, any slots: usize) -> Status;
            trusted zinux_policy_add_slot(reads slot: &Slot) -> Status;
            trusted zinux_server_create(any budget: u64, any period: u64, out new: &mut Handle) -> Status;
            trusted zinux_server_delete(own it: Handle) -> Status;

            trusted zinux_task_release(own id: Handle, any when: Timeout) -> Status;
            trusted zinux_task_run_after(own id: Handle, own predecessor: Handle) -> Status;
            anyone zinux_task_kill(own id: Handle) -> Status;
            anyone zinux_task_join(own id: Handle, any timeout: Timeout) -> Status;
            anyone zinux_task_id() -> Handle;
            anyone zinux_task_suspend(own id: Handle) -> Status;
            anyone zinux_task_resume(own id: Handle) -> Status;
            anyone zinux_task_wake(own id: Handle, out woke: Option<&mut bool>) -> Status;
            anyone zinux_task_set_priority(own id: Handle, priority priority: u32) -> Status;
            anyone zinux_task_set_period(own id: Handle, period period: u64) -> Status;
            anyone zinux_task_yield() -> Status;
            anyone zinux_task_sleep(any time: u64) -> Status;
            anyone zinux_task_sleep_until(any instant: u64) -> Status;

            anyone zinux_job_info(out info: &mut JobInfo) -> Status;
            anyone zinux_job_work(any time: u64) -> Status;
            anyone zinux_job_work_until(any total: u64) -> Status;
            anyone zinux_job_wait_next_period(out missed: Option<&mut u32>) -> Status;
            anyone zinux_job_complete_iteration(out missed: Option<&mut u32>) -> Status;
            anyone zinux_job_complete_at(any total: u64, out missed: Option<&mut u32>) -> Status;

            anyone zinux_message_send(own id: Handle, both message: &mut Message, any timeout: Timeout) -> Status;
            anyone zinux_message_receive(out message: &mut Message, out ticket: &mut u32, any timeout: Timeout) -> Status;
            anyone zinux_message_reply(any ticket: u32, reads message: &Message) -> Status;

            maker zinux_semaphore_create(any count: u32, any limit: u32, out new: &mut Handle) -> Status;
            anyone zinux_semaphore_delete(own it: Handle) -> Status;
            anyone zinux_semaphore_wait(usable it: Handle, any timeout: Timeout) -> Status;
            anyone zinux_semaphore_signal(usable it: Handle) -> Status;
            anyone zinux_semaphore_count(usable it: Handle, out count: &mut u32) -> Status;

            maker zinux_mutex_create(protocol protocol: u32, any ceiling: u32, out new: &mut Handle) -> Status;
            anyone zinux_mutex_delete(own it: Handle) -> Status;
            trusted zinux_mutex_add_user(own it: Handle, own id: Handle) -> Status;
            anyone zinux_mutex_lock(usable it: Handle, any timeout: Timeout) -> Status;
            anyone zinux_mutex_unlock(usable it: Handle) -> Status;

            maker zinux_condvar_create(out new: &mut Handle) -> Status;
            anyone zinux_condvar_delete(own it: Handle) -> Status;
            anyone zinux_condvar_wait(usable it: Handle, usable mutex: Handle, any timeout: Timeout, out relocked: &mut Status) -> Status;
            anyone zinux_condvar_notify(usable it: Handle, any all: bool) -> Status;

            maker zinux_flags_create(out new: &mut Handle) -> Status;
            anyone zinux_flags_delete(own it: Handle) -> Status;
            anyone zinux_flags_set(usable it: Handle, any bits: u32) -> Status;
            anyone zinux_flags_clear(usable it: Handle, any bits: u32, out before: Option<&mut u32>) -> Status;
            anyone zinux_flags_wait(usable it: Handle, any bits: u32, any options: u32, any timeout: Timeout, out found: Option<&mut u32>) -> Status;

            maker zinux_mailbox_create(size size: usize, out new: &mut Handle) -> Status;
            anyone zinux_mailbox_delete(own it: Handle) -> Status;
            anyone zinux_mailbox_send(usable it: Handle, data data: *const c_void, bytes size: usize, any timeout: Timeout, out sent: Option<&mut usize>) -> Status;
            anyone zinux_mailbox_receive(usable it: Handle, room buffer: *mut c_void, most size: usize, any timeout: Timeout, filled received: Option<&mut usize>) -> Status;
            anyone zinux_mailbox_level(usable it: Handle, out held: &mut usize, out room: &mut usize) -> Status;

            maker zinux_queue_create(size size: usize, size items: usize, out new: &mut Handle) -> Status;
            anyone zinux_queue_delete(own it: Handle) -> Status;
            anyone zinux_queue_send(usable it: Handle, data item: *const c_void, bytes size: usize, any timeout: Timeout) -> Status;
            anyone zinux_queue_receive(usable it: Handle, room item: *mut c_void, bytes size: usize, any timeout: Timeout) -> Status;
            anyone zinux_queue_count(usable it: Handle, out items: &mut usize) -> Status;

            maker zinux_pool_create(block size: usize, size blocks: usize, out new: &mut Handle) -> Status;
            anyone zinux_pool_delete(own it: Handle) -> Status;

            maker zinux_latest_create(size size: usize, out new: &mut Handle) -> Status;
            anyone zinux_latest_delete(own it: Handle) -> Status;
            anyone zinux_latest_write(usable it: Handle, data value: *const c_void, bytes size: usize) -> Status;
            anyone zinux_latest_read(usable it: Handle, room value: *mut c_void, bytes size: usize, both version: &mut u32, any timeout: Timeout) -> Status;

            trusted zinux_fifo_create(any number: u32, any size: usize, out new: &mut Handle) -> Status;
            anyone zinux_fifo_delete(own it: Handle) -> Status;
            anyone zinux_fifo_write(usable it: Handle, data data: *const c_void, bytes size: usize, any timeout: Timeout) -> Status;
            anyone zinux_fifo_read(usable it: Handle, room buffer: *mut c_void, most size: usize, any timeout: Timeout, filled read: &mut usize) -> Status;
            anyone zinux_fifo_finish(usable it: Handle) -> Status;
            anyone zinux_fifo_refused(usable it: Handle, out records: &mut u32) -> Status;

            anyone zinux_publish(own it: Handle, data name: *const c_char, bytes size: usize) -> Status;
            anyone zinux_find(data name: *const c_char, bytes size: usize, out found: &mut Handle) -> Status;

            anyone zinux_now() -> u64;
            anyone zinux_time_of_day() -> u64;
            trusted zinux_set_time_of_day(any time: u64) -> ();
            trusted zinux_trace_mark(any value: u32) -> ();
            anyone zinux_trace_name(own it: Handle, data name: *const c_char, bytes size: usize) -> Status;
            trusted zinux_log(any level: u32, data text: *const c_char, most size: usize) -> ();

            trusted zinux_serial_open(any number: u32, any baud: u32, any options: u32, out new: &mut Handle) -> Status;
            anyone zinux_serial_configure(own it: Handle, any baud: u32, any options: u32) -> Status;
            anyone zinux_serial_write(own it: Handle, data data: *const c_void, bytes size: usize, any timeout: Timeout, out written: Option<&mut usize>) -> Status;
            anyone zinux_serial_drain(own it: Handle, any timeout: Timeout) -> Status;
            anyone zinux_serial_read(own it: Handle, room buffer: *mut c_void, most size: usize, any timeout: Timeout, filled read: &mut usize) -> Status;
            anyone zinux_serial_receive(own it: Handle, out byte: &mut $crate::SerialByte, any timeout: Timeout) -> Status;
            anyone zinux_serial_statistics(own it: Handle, out statistics: &mut $crate::SerialStatistics) -> Status;
            trusted zinux_i2c_open(any number: u32, any hertz: u32, any limit: u64, out new: &mut Handle) -> Status;
            anyone zinux_i2c_write(own it: Handle, any address: u32, data data: *const c_void, bytes size: usize, any options: u32) -> Status;
            anyone zinux_i2c_read(own it: Handle, any address: u32, room buffer: *mut c_void, bytes size: usize, any options: u32) -> Status;
        }
    };
}

macro_rules! number_calls {
    ($($who:ident $name:ident $arguments:tt -> $result:ty;)*) => {
        /// The number of each of [`process_calls!`].
        #[derive(Clone, Copy)]
        #[expect(missing_docs, non_camel_case_types, reason = "each is its function's")]
        #[repr(u32)]
        pub enum Call {
            $($name,)*
        }
    };
}

process_calls!(number_calls);
