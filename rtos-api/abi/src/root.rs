//! The calls that reach past the real-time stage: to Linux, to the board's pins, and to traps.

use core::ffi::{c_char, c_void};
use core::mem::MaybeUninit;

use crate::{Handle, Handler, Message, Status, Timeout};

/// Rises whenever an app module built before would misuse this kernel.
pub const INTERFACE_VERSION: u32 = 1;

/// How many FIFOs there can be, from number 0.
pub const FIFOS: usize = 16;
/// How many services there can be, from number 0.
pub const SERVICES: usize = 16;
/// The longest name of shared memory, in bytes.
pub const MAX_SHARED_NAME_BYTES: usize = 32;
/// The largest piece of shared memory.
pub const MAX_SHARED_BYTES: usize = 1048576;

/// A pin's handler runs on rising edges.
pub const PIN_RISING: u32 = 1;
/// A pin's handler runs on falling edges.
pub const PIN_FALLING: u32 = 2;
/// A pin is Linux's. Its handler runs first, on the edges that Linux has chosen.
pub const PIN_SHARED: u32 = 4;

/// Serves a request from a Linux process, with interrupts masked. The reply overwrites `message`.
pub type ServiceHandler =
    unsafe extern "C-unwind" fn(argument: MaybeUninit<*mut c_void>, message: &mut Message);

/// What a task's instruction did wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum TrapKind {
    /// The processor does not know it.
    Undefined = 0,
    /// It is in unmapped memory.
    Fetch = 1,
    /// It loaded or stored at an address that is unmapped, or unaligned.
    Access = 2,
}

/// A task, stopped at an instruction that it cannot carry out.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Trap {
    /// r0 to r12.
    pub registers: [usize; 13],
    /// The instruction's address.
    pub pc: usize,
    /// The address that it touched, for an `Access`.
    pub address: usize,
    /// What was wrong.
    pub kind: TrapKind,
}

/// Sees a trap first, with interrupts masked. True has the task go on, with `trap`'s registers and
/// from its `pc`; false has it stopped.
pub type TrapHandler =
    unsafe extern "C-unwind" fn(argument: MaybeUninit<*mut c_void>, trap: &mut Trap) -> bool;

