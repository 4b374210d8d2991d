//! Waiting for a word to change, and waking those who do.
//!
//! A waiter reads its thread's ticket, then looks at the word, and then waits with that ticket.

use core::ffi::c_int;

use rtos_abi::posix::{Call, Key, Outcome, WaitOptions};

use crate::libc::{self, PAGE_BYTES, Result};
use crate::thread::Thread;
use crate::time::Deadline;
use crate::trap::trap;
use crate::word::Word;

unsafe extern "C" {
    safe fn getrandom(bytes: &mut [u32; 2], length: usize, flags: u32) -> c_int;
}

/// What an object that processes share is known by, since each has it at another address. Whoever
/// can read the object can wake its waiters. It is zeros for an object of one process.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Secret(pub [u32; 2]);

impl Secret {
    pub fn new(is_shared: bool) -> Result<Self> {
        /// Does not wait for entropy, which a board may never get.
        const GRND_INSECURE: u32 = 4;
        let mut words = [0; 2];
        if is_shared {
            libc::setting_up(|| libc::checked(getrandom(&mut words, 8, GRND_INSECURE)))?;
            words[1] |= 1;
        }
        Ok(Self(words))
    }

    /// The key of one of the object's words.
    #[inline(always)]
    pub fn key(self, word: &Word) -> Key {
        match self.0 {
            [_, 0] => [word.address(), 0],
            [low, high] => [low.wrapping_add(word.address() % PAGE_BYTES as u32), high],
        }
    }
}

impl Thread {
    #[inline(always)]
    pub fn wait(&self, key: Key, ticket: u32, deadline: Deadline) -> Outcome {
        self.wait_for_owner(key, ticket, deadline, (0, false))
    }

    /// The wait ends if the thread `owner` does. That thread may inherit the caller's priority.
    #[inline(always)]
    pub fn wait_for_owner(
        &self,
        [low, high]: Key,
        ticket: u32,
        Deadline { clock, instant }: Deadline,
        (owner, inherits): (u32, bool),
    ) -> Outcome {
        let WaitOptions(options) = WaitOptions::new(clock as u32, owner, inherits);
        let reply =
            trap(Call::Wait, [low, high, ticket, instant as u32, (instant >> 32) as u32, options]);
        self.ticket.set(reply.ticket);
        if reply.outcome == Outcome::NeedsTask {
            self.attach();
            return Outcome::Again;
        }
        reply.outcome
    }

    /// Waits for as long as `must_wait` holds, whatever signals come.
    pub fn wait_while(&self, key: Key, must_wait: impl Fn() -> bool) {
        while let ticket = self.ticket.get()
            && must_wait()
        {
            self.wait(key, ticket, Deadline::NEVER);
        }
    }
}

#[derive(Clone, Copy)]
pub enum Wake {
    One,
    All,
}

#[inline(never)]
pub fn wake([low, high]: Key, whom: Wake) {
    let reply = trap(Call::Wake, [low, high, whom as u32, 0, 0, 0]);
    Thread::current().ticket.set(reply.ticket);
}

/// Wakes whoever is to take what the caller has given up. A thread of another process could be
/// killed before it takes it, so then all are woken, and the most urgent comes first.
#[inline(always)]
pub fn wake_taker(key: Key) {
    wake(key, if key[1] == 0 { Wake::One } else { Wake::All });
}

/// Counts the threads that are in a call on an object. POSIX lets a program destroy the object as
/// soon as they have been woken, so that must wait until they have left.
#[repr(transparent)]
pub struct Visitors(Word);

impl Visitors {
    const IS_AWAITED: u32 = 1 << 31;

    pub const fn new() -> Self {
        Self(Word::new(0))
    }

    #[inline(always)]
    pub fn any(&self) -> bool {
        self.0.get() != 0
    }

    pub fn enter(&self) {
        self.0.add(1);
    }

    pub fn leave(&self, secret: Secret) {
        let key = secret.key(&self.0);
        if self.0.add(-1) == Self::IS_AWAITED + 1 {
            wake(key, Wake::All);
        }
    }

    pub fn await_none(&self, secret: Secret) {
        self.0.update(|count| count | Self::IS_AWAITED);
        Thread::current().wait_while(secret.key(&self.0), || self.0.get() != Self::IS_AWAITED);
        self.0.set(0);
    }
}
