use core::fmt;
use core::marker::PhantomData;
use core::mem::{ManuallyDrop, MaybeUninit};

use bytemuck::Pod;

use super::size_of_value;
use crate::object::sealed::Reach as _;
use crate::object::{Created, Reach, Settings, Static, common_methods, named_methods};
use crate::time::Limit;
use crate::{Error, Result};

/// A queue of values, passed by copy, first in and first out. In a `static` it is a
/// [`Channel`](super::Channel).
pub struct Queue<T, R = Created>(R, PhantomData<fn(T) -> T>);

/// A value that was not taken, and why.
#[derive(PartialEq, Eq)]
pub struct Refused<T> {
    /// The value, back.
    pub value: T,
    /// Why.
    pub error: Error,
}

impl<T> Clone for Queue<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Queue<T> {}

impl<T> Queue<T, Static> {
    pub(super) const fn declare(items: usize) -> Self {
        let create = |Settings { numbers: [size, items], .. }| {
            Created::by(|new| rtos_abi::zinux_queue_create(size, items, new))
        };
        Self(Static::new(create, [size_of_value::<T>(), items]), PhantomData)
    }
}

/// A queue that can be deleted holds only plain data. That needs no destructor, and comes to no harm
/// if a stale handle of another such queue comes round to it.
impl<T: Pod> Queue<T> {
    named_methods!(|found| Self(found, PhantomData));

    /// Makes a queue with room for `items`.
    pub fn create(items: usize) -> Result<Self> {
        let create = |new: &mut _| rtos_abi::zinux_queue_create(size_of_value::<T>(), items, new);
        Ok(Self(Created::by(create)?, PhantomData))
    }

    /// Deletes it, and ends every wait on it. Start function or task.
    pub fn delete(self) -> Result<()> {
        self.0.call(|it| rtos_abi::zinux_queue_delete(it))
    }
}

impl<T: Send, R: Reach> Queue<T, R> {
    common_methods!(0);

    /// Adds a value, waiting for room.
    #[inline]
    pub fn send(&self, value: T) -> Result<(), Refused<T>> {
        self.send_within(value, Limit::FOREVER)
    }

    /// As [`send`](Self::send), but never waits.
    #[inline]
    pub fn try_send(&self, value: T) -> Result<(), Refused<T>> {
        self.send_within(value, Limit::NO_WAIT)
    }

    /// As [`send`](Self::send), with a limit.
    #[inline]
    pub fn send_within(&self, value: T, limit: impl Into<Limit>) -> Result<(), Refused<T>> {
        let (value, Limit(timeout)) = (ManuallyDrop::new(value), limit.into());
        let sent = self.0.call(|it| {
            // SAFETY: it is a `T`, which is given up if the call succeeds.
            unsafe {
                rtos_abi::zinux_queue_send(it, (&raw const value).cast(), size_of::<T>(), timeout)
            }
        });
        sent.map_err(|error| Refused { value: ManuallyDrop::into_inner(value), error })
    }

    /// Takes the oldest value, waiting for one.
    #[inline]
    pub fn receive(&self) -> Result<T> {
        self.receive_within(Limit::FOREVER)
    }

    /// As [`receive`](Self::receive), but never waits.
    #[inline]
    pub fn try_receive(&self) -> Result<T> {
        self.receive_within(Limit::NO_WAIT)
    }

    /// As [`receive`](Self::receive), with a limit.
    #[inline]
    pub fn receive_within(&self, limit: impl Into<Limit>) -> Result<T> {
        let (mut value, Limit(timeout)) = (MaybeUninit::<T>::uninit(), limit.into());
        self.0.call(|it| {
            // SAFETY: the place has room for a `T`.
            unsafe {
                rtos_abi::zinux_queue_receive(
                    it,
                    value.as_mut_ptr().cast(),
                    size_of::<T>(),
                    timeout,
                )
            }
        })?;
        // SAFETY: the kernel has moved a `T` there, and gives each one out once.
        Ok(unsafe { value.assume_init() })
    }

    /// How many values it holds.
    pub fn count(&self) -> Result<usize> {
        let mut count = 0;
        self.0.call(|it| rtos_abi::zinux_queue_count(it, &mut count)).map(|()| count)
    }
}

impl<T> Refused<T> {
    fn error(&self) -> Error {
        self.error
    }
}

impl<T> From<Refused<T>> for Error {
    fn from(refused: Refused<T>) -> Self {
        refused.error
    }
}

impl<T> fmt::Debug for Refused<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Refused").field(&self.error).finish()
    }
}

crate::error_like!(Refused<T>);
