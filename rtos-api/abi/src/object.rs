//! What the calls on objects pass.

use core::ffi::c_void;
use core::mem::MaybeUninit;

/// Names a task or an object. It is never 0. Once that is gone the handle is stale, and stays so
/// until 4,194,303 more things have been made. Even then it cannot name the object of a Rust `static`.
pub type Handle = u32;

/// How long a call may wait: `NO_WAIT`, `FOREVER`, a number of nanoseconds, or an instant with
/// `ABSOLUTE` added.
pub type Timeout = u64;

/// The call only tries. This is the one timeout that a handler may use.
pub const NO_WAIT: Timeout = 0;
/// The call waits as long as it takes.
pub const FOREVER: Timeout = 0xffff_ffff_ffff_ffff;
/// Marks a timeout as an instant.
pub const ABSOLUTE: Timeout = 0x8000_0000_0000_0000;

/// How a mutex keeps its waiters from being held up by less urgent tasks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u32)]
pub enum Protocol {
    /// Its owner is as urgent as its most urgent waiter.
    #[default]
    Inherit = 0,
    /// Its owner is, besides, as urgent as its ceiling from the moment that it locks.
    Ceiling = 1,
    /// It does not.
    None = 2,
}

/// A wait on event flags needs all of its bits, and not just one.
pub const FLAGS_ALL: u32 = 1;
/// A wait on event flags clears the bits that end it.
pub const FLAGS_CLEAR: u32 = 2;

/// How many objects can be published at once.
pub const MAX_PUBLISHED: usize = 32;

/// The longest direct message, in bytes. It is copied with interrupts masked.
pub const MAX_MESSAGE_BYTES: usize = 64;

/// A request from one task to another, or the reply.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Message {
    /// How much of `data` is in use.
    pub bytes: u32,
    /// The contents.
    pub data: [u8; MAX_MESSAGE_BYTES],
}

/// The code of an alarm or an interrupt line. It runs with interrupts masked.
pub type Handler = unsafe extern "C-unwind" fn(argument: MaybeUninit<*mut c_void>);

/// The most data that `zinux_closure_attach` keeps for a handler, in bytes.
pub const MAX_CAPTURE_BYTES: usize = 16;

/// The call that a `zinux_closure_attach` stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u32)]
pub enum HandlerKind {
    /// `zinux_alarm_create`.
    Alarm = 0,
    /// `zinux_interrupt_attach`.
    Line = 1,
    /// `zinux_interrupt_share`.
    SharedLine = 2,
    /// `zinux_interrupt_attach_fast`.
    FastLine = 3,
    /// `zinux_pin_attach`.
    Pin = 4,
    /// `zinux_service_attach`.
    Service = 5,
    /// `zinux_trap_attach`.
    Trap = 6,
    /// `zinux_run_in_root`.
    RootFunction = 7,
}
