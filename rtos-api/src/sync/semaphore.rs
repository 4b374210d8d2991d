use crate::Result;
use crate::object::sealed::Reach as _;
use crate::object::{Created, Reach, Settings, Static, common_methods, named_methods};
use crate::time::Limit;

/// A counting semaphore. A unit goes straight to the first waiter, so nobody can take it meanwhile.
#[derive(Clone, Copy, Debug)]
pub struct Semaphore<R = Static>(R);

impl Semaphore {
    /// A semaphore for a `static`, with `count` units.
    pub const fn new(count: u32) -> Self {
        Self::with_limit(count, u32::MAX)
    }

    /// One that holds at most `limit`. A limit of 1 makes a binary semaphore.
    pub const fn with_limit(count: u32, limit: u32) -> Self {
        assert!(
            count <= limit && limit > 0,
            "the limit must be at least 1, and at least the count"
        );
        let create = |Settings { numbers: [count, limit], .. }| {
            Ok(Semaphore::create_with_limit(count as u32, limit as u32)?.0)
        };
        Self(Static::new(create, [count as usize, limit as usize]))
    }
}

impl Semaphore<Created> {
    named_methods!(Self);

    /// Makes a semaphore with `count` units.
    pub fn create(count: u32) -> Result<Self> {
        Self::create_with_limit(count, u32::MAX)
    }

    /// Makes one that holds at most `limit`.
    pub fn create_with_limit(count: u32, limit: u32) -> Result<Self> {
        Created::by(|new| rtos_abi::zinux_semaphore_create(count, limit, new)).map(Self)
    }

    /// Deletes it, and ends every wait on it. Start function or task.
    pub fn delete(self) -> Result<()> {
        self.0.call(|it| rtos_abi::zinux_semaphore_delete(it))
    }
}

impl<R: Reach> Semaphore<R> {
    common_methods!(0);

    /// Takes a unit.
    #[inline]
    pub fn wait(&self) -> Result<()> {
        self.wait_within(Limit::FOREVER)
    }

    /// As [`wait`](Self::wait), but never waits.
    #[inline]
    pub fn try_wait(&self) -> Result<()> {
        self.wait_within(Limit::NO_WAIT)
    }

    /// As [`wait`](Self::wait), with a limit.
    #[inline]
    pub fn wait_within(&self, limit: impl Into<Limit>) -> Result<()> {
        let Limit(timeout) = limit.into();
        self.0.call(|it| rtos_abi::zinux_semaphore_wait(it, timeout))
    }

    /// Gives a unit. At the limit that fails with [`Full`](crate::Error::Full).
    #[inline]
    pub fn signal(&self) -> Result<()> {
        self.0.call(|it| rtos_abi::zinux_semaphore_signal(it))
    }

    /// How many units it has.
    pub fn count(&self) -> Result<u32> {
        let mut count = 0;
        self.0.call(|it| rtos_abi::zinux_semaphore_count(it, &mut count)).map(|()| count)
    }
}
