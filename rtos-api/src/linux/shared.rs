use core::ptr::NonNull;

use bytemuck::Pod;

use crate::{Error, Result};

/// Memory that a Linux process can `mmap` from `/dev/rtshm/NAME`. Neither side caches it.
///
/// Linux may change it at any moment, so values are copied in and out. An aligned word moves in one
/// piece, and a longer value does not.
#[derive(Clone, Copy, Debug)]
pub struct SharedMemory {
    start: NonNull<u8>,
    bytes: usize,
}

// SAFETY: it lasts as long as the app, and is only touched by volatile copies of plain data.
unsafe impl Send for SharedMemory {}
// SAFETY: as above.
unsafe impl Sync for SharedMemory {}

impl SharedMemory {
    /// Makes up to 1 MiB of zeros, which last as long as the app. The name has 1 to 32 letters,
    /// digits, `_` and `-`. With no Linux the memory comes from `buffer-bytes`. Start function.
    pub fn create(name: &str, bytes: usize) -> Result<Self> {
        let mut start = core::ptr::null_mut();
        // SAFETY: the pointer and the length are a string's.
        unsafe {
            rtos_abi::zinux_shared_create(name.as_ptr().cast(), name.len(), bytes, &mut start)
        }
        .into_result()?;
        Ok(Self { start: NonNull::new(start.cast()).ok_or(Error::NoMemory)?, bytes })
    }

    /// Its size.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The value at `offset`, which must be inside the memory and aligned for `T`.
    pub fn read<T: Pod>(&self, offset: usize) -> Result<T> {
        // SAFETY: the place has been checked, and any bytes are a `T`.
        Ok(unsafe { self.place::<T>(offset)?.read_volatile() })
    }

    /// Stores a value at `offset`, which must be inside the memory and aligned for `T`.
    pub fn write<T: Pod>(&self, offset: usize, value: T) -> Result<()> {
        // SAFETY: the place has been checked.
        unsafe { self.place::<T>(offset)?.write_volatile(value) };
        Ok(())
    }

    fn place<T>(&self, offset: usize) -> Result<*mut T> {
        let place = self.start.as_ptr().wrapping_add(offset).cast::<T>();
        let is_inside = offset.checked_add(size_of::<T>()).is_some_and(|end| end <= self.bytes);
        if is_inside && place.is_aligned() { Ok(place) } else { Err(Error::BadArgument) }
    }
}
