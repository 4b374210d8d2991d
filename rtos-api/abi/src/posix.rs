//! The calls beneath the POSIX layer. `rtos-posix` is one end, and `rtos-linux` the other.
//!
//! They use [the same trap](crate::process::TRAP) as every call of a process, but pass all in
//! registers. So a signal's handler can make them, and so can a thread that is no task and has no
//! exchange. `rtos-linux/module/posix_abi.h` has the same numbers.
//!
//! A *futex* is a queue of threads that wait for a word of their own memory to change. The kernel
//! never reads that word. It counts all wakes instead, and each call returns the count in r1 as a
//! *ticket*. A thread gets a ticket, looks at its word, and then asks to wait. If the ticket is no
//! longer the count, the word may have changed since, and the call returns [`Outcome::Again`].

/// What r0 has at the trap. It returns an [`Outcome`].
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
pub enum Call {
    /// Waits on the [`Key`] in r1 and r2, with the ticket in r3, until the instant in r4 and r5.
    /// r12 has the [`WaitOptions`].
    Wait = 0x7a66_7500,
    /// Wakes one waiter of the key in r1 and r2, or all of them if r3 is not 0.
    Wake,
    /// Reads Linux's clock number r1, into r2 and r3.
    Clock,
    /// Goes behind the caller's equals. r1 is not 0 if one of those has yet to become a task.
    Yield,
    /// Goes back to the real-time stage, and takes the priority that the [`Standing`] asks for.
    Return,
    /// Has the caller's task follow the thread's policy in Linux from now on. Each move then
    /// sends it signal r1, unless that is 0.
    Follow,
    /// Has thread r1 look again at its policy, and ends its wait with [`Outcome::Again`]. If r2 is
    /// not 0, a task only tries to end the wait, with no move, and gets `Again` if it could not.
    Nudge,
    /// Gives in r2 how many more tasks of POSIX priority r1 the process can have, and in r3 how
    /// many priorities the kernel has. It is refused if that priority is not for the process.
    /// If r2 is not 0, the tasks are for a child, which also needs room as a process.
    Vacancies,
}

/// How a call ended.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
pub enum Outcome {
    /// For a wait: it was woken.
    Done,
    /// The caller must look at its word again.
    Again,
    /// The instant has come.
    Timeout,
    /// A signal's handler has run.
    Interrupted,
    /// The same, for a handler that has `SA_RESTART`.
    Restartable,
    /// The owner waits for the caller, at some remove.
    Deadlock,
    /// The caller has a real-time policy in Linux, and must become a task first.
    NeedsTask,
    /// The caller may not do this.
    Refused,
}

/// Names a futex. If the second word is 0, the first is an address in the caller's process.
/// Otherwise they are a secret that processes share, and the second is odd.
pub type Key = [u32; 2];

/// Nobody can wake a wait on this.
pub const NO_KEY: Key = [0, 0];

/// The clock of a wait's timeout, and the thread that owns what it waits for.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct WaitOptions(pub u32);

impl WaitOptions {
    const INHERITS: u32 = 1 << 4;

    /// `owner` is a thread's id or 0. The wait ends if that thread does.
    pub const fn new(clock: u32, owner: u32, inherits: bool) -> Self {
        Self(clock | owner << 8 | if inherits { Self::INHERITS } else { 0 })
    }

    /// One of Linux's `CLOCK_` numbers.
    pub const fn clock(self) -> u32 {
        self.0 % 16
    }

    /// See [`new`](Self::new).
    pub const fn owner(self) -> u32 {
        self.0 >> 8
    }

    /// Whether the owner has the waiter's priority meanwhile.
    pub const fn inherits(self) -> bool {
        self.0 & Self::INHERITS != 0
    }
}

/// POSIX's priorities are from 1 to this, which is the most urgent.
pub const TOP_PRIORITY: u32 = 99;

/// The kernel's number for a POSIX priority.
pub const fn number_of(priority: u32) -> u32 {
    TOP_PRIORITY + 1 - priority
}

/// The signal of a move has this as its `si_code`, plus 1 for a system call, 2 for a fault or 3
/// for a signal.
pub const MOVE_CODE: i32 = -0x7a10;

/// The part of an exchange that lets a thread do without a trap. Its priorities are POSIX's.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Standing {
    /// The thread's own priority, or 0 if it has no task that follows its policy.
    pub priority: u32,
    /// Not 0 while a thread that has such a task is in Linux.
    pub has_moved: u32,
    /// The thread writes its highest ceiling here. The kernel applies it before anything can
    /// preempt the thread.
    pub ceiling: u32,
    /// The ceiling that the kernel last applied.
    pub applied_ceiling: u32,
}
