//! A reference that starts as zero, so that the kernel takes no room in an image, and yet is read
//! with no check.

use core::cell::Cell;

/// It has no constructor, so its owner is made by zeroing. That is `unsafe`, and is where the owner
/// promises to call [`get`](Self::get) only while the reference is set.
pub struct Late<T: 'static>(Cell<Option<&'static T>>);

impl<T> Late<T> {
    #[inline(always)]
    pub fn get(&self) -> &'static T {
        debug_assert!(self.0.get().is_some(), "a reference was read before it was set");
        // SAFETY: the promise that the owner made.
        unsafe { self.0.get().unwrap_unchecked() }
    }

    #[inline(always)]
    pub fn try_get(&self) -> Option<&'static T> {
        self.0.get()
    }

    #[inline(always)]
    pub fn set(&self, value: &'static T) {
        self.0.set(Some(value));
    }

    #[inline(always)]
    pub fn clear(&self) {
        self.0.set(None);
    }
}
