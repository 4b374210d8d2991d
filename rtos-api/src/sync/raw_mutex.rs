use super::Protocol;
use crate::object::sealed::Reach as _;
use crate::object::{Created, Reach, Settings, Static, common_methods, named_methods};
use crate::task::TaskId;
use crate::time::Limit;
use crate::{Error, Result};

/// A mutex that holds no data, locked and unlocked by hand. Prefer [`Mutex`](super::Mutex).
///
/// Only a task can own one, so only a task may lock it, even with [`try_lock`](Self::try_lock).
#[derive(Clone, Copy, Debug)]
pub struct RawMutex<R = Static>(pub(super) R);

impl RawMutex {
    /// A mutex for a `static`.
    pub const fn new(protocol: Protocol) -> Self {
        Self::declare(protocol, 0)
    }

    /// One whose ceiling is a priority.
    pub const fn with_ceiling(priority: u16) -> Self {
        assert!(priority > 0, "the most urgent priority is 1");
        Self::declare(Protocol::Ceiling, priority)
    }

    const fn declare(protocol: Protocol, ceiling: u16) -> Self {
        let create = |Settings { numbers: [protocol, ceiling], .. }| {
            Created::by(|new| rtos_abi::zinux_mutex_create(protocol as u32, ceiling as u32, new))
        };
        Self(Static::new(create, [protocol as usize, ceiling as usize]))
    }
}

impl RawMutex<Created> {
    named_methods!(Self);

    /// Makes a mutex.
    pub fn create(protocol: Protocol) -> Result<Self> {
        Created::by(|new| rtos_abi::zinux_mutex_create(protocol as u32, 0, new)).map(Self)
    }

    /// Makes one whose ceiling is a priority.
    pub fn create_with_ceiling(priority: u16) -> Result<Self> {
        if priority == 0 {
            return Err(Error::BadPriority);
        }
        let protocol = Protocol::Ceiling as u32;
        Created::by(|new| rtos_abi::zinux_mutex_create(protocol, priority.into(), new)).map(Self)
    }

    /// Deletes it, held or not, and ends every wait on it. Start function or task.
    pub fn delete(self) -> Result<()> {
        // SAFETY: it guards no memory.
        self.0.call(|it| unsafe { rtos_abi::zinux_mutex_delete(it) })
    }
}

impl<R: Reach> RawMutex<R> {
    common_methods!(0);

    /// Raises the ceiling to the task's base priority, if that is higher: the way to give one under
    /// a policy that ranks by timing. Under `edf` this is the stack resource policy. Start function or task.
    pub fn add_user(&self, task: TaskId) -> Result<()> {
        // The task's id can be the stale one, and that must not have a static made again.
        let mut added = Ok(());
        self.0.call(|it| {
            added = rtos_abi::zinux_mutex_add_user(it, task.0).into_result();
            if task.try_join().is_ok() { Ok(()) } else { added }.into()
        })?;
        added
    }

    /// Locks it. On [`OwnerDied`](Error::OwnerDied) the caller holds it all the same; on
    /// [`Deadlock`](Error::Deadlock), which a second lock by its owner is too, it does not.
    #[inline]
    pub fn lock(&self) -> Result<()> {
        self.lock_within(Limit::FOREVER)
    }

    /// As [`lock`](Self::lock), but never waits.
    #[inline]
    pub fn try_lock(&self) -> Result<()> {
        self.lock_within(Limit::NO_WAIT)
    }

    /// As [`lock`](Self::lock), with a limit.
    #[inline]
    pub fn lock_within(&self, limit: impl Into<Limit>) -> Result<()> {
        let Limit(timeout) = limit.into();
        self.0.call(|it| rtos_abi::zinux_mutex_lock(it, timeout))
    }

    /// Unlocks it, and hands it straight to the first waiter.
    #[inline]
    pub fn unlock(&self) -> Result<()> {
        // SAFETY: it guards no memory, or it is a `Mutex`'s, whose guard is being dropped.
        self.0.call(|it| unsafe { rtos_abi::zinux_mutex_unlock(it) })
    }
}
