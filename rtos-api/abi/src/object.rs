//! What the calls on objects pass.

use core::ffi::c_void;
use core::mem::MaybeUninit;

/// Names a task or an object. It is never 0. Once that is gone the handle is stale, and stays so
/// until 4,194,303 more things have been made.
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
