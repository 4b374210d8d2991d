use core::fmt;
use core::marker::PhantomData;
use core::mem::{ManuallyDrop, MaybeUninit};

use bytemuck::Pod;

use super::{Aligned, size_of_value};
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
        self.send_or_retry(value, limit.into(), |_| false)
    }

    /// Sends again after each error for which `retries` is true. The value stays in one place meanwhile.
    #[inline(always)]
    pub(super) fn send_or_retry(
        &self,
        value: T,
        Limit(timeout): Limit,
        retries: impl Fn(Error) -> bool,
    ) -> Result<(), Refused<T>> {
        let value = ManuallyDrop::new(Aligned(value));
        let send = |it| {
            // SAFETY: it is a `T`, which is given up if the call succeeds.
            unsafe {
                rtos_abi::zinux_queue_send(it, (&raw const value).cast(), size_of::<T>(), timeout)
            }
        };
        while let Err(error) = self.0.call(send) {
            if !retries(error) {
                return Err(Refused { value: ManuallyDrop::into_inner(value).0, error });
            }
        }
        Ok(())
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
        let mut place = MaybeUninit::uninit();
        self.receive_into(&mut place, limit.into())?;
        // SAFETY: it has been filled.
        Ok(unsafe { place.assume_init() }.0)
    }

    /// Waits for a value. After an error it calls `on_error`, and waits again. The value never passes
    /// through a `Result`, in which an array of bytes would not be aligned.
    #[inline(always)]
    pub(super) fn receive_with_retries(&self, on_error: impl Fn(Error)) -> T {
        let mut place = MaybeUninit::uninit();
        while let Err(error) = self.receive_into(&mut place, Limit::FOREVER) {
            on_error(error);
        }
        // SAFETY: it has been filled.
        unsafe { place.assume_init() }.0
    }

    /// If this succeeds, the kernel has moved a `T` to `place`. It gives each one out once.
    #[inline(always)]
    fn receive_into(
        &self,
        place: &mut MaybeUninit<Aligned<T>>,
        Limit(timeout): Limit,
    ) -> Result<()> {
        // SAFETY: the place has room for a `T`.
        self.0.call(|it| unsafe {
            rtos_abi::zinux_queue_receive(it, place.as_mut_ptr().cast(), size_of::<T>(), timeout)
        })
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
