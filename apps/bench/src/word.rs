//! A volatile word, since ARMv5 has no atomics.

use core::cell::UnsafeCell;

/// A number that tasks and handlers share. Only one of them at a time may change it.
#[repr(transparent)]
pub struct Word(UnsafeCell<u32>);

// SAFETY: there is one core, and an aligned word moves in one instruction.
unsafe impl Sync for Word {}

impl Word {
    pub const fn new() -> Self {
        Self(UnsafeCell::new(0))
    }

    #[inline(always)]
    pub fn get(&self) -> u32 {
        // SAFETY: see `Sync`.
        unsafe { self.0.get().read_volatile() }
    }

    #[inline(always)]
    pub fn set(&self, value: u32) {
        // SAFETY: see `Sync`.
        unsafe { self.0.get().write_volatile(value) }
    }

    #[inline(always)]
    pub fn increment(&self) {
        self.set(self.get().wrapping_add(1));
    }
}
