//! The two ways to have a kernel object.
//!
//! `new` is for a `static`. The kernel makes the object at its first use, and it lasts for good.
//! `create` makes one now, and gives a handle that can be copied and deleted. Either way it counts
//! against the image's capacities, and the call that makes it can fail for lack of room.

use rtos_abi::{Handle, Status};

use crate::{Error, Result};

/// How an object is reached: [`Static`] or [`Created`].
pub trait Reach: sealed::Reach {}

pub(crate) mod sealed {
    pub trait Reach {
        /// Makes a call with the object's handle.
        fn call(&self, call: impl FnMut(super::Handle) -> super::Status) -> super::Result<()>;
    }
}

/// An object from `create`. Once it is deleted, every copy gets [`Error::StaleHandle`]. After
/// 4,194,303 more creations a copy can name another such object, but never a static's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Created(pub(crate) Handle);

impl Created {
    pub(crate) fn by(create: impl FnOnce(&mut Handle) -> Status) -> Result<Self> {
        let mut handle = 0;
        create(&mut handle).into_result().map(|()| Self(handle))
    }
}

impl Reach for Created {}

impl sealed::Reach for Created {
    #[inline(always)]
    fn call(&self, mut call: impl FnMut(Handle) -> Status) -> Result<()> {
        call(self.0).into_result()
    }
}

/// An object in a `static`.
pub struct Static {
    handle: word::Word,
    create: fn(Settings) -> Result<Created>,
    settings: Settings,
}

/// What a static was declared with.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub numbers: [usize; 2],
    pub handler: fn(),
}

impl Static {
    pub(crate) const fn new(create: fn(Settings) -> Result<Created>, numbers: [usize; 2]) -> Self {
        Self { handle: word::Word::new(0), create, settings: Settings { numbers, handler: || () } }
    }

    pub(crate) const fn with_handler(
        create: fn(Settings) -> Result<Created>,
        handler: fn(),
    ) -> Self {
        Self { handle: word::Word::new(0), create, settings: Settings { numbers: [0; 2], handler } }
    }

    #[inline(always)]
    pub(crate) fn handle(&self) -> Handle {
        self.handle.get()
    }

    /// Makes the object. Nothing deletes a static, so `stale` is the first 0, or an earlier simulation's.
    ///
    /// A static can hold references or guard a value, so no other handle may ever reach its object.
    #[cold]
    #[inline(never)]
    fn create_object(&self, stale: Handle) -> Result<()> {
        critical_section::with(|_| {
            if self.handle.get() == stale {
                // SAFETY: the handle never leaves this static, which has no way to delete.
                let created = unsafe {
                    rtos_abi::zinux_static_handles(true);
                    let created = (self.create)(self.settings);
                    rtos_abi::zinux_static_handles(false);
                    created
                };
                self.handle.set(created?.0);
            }
            Ok(())
        })
    }
}

impl Reach for Static {}

impl sealed::Reach for Static {
    #[inline(always)]
    fn call(&self, mut call: impl FnMut(Handle) -> Status) -> Result<()> {
        loop {
            let handle = self.handle.get();
            let status = call(handle);
            if status.0 == 0 {
                return Ok(());
            }
            core::hint::cold_path();
            match status.into_result() {
                Err(Error::StaleHandle) => self.create_object(handle)?,
                outcome => return outcome,
            }
        }
    }
}

#[cfg(target_has_atomic = "32")]
mod word {
    use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

    pub struct Word(AtomicU32);

    impl Word {
        pub const fn new(value: u32) -> Self {
            Self(AtomicU32::new(value))
        }

        #[inline(always)]
        pub fn get(&self) -> u32 {
            self.0.load(Relaxed)
        }

        pub fn set(&self, value: u32) {
            self.0.store(value, Relaxed);
        }
    }
}

#[cfg(not(target_has_atomic = "32"))]
mod word {
    use core::cell::UnsafeCell;

    pub struct Word(UnsafeCell<u32>);

    // SAFETY: a processor without atomics has one core, and an aligned word moves in one instruction.
    unsafe impl Sync for Word {}

    impl Word {
        pub const fn new(value: u32) -> Self {
            Self(UnsafeCell::new(value))
        }

        #[inline(always)]
        pub fn get(&self) -> u32 {
            // SAFETY: see `Sync`.
            unsafe { self.0.get().read_volatile() }
        }

        pub fn set(&self, value: u32) {
            // SAFETY: see `Sync`.
            unsafe { self.0.get().write_volatile(value) }
        }
    }
}

pub(crate) fn set_name(reach: &impl Reach, name: &str) -> Result<()> {
    // SAFETY: the pointer and the length are a string's.
    reach.call(|handle| unsafe {
        rtos_abi::zinux_trace_name(handle, name.as_ptr().cast(), name.len())
    })
}

/// The object must be of a kind that any bytes, and its deletion, leave sound.
pub(crate) fn publish(reach: &impl Reach, name: &str) -> Result<()> {
    // SAFETY: the pointer and the length are a string's, and `named_methods!` is only for such kinds.
    reach
        .call(|handle| unsafe { rtos_abi::zinux_publish(handle, name.as_ptr().cast(), name.len()) })
}

pub(crate) fn find(name: &str) -> Result<Created> {
    // SAFETY: the pointer and the length are a string's.
    Created::by(|found| unsafe { rtos_abi::zinux_find(name.as_ptr().cast(), name.len(), found) })
}

/// The methods of a kind that apps can share by name. `$wrap` makes one from a [`Created`].
macro_rules! named_methods {
    ($wrap:expr) => {
        /// Lets other apps and processes [`open`](Self::open) it, by a name of 1 to 64 bytes. A name
        /// that is taken is [`Busy`](crate::Error::Busy). Start function or task.
        pub fn publish(&self, name: &str) -> $crate::Result<()> {
            $crate::object::publish(&self.0, name)
        }

        /// Finds one that is published, or fails with [`NotFound`](crate::Error::NotFound). An object
        /// of another kind is stale at its first use. Start function or task.
        pub fn open(name: &str) -> $crate::Result<Self> {
            $crate::object::find(name).map($wrap)
        }
    };
}
pub(crate) use named_methods;

/// The methods that every kind of object has. `$field` is how it is reached.
macro_rules! common_methods {
    ($($field:tt).+) => {
        /// Gives it a name of 1 to 64 bytes, for the charts. A static is made now if it has not been,
        /// so a start function that names its statics hears at once of any lack of room.
        pub fn set_name(&self, name: &str) -> $crate::Result<()> {
            $crate::object::set_name(&self.$($field).+, name)
        }
    };
}
pub(crate) use common_methods;
