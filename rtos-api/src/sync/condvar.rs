use rtos_abi::Status;

use super::{LockError, LockResult, MutexGuard};
use crate::object::sealed::Reach as _;
use crate::object::{Created, Reach, Static, common_methods};
use crate::time::Limit;
use crate::{Error, Result};

/// A condition variable, for waiting until a [`Mutex`](super::Mutex)'s value has changed.
#[derive(Clone, Copy, Debug)]
pub struct Condvar<R = Static>(R);

impl Condvar {
    /// A condition variable for a `static`.
    #[expect(clippy::new_without_default, reason = "it is for statics")]
    pub const fn new() -> Self {
        Self(Static::new(|_| Ok(Condvar::create()?.0), [0; 2]))
    }
}

impl Condvar<Created> {
    /// Makes a condition variable.
    pub fn create() -> Result<Self> {
        Created::by(|new| rtos_abi::zinux_condvar_create(new)).map(Self)
    }

    /// Deletes it, and ends every wait on it. Start function or task.
    pub fn delete(self) -> Result<()> {
        self.0.call(|it| rtos_abi::zinux_condvar_delete(it))
    }
}

impl<R: Reach> Condvar<R> {
    common_methods!(0);

    /// Unlocks and waits, in one step, and then locks again. Another task may have had the mutex
    /// meanwhile, so look at the value again. If the wait fails, the mutex is left unlocked.
    pub fn wait<'a, T>(&self, guard: MutexGuard<'a, T>) -> LockResult<'a, T> {
        let (guard, outcome) = self.wait_within(guard, Limit::FOREVER)?;
        outcome.map(|()| guard).map_err(LockError::Failed)
    }

    /// As [`wait`](Self::wait), with a limit on the wait but none on the lock. The guard comes back
    /// however the wait ended, with that outcome beside it.
    pub fn wait_within<'a, T>(
        &self,
        guard: MutexGuard<'a, T>,
        limit: impl Into<Limit>,
    ) -> LockResult<'a, T, (MutexGuard<'a, T>, Result<()>)> {
        let (Limit(timeout), mutex) = (limit.into(), guard.into_locked_mutex());
        let mut relocked = Status(0);
        let outcome = self.0.call(|it| {
            // SAFETY: the guard is gone.
            unsafe {
                rtos_abi::zinux_condvar_wait(it, mutex.raw.0.handle(), timeout, &mut relocked)
            }
        });
        // Only in a later simulation can a guard be that of a lock which is not held.
        let locked = if outcome == Err(Error::NotOwner) { outcome } else { relocked.into_result() };
        // SAFETY: either the kernel has locked it again with this outcome, or it never unlocked it.
        Ok((unsafe { mutex.guard(locked) }?, outcome))
    }

    /// Ends the wait of the most urgent waiter, if there is one.
    pub fn notify_one(&self) -> Result<()> {
        self.0.call(|it| rtos_abi::zinux_condvar_notify(it, false))
    }

    /// Ends every wait.
    pub fn notify_all(&self) -> Result<()> {
        self.0.call(|it| rtos_abi::zinux_condvar_notify(it, true))
    }
}
