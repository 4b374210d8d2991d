use core::fmt;
use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};
use core::pin::Pin;
use core::ptr::NonNull;

use rtos_abi::Handle;

use super::{Refused, size_of_value};
use crate::Result;
use crate::object::sealed::Reach as _;
use crate::object::{Created, Reach, Settings, Static, common_methods};
use crate::time::Limit;

/// A fixed number of blocks, each with room for a `T`. Each takes 8 bytes more than that.
pub struct Pool<T, R = Static>(R, PhantomData<fn() -> T>);

/// A value in a pool's block, as a `Box` is one on a heap. Dropping it gives the block back.
/// It is two words, so sending it through a [`Channel`](super::Channel) moves the value with no copy.
pub struct Block<T> {
    value: NonNull<T>,
    pool: Handle,
    owns: PhantomData<T>,
}

// SAFETY: a block owns its value, and anyone may free it.
unsafe impl<T: Send> Send for Block<T> {}
// SAFETY: sharing a block shares only its value.
unsafe impl<T: Sync> Sync for Block<T> {}

const fn block_bytes<T>() -> usize {
    const { assert!(align_of::<T>() <= 8, "blocks are aligned to 8") };
    size_of_value::<T>()
}

impl<T> Clone for Pool<T, Created> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Pool<T, Created> {}

impl<T> Pool<T> {
    /// A pool of `blocks`, for a `static`.
    pub const fn new(blocks: usize) -> Self {
        assert!(blocks > 0, "a pool needs a block");
        let create =
            |Settings { numbers: [blocks, _], .. }| Ok(Pool::<T, Created>::create(blocks)?.0);
        Self(Static::new(create, [blocks, 0]), PhantomData)
    }
}

impl<T> Pool<T, Created> {
    /// Makes a pool of `blocks`.
    pub fn create(blocks: usize) -> Result<Self> {
        let create = |new: &mut _| rtos_abi::zinux_pool_create(block_bytes::<T>(), blocks, new);
        Ok(Self(Created::by(create)?, PhantomData))
    }

    /// Deletes it, and ends every wait on it. Blocks that are out stay valid, and the pool's room
    /// is free once they are all dropped. Start function or task.
    pub fn delete(self) -> Result<()> {
        self.0.call(|it| rtos_abi::zinux_pool_delete(it))
    }
}

/// Lets `Pool::<T>::create` be written, though `Pool<T>` is the type of a static. It is in the prelude.
pub trait CreatePool<T> {
    /// Makes a pool of `blocks`.
    fn create(blocks: usize) -> Result<Pool<T, Created>> {
        Pool::<T, Created>::create(blocks)
    }
}

impl<T> CreatePool<T> for Pool<T> {}

impl<T, R: Reach> Pool<T, R> {
    common_methods!(0);

    /// Puts a value in a block, waiting for one to be free.
    #[inline]
    pub fn allocate(&self, value: T) -> Result<Block<T>, Refused<T>> {
        self.allocate_within(value, Limit::FOREVER)
    }

    /// As [`allocate`](Self::allocate), but never waits.
    #[inline]
    pub fn try_allocate(&self, value: T) -> Result<Block<T>, Refused<T>> {
        self.allocate_within(value, Limit::NO_WAIT)
    }

    /// As [`allocate`](Self::allocate), with a limit.
    #[inline]
    pub fn allocate_within(
        &self,
        value: T,
        limit: impl Into<Limit>,
    ) -> Result<Block<T>, Refused<T>> {
        let (Limit(timeout), mut place, mut pool) = (limit.into(), core::ptr::null_mut(), 0);
        let taken = self.0.call(|it| {
            pool = it;
            rtos_abi::zinux_pool_allocate(it, block_bytes::<T>(), timeout, &mut place)
        });
        match taken {
            Ok(()) => {
                // SAFETY: a call that succeeds has stored a block's address.
                let place = unsafe { NonNull::new_unchecked(place.cast::<T>()) };
                // SAFETY: the block is the caller's alone, aligned, and has room for a `T`.
                unsafe { place.write(value) };
                Ok(Block { value: place, pool, owns: PhantomData })
            }
            Err(error) => Err(Refused { value, error }),
        }
    }
}

impl<T> Block<T> {
    /// Pins the value, as `Box::into_pin` does. If its task is killed the block is lost, and so is
    /// never used again without a drop. A task's stack gives no such promise.
    pub fn into_pin(block: Self) -> Pin<Self> {
        // SAFETY: the value stays in its block, which returns to the pool only after the value's drop.
        unsafe { Pin::new_unchecked(block) }
    }
}

impl<T> Deref for Block<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the block holds a `T` until it is dropped.
        unsafe { self.value.as_ref() }
    }
}

impl<T> DerefMut for Block<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the block holds a `T` until it is dropped.
        unsafe { self.value.as_mut() }
    }
}

impl<T> Drop for Block<T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: nothing uses the value or the block after this. Only in a later simulation can
        // the call fail, and the block is then simply lost.
        let _ = unsafe {
            self.value.drop_in_place();
            rtos_abi::zinux_pool_free(self.pool, self.value.as_ptr().cast())
        };
    }
}

impl<T: fmt::Debug> fmt::Debug for Block<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}
