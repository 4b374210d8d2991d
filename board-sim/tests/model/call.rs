//! The calls that tasks make. Objects and tasks are indexes of the model's, and a unit of time is 1 ms.

use rtos_core::abi::{Error, Protocol};

/// `None` waits for ever.
pub type Limit = Option<u64>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Semaphore,
    Mutex(Protocol),
    Condvar,
    Flags,
    Mailbox,
    Pool,
}

pub const SEMAPHORE_LIMIT: usize = 3;
pub const MAILBOX_BYTES: usize = 400;
pub const POOL_BLOCKS: usize = 2;

#[derive(Clone, Debug, PartialEq)]
pub enum Call {
    Spawn {
        priority: u64,
        deadline: Option<u64>,
    },
    Exit,
    Kill(usize),
    Join(usize, Limit),
    Suspend(usize),
    Resume(usize),
    Wake(usize),
    SetPriority(usize, u64),
    Yield,
    Sleep(u64),
    Create(Kind),
    Delete(usize),
    Wait(usize, Limit),
    Signal(usize),
    AddUser(usize, usize),
    Lock(usize, Limit),
    Unlock(usize),
    Await {
        condvar: usize,
        mutex: usize,
        limit: Limit,
    },
    Notify {
        condvar: usize,
        all: bool,
    },
    Set(usize, u32),
    WaitFlags {
        flags: usize,
        bits: u32,
        options: u32,
        limit: Limit,
    },
    Send(usize, Vec<u8>, Limit),
    Receive(usize, usize, Limit),
    Allocate(usize, Limit),
    Free(usize),
    Ask(usize, u8, Limit),
    Listen(Limit),
    /// To a client, about its request of this number.
    Reply(usize, u64, u8),
}

/// How a call ended, and the data that it gave back.
pub type Answer = (Result<(), Error>, Vec<u8>);
