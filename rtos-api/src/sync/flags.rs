use rtos_abi::{FLAGS_ALL, FLAGS_CLEAR};

use crate::Result;
use crate::object::sealed::Reach as _;
use crate::object::{Created, Reach, Static, common_methods};
use crate::time::Limit;

/// 32 flags, all clear at first.
#[derive(Clone, Copy, Debug)]
pub struct EventFlags<R = Static>(R);

/// What a wait on [`EventFlags`] is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wanted {
    bits: u32,
    options: u32,
}

impl Wanted {
    /// At least one of `bits`.
    pub const fn any(bits: u32) -> Self {
        Self { bits, options: 0 }
    }

    /// Every one of `bits`.
    pub const fn all(bits: u32) -> Self {
        Self { bits, options: FLAGS_ALL }
    }

    /// The wait clears the bits that end it, so no less urgent waiter sees them.
    pub const fn and_clear(self) -> Self {
        Self { options: self.options | FLAGS_CLEAR, ..self }
    }
}

impl EventFlags {
    /// Flags for a `static`.
    #[expect(clippy::new_without_default, reason = "it is for statics")]
    pub const fn new() -> Self {
        Self(Static::new(|_| Ok(EventFlags::create()?.0), [0; 2]))
    }
}

impl EventFlags<Created> {
    /// Makes the flags.
    pub fn create() -> Result<Self> {
        Created::by(|new| rtos_abi::zinux_flags_create(new)).map(Self)
    }

    /// Deletes them, and ends every wait on them. Start function or task.
    pub fn delete(self) -> Result<()> {
        self.0.call(|it| rtos_abi::zinux_flags_delete(it))
    }
}

impl<R: Reach> EventFlags<R> {
    common_methods!(0);

    /// Sets `bits`, and ends each wait that is now satisfied, the most urgent first.
    pub fn set(&self, bits: u32) -> Result<()> {
        self.0.call(|it| rtos_abi::zinux_flags_set(it, bits))
    }

    /// Clears `bits`, and returns all the flags as they were.
    pub fn clear(&self, bits: u32) -> Result<u32> {
        let mut before = 0;
        self.0.call(|it| rtos_abi::zinux_flags_clear(it, bits, Some(&mut before))).map(|()| before)
    }

    /// All the flags.
    pub fn get(&self) -> Result<u32> {
        self.clear(0)
    }

    /// Waits for some flags, and returns those of them that were set.
    pub fn wait(&self, wanted: Wanted) -> Result<u32> {
        self.wait_within(wanted, Limit::FOREVER)
    }

    /// As [`wait`](Self::wait), but never waits.
    pub fn try_wait(&self, wanted: Wanted) -> Result<u32> {
        self.wait_within(wanted, Limit::NO_WAIT)
    }

    /// As [`wait`](Self::wait), with a limit.
    pub fn wait_within(&self, wanted: Wanted, limit: impl Into<Limit>) -> Result<u32> {
        let (Wanted { bits, options }, Limit(timeout), mut found) = (wanted, limit.into(), 0);
        self.0
            .call(|it| rtos_abi::zinux_flags_wait(it, bits, options, timeout, Some(&mut found)))?;
        Ok(found)
    }
}
