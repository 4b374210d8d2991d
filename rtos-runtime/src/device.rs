//! Where a device's registers are: at their physical address, unless Linux maps them elsewhere.

use core::cell::Cell;
use core::ops::{Deref, Range};

/// The registers `R` of one device, for a board to keep in a `static`.
pub struct Device<R> {
    registers: Cell<*const R>,
}

// SAFETY: the address changes only in `attach`, before any other use.
unsafe impl<R> Sync for Device<R> {}

impl<R> Device<R> {
    /// The device at a physical address.
    ///
    /// # Safety
    /// The chip must have the registers `R` at `physical`.
    pub const unsafe fn at(physical: usize) -> Self {
        Self { registers: Cell::new(core::ptr::with_exposed_provenance(physical)) }
    }

    /// Switches to the address at which the root stage has mapped the registers.
    ///
    /// # Safety
    /// As for [`Board::attach`](crate::Board::attach), and only once.
    pub unsafe fn attach(&self, map: impl Fn(Range<usize>) -> usize) {
        let physical = self.registers.get().addr();
        let mapped = map(physical..physical + size_of::<R>());
        self.registers.set(core::ptr::with_exposed_provenance(mapped));
    }

    /// The address of the registers: the physical one, until [`attach`](Self::attach).
    pub fn address(&self) -> usize {
        self.registers.get().addr()
    }
}

impl<R> Deref for Device<R> {
    type Target = R;

    #[inline(always)]
    fn deref(&self) -> &R {
        // SAFETY: `at` and `attach` vouch for the address.
        unsafe { &*self.registers.get() }
    }
}
