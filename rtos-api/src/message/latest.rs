use core::marker::PhantomData;
use core::mem::MaybeUninit;

use bytemuck::Pod;

use super::{Aligned, size_of_value};
use crate::Result;
use crate::object::sealed::Reach as _;
use crate::object::{Created, Reach, Settings, Static, common_methods};
use crate::time::Limit;

/// Keeps the newest value, for any number of readers. A writer never waits, and no read is torn.
pub struct Latest<T, R = Static>(R, PhantomData<fn(T) -> T>);

/// Which value a reader saw last. The default is none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Version(u32);

impl<T> Clone for Latest<T, Created> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Latest<T, Created> {}

impl<T: Copy + Send> Latest<T> {
    /// A cell for a `static`, with no value yet.
    #[expect(clippy::new_without_default, reason = "it is for statics")]
    pub const fn new() -> Self {
        let create = |Settings { numbers: [bytes, _], .. }| {
            Created::by(|new| rtos_abi::zinux_latest_create(bytes, new))
        };
        Self(Static::new(create, [size_of_value::<T>(), 0]), PhantomData)
    }
}

/// As with a [`Queue`](super::Queue), one that can be deleted holds only plain data.
impl<T: Pod> Latest<T, Created> {
    /// Makes a cell, with no value yet.
    pub fn create() -> Result<Self> {
        let create = |new: &mut _| rtos_abi::zinux_latest_create(size_of_value::<T>(), new);
        Ok(Self(Created::by(create)?, PhantomData))
    }

    /// Deletes it, and ends every wait on it. Start function or task.
    pub fn delete(self) -> Result<()> {
        self.0.call(|it| rtos_abi::zinux_latest_delete(it))
    }
}

/// Lets `Latest::<T>::create` be written, though `Latest<T>` is the type of a static. It is in the prelude.
pub trait CreateLatest<T: Pod> {
    /// Makes a cell, with no value yet.
    fn create() -> Result<Latest<T, Created>> {
        Latest::<T, Created>::create()
    }
}

impl<T: Pod> CreateLatest<T> for Latest<T> {}

impl<T: Copy + Send, R: Reach> Latest<T, R> {
    common_methods!(0);

    /// Replaces the value.
    pub fn write(&self, value: T) -> Result<()> {
        // SAFETY: it is a `T`.
        self.0.call(|it| unsafe {
            rtos_abi::zinux_latest_write(it, (&raw const value).cast(), size_of::<T>())
        })
    }

    /// The value. It never waits: before the first write it fails with [`Timeout`](crate::Error::Timeout).
    pub fn read(&self) -> Result<T> {
        self.try_next(&mut Version::default())
    }

    /// Waits for a value newer than `seen`, and updates `seen`.
    pub fn next(&self, seen: &mut Version) -> Result<T> {
        self.next_within(seen, Limit::FOREVER)
    }

    /// As [`next`](Self::next), but never waits.
    pub fn try_next(&self, seen: &mut Version) -> Result<T> {
        self.next_within(seen, Limit::NO_WAIT)
    }

    /// As [`next`](Self::next), with a limit.
    pub fn next_within(&self, seen: &mut Version, limit: impl Into<Limit>) -> Result<T> {
        let (mut value, Limit(timeout)) = (MaybeUninit::<Aligned<T>>::uninit(), limit.into());
        self.0.call(|it| {
            // SAFETY: the place has room for a `T`.
            unsafe {
                rtos_abi::zinux_latest_read(
                    it,
                    value.as_mut_ptr().cast(),
                    size_of::<T>(),
                    &mut seen.0,
                    timeout,
                )
            }
        })?;
        // SAFETY: the kernel has copied a whole `T` there.
        Ok(unsafe { value.assume_init() }.0)
    }
}