unsafe extern "C-unwind" {
    /// Makes FIFO `number`, a ring of `bytes` that Linux sees as `/dev/rtfNUMBER`. Anyone.
    pub safe fn zinux_fifo_create(number: u32, bytes: usize, fifo: &mut Handle) -> Status;

    /// Deletes it, with what it holds. Linux's readers get end of file, and its writers `EPIPE`.
    /// Start function or task.
    pub safe fn zinux_fifo_delete(fifo: Handle) -> Status;

    /// Writes a record, whole or not at all. One that is refused is counted.
    ///
    /// # Safety
    /// `data` must be valid for `bytes`.
    pub unsafe fn zinux_fifo_write(
        fifo: Handle,
        data: *const c_void,
        bytes: usize,
        timeout: Timeout,
    ) -> Status;

    /// Waits while it is empty, and reads what is there, up to `bytes`. It reads 0, once, when it is
    /// empty and Linux's last writer has closed it.
    ///
    /// # Safety
    /// `buffer` must be valid for `bytes`.
    pub unsafe fn zinux_fifo_read(
        fifo: Handle,
        buffer: *mut c_void,
        bytes: usize,
        timeout: Timeout,
        read: &mut usize,
    ) -> Status;

    /// Gives Linux's readers end of file once it is empty, until the next write. Anyone.
    pub safe fn zinux_fifo_finish(fifo: Handle) -> Status;

    /// Reads how many records it has refused. Anyone.
    pub safe fn zinux_fifo_refused(fifo: Handle, records: &mut u32) -> Status;

    /// Makes zeroed memory that Linux sees as `/dev/rtshm/NAME`, and that lasts as long as the app.
    /// The name has letters, digits, `_` and `-`. Start function.
    ///
    /// # Safety
    /// `name` must be valid for `name_bytes`.
    pub unsafe fn zinux_shared_create(
        name: *const c_char,
        name_bytes: usize,
        bytes: usize,
        memory: &mut *mut c_void,
    ) -> Status;

    /// Has `handler` serve Linux's requests to service `number`. Anyone.
    ///
    /// # Safety
    /// It must be sound to call it as from an interrupt, until it is detached.
    pub unsafe fn zinux_service_attach(
        number: u32,
        handler: ServiceHandler,
        argument: MaybeUninit<*mut c_void>,
    ) -> Status;

    /// Frees a service's number. Anyone.
    pub safe fn zinux_service_detach(number: u32) -> Status;

    /// Has the root stage run a function, later. Under Linux it may sleep. It fails with `Full` if
    /// 32 are waiting. Anyone.
    ///
    /// # Safety
    /// It must be sound to call `function(argument)` once, in the root stage.
    pub unsafe fn zinux_run_in_root(
        function: Handler,
        argument: MaybeUninit<*mut c_void>,
    ) -> Status;

    /// Has `handler` see one of Linux's lines first. Linux gets only the interrupts that the handler
    /// passes on. `zinux_interrupt_detach` ends that. Anyone.
    ///
    /// # Safety
    /// As for `zinux_interrupt_attach`.
    pub unsafe fn zinux_interrupt_share(
        line: u32,
        handler: Handler,
        argument: MaybeUninit<*mut c_void>,
    ) -> Status;

    /// Passes this interrupt on to Linux. Handler of a shared line or pin.
    pub safe fn zinux_interrupt_pass();

    /// Attaches a line and routes it to FIQ, which nothing masks. One line at a time can be. Anyone.
    ///
    /// # Safety
    /// As for `zinux_interrupt_attach`. Besides, the handler must make no call, must not fault, and
    /// cannot count on a critical section.
    pub unsafe fn zinux_interrupt_attach_fast(
        line: u32,
        handler: Handler,
        argument: MaybeUninit<*mut c_void>,
    ) -> Status;

    /// Has `handler` run at a pin's edges, for as long as the app lasts. `options` is `PIN_RISING`,
    /// `PIN_FALLING` or both, or else `PIN_SHARED`. 8 pins at a time can have one. Start function.
    ///
    /// # Safety
    /// As for `zinux_interrupt_attach`.
    pub unsafe fn zinux_pin_attach(
        pin: u32,
        options: u32,
        handler: Handler,
        argument: MaybeUninit<*mut c_void>,
    ) -> Status;

    /// Makes a pin an input. A pin on an alternate function is busy. Start function.
    pub safe fn zinux_pin_make_input(pin: u32) -> Status;

    /// Makes a pin an output. A pin on an alternate function is busy. Start function.
    pub safe fn zinux_pin_make_output(pin: u32) -> Status;

    /// Drives an output pin. Anyone.
    pub safe fn zinux_pin_write(pin: u32, high: bool) -> Status;

    /// Reads a pin's level. Anyone.
    pub safe fn zinux_pin_read(pin: u32, high: &mut bool) -> Status;

    /// Has `handler` see the traps of the caller's app's tasks, outside critical sections. Anyone.
    ///
    /// # Safety
    /// The handler must not trap, and a task that it resumes must be fit to go on.
    pub unsafe fn zinux_trap_attach(handler: TrapHandler, argument: MaybeUninit<*mut c_void>);

    /// Finds `NAME=VALUE` among the app's parameters. It returns the value, which is not terminated,
    /// or null. Anyone.
    ///
    /// # Safety
    /// `name` must be valid for `name_bytes`.
    pub unsafe fn zinux_parameter(
        name: *const c_char,
        name_bytes: usize,
        bytes: &mut usize,
    ) -> *const c_char;

    /// Stops the caller as a fault does, and logs why. It does not return. Anyone.
    ///
    /// # Safety
    /// `why` must be valid for `bytes`.
    pub unsafe fn zinux_panic(why: *const c_char, bytes: usize) -> !;
}
