use core::cell::{Cell, UnsafeCell};
use core::fmt;
use core::marker::PhantomData;
use core::mem::ManuallyDrop;
use core::ops::{Deref, DerefMut};

use super::{Protocol, RawMutex};
use crate::object::common_methods;
use crate::task::TaskId;
use crate::time::Limit;
use crate::{Error, Result};

/// A value that one task at a time may use. It is for a `static`, and only tasks may lock it.
pub struct Mutex<T> {
    pub(super) raw: RawMutex,
    condition: Cell<Condition>,
    value: UnsafeCell<T>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Condition {
    Whole,
    /// An owner was killed, perhaps half way through a write, and nobody has replaced the value.
    Broken,
    /// The guard has lent the value from somewhere other than its task's stack. Such a guard can be
    /// leaked, and then the borrow outlives the task.
    MayBeLent,
}

// SAFETY: only the task that holds `raw` touches the other fields.
unsafe impl<T: Send> Sync for Mutex<T> {}

/// The right to use a [`Mutex`]'s value. Dropping it unlocks. It cannot leave its task.
///
/// A guard that is kept off its task's stack, as in a `Box`, could be leaked and lend the value for
/// good. If the task ends with such a guard in use, every later lock fails with
/// [`Failed`](LockError::Failed)`(OwnerDied)`.
#[must_use = "dropping the guard unlocks the mutex"]
pub struct MutexGuard<'a, T> {
    mutex: &'a Mutex<T>,
    stays_in_task: PhantomData<*mut T>,
}

/// A locked mutex whose last owner ended while holding it. Its value may be half written, so it
/// can only be replaced. If this is dropped instead, the next owner is told the same.
pub struct Abandoned<'a, T>(ManuallyDrop<MutexGuard<'a, T>>);

/// Why a lock gave no guard.
pub enum LockError<'a, T> {
    /// The mutex is locked, but its value is lost.
    OwnerDied(Abandoned<'a, T>),
    /// The mutex is not locked.
    Failed(Error),
}

/// What a lock returns. `?` turns its error into an [`Error`].
pub type LockResult<'a, T, Held = MutexGuard<'a, T>> = Result<Held, LockError<'a, T>>;

impl<T> Mutex<T> {
    /// A mutex whose owner inherits the priority of its waiters.
    pub const fn new(value: T) -> Self {
        Self::with_protocol(value, Protocol::Inherit)
    }

    /// One with another protocol. A ceiling then comes from [`add_user`](Self::add_user).
    pub const fn with_protocol(value: T, protocol: Protocol) -> Self {
        Self::around(value, RawMutex::new(protocol))
    }

    /// One whose ceiling is a priority.
    pub const fn with_ceiling(value: T, priority: u16) -> Self {
        Self::around(value, RawMutex::with_ceiling(priority))
    }

    const fn around(value: T, raw: RawMutex) -> Self {
        Self { raw, condition: Cell::new(Condition::Whole), value: UnsafeCell::new(value) }
    }

    common_methods!(raw.0);

    /// See [`RawMutex::add_user`].
    pub fn add_user(&self, task: TaskId) -> Result<()> {
        self.raw.add_user(task)
    }

    /// Locks it. A second lock by its owner fails with [`Deadlock`](Error::Deadlock).
    #[inline]
    pub fn lock(&'static self) -> LockResult<'static, T> {
        self.lock_within(Limit::FOREVER)
    }

    /// As [`lock`](Self::lock), but never waits.
    #[inline]
    pub fn try_lock(&'static self) -> LockResult<'static, T> {
        self.lock_within(Limit::NO_WAIT)
    }

    /// As [`lock`](Self::lock), with a limit.
    #[inline]
    pub fn lock_within(&'static self, limit: impl Into<Limit>) -> LockResult<'static, T> {
        // SAFETY: it is the outcome of the caller's own lock.
        unsafe { self.guard(self.raw.lock_within(limit)) }
    }

    /// # Safety
    /// `locked` must be the outcome of a lock of `raw` by the caller, who has no guard for it.
    #[inline(always)]
    pub(super) unsafe fn guard(&self, locked: Result<()>) -> LockResult<'_, T> {
        let guard = || MutexGuard { mutex: self, stays_in_task: PhantomData };
        if locked.is_ok() && self.condition.get() == Condition::Whole {
            return Ok(guard());
        }
        Err(match refusal(&self.raw, &self.condition, locked) {
            Some(error) => LockError::Failed(error),
            None => LockError::OwnerDied(Abandoned(ManuallyDrop::new(guard()))),
        })
    }

    /// The guard's borrows have ended. A broken value has no guard that could lend it.
    #[inline(always)]
    fn end_loan(&self) {
        if self.condition.get() == Condition::MayBeLent {
            self.condition.set(Condition::Whole);
        }
    }
}

/// Why a lock failed, or `None` if the caller has the mutex and its value is broken.
#[cold]
#[inline(never)]
fn refusal(raw: &RawMutex, condition: &Cell<Condition>, locked: Result<()>) -> Option<Error> {
    match locked {
        Err(error) if error != Error::OwnerDied => Some(error),
        _ if condition.get() == Condition::MayBeLent => {
            Some(unlock_out_of_line(raw).err().unwrap_or(Error::OwnerDied))
        }
        _ => {
            condition.set(Condition::Broken);
            None
        }
    }
}

/// Keeps a second copy of the unlock out of each place that locks.
#[cold]
#[inline(never)]
fn unlock_out_of_line(raw: &RawMutex) -> Result<()> {
    raw.unlock()
}

impl<T> Drop for Abandoned<'_, T> {
    #[inline]
    fn drop(&mut self) {
        let _is_in_the_task_that_locked = unlock_out_of_line(&self.0.mutex.raw);
    }
}

impl<'a, T> Abandoned<'a, T> {
    /// Makes the mutex whole again. The old value is forgotten, not dropped.
    pub fn replace(self, value: T) -> MutexGuard<'a, T> {
        let mutex = ManuallyDrop::new(self).0.mutex;
        // SAFETY: the caller holds the lock. The dead owner's guard was on its stack whenever it lent
        // the value, so those borrows ended with the task.
        unsafe { mutex.value.get().write(value) };
        mutex.condition.set(Condition::Whole);
        MutexGuard { mutex, stays_in_task: PhantomData }
    }
}

impl<'a, T> MutexGuard<'a, T> {
    /// The value's address, for a borrow that lasts no longer than the guard stays where it is.
    #[inline(always)]
    fn lend(&self) -> *mut T {
        if !rtos_abi::zinux_is_on_stack(core::ptr::from_ref(self).addr()) {
            self.mutex.condition.set(Condition::MayBeLent);
        }
        self.mutex.value.get()
    }

    /// Ends the guard and its borrows, and leaves the mutex locked.
    pub(super) fn into_locked_mutex(self) -> &'a Mutex<T> {
        let mutex = ManuallyDrop::new(self).mutex;
        mutex.end_loan();
        mutex
    }
}

impl<T> Deref for MutexGuard<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the guard holds the lock, and the value is whole.
        unsafe { &*self.lend() }
    }
}

impl<T> DerefMut for MutexGuard<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the guard holds the lock, and the value is whole.
        unsafe { &mut *self.lend() }
    }
}

impl<T> Drop for MutexGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.mutex.end_loan();
        // The guard is in the task that locked, so this cannot fail.
        let _ = self.mutex.raw.unlock();
    }
}

impl<T: fmt::Debug> fmt::Debug for MutexGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

impl<T> fmt::Debug for LockError<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.error(), f)
    }
}

impl<T> LockError<'_, T> {
    /// Which error it is.
    pub fn error(&self) -> Error {
        match self {
            Self::OwnerDied(_) => Error::OwnerDied,
            Self::Failed(error) => *error,
        }
    }
}

impl<T> From<LockError<'_, T>> for Error {
    fn from(error: LockError<'_, T>) -> Self {
        error.error()
    }
}

crate::error_like!(LockError<'_, T>);
