//! A word that threads share. Zinux runs on one core, so only the compiler needs a barrier.

use core::arch::asm;
use core::cell::UnsafeCell;

#[repr(transparent)]
pub struct Word(UnsafeCell<u32>);

// SAFETY: each access is one instruction, or is atomic.
unsafe impl Sync for Word {}

#[inline(always)]
fn barrier() {
    // SAFETY: it has no instruction.
    unsafe { asm!("", options(nostack, preserves_flags)) };
}

impl Word {
    pub const fn new(value: u32) -> Self {
        Self(UnsafeCell::new(value))
    }

    /// # Safety
    /// The word must stay valid, and nobody may hold an ordinary reference to it.
    #[inline(always)]
    pub unsafe fn at<'a>(place: *mut u32) -> &'a Self {
        // SAFETY: the caller's promise.
        unsafe { &*place.cast() }
    }

    pub fn address(&self) -> u32 {
        self.0.get().expose_provenance() as u32
    }

    #[inline(always)]
    pub fn get(&self) -> u32 {
        // SAFETY: it is aligned and valid.
        let value = unsafe { self.0.get().read_volatile() };
        barrier();
        value
    }

    #[inline(always)]
    pub fn set(&self, value: u32) {
        barrier();
        // SAFETY: as above.
        unsafe { self.0.get().write_volatile(value) };
    }

    /// Stores `new` if the word has `old`, and says whether it did.
    #[cfg(target_has_atomic = "32")]
    #[inline(always)]
    pub fn replace_if(&self, old: u32, new: u32) -> bool {
        use core::sync::atomic::{AtomicU32, Ordering::Relaxed};
        barrier();
        // SAFETY: as above.
        let word = unsafe { AtomicU32::from_ptr(self.0.get()) };
        let is_replaced = word.compare_exchange(old, new, Relaxed, Relaxed).is_ok();
        barrier();
        is_replaced
    }

    /// Stores `new` if the word has `old`, and says whether it did.
    #[cfg(not(target_has_atomic = "32"))]
    #[inline(always)]
    pub fn replace_if(&self, old: u32, new: u32) -> bool {
        const KUSER_CMPXCHG: usize = 0xffff_0fc0;
        let difference: u32;
        // SAFETY: Linux maps this helper in every process. Its vectors restart the helper if it is
        // interrupted, before they hand the interrupt to either stage.
        unsafe {
            asm!(
                "blx {helper}",
                helper = in(reg) KUSER_CMPXCHG,
                inout("r0") old => difference,
                in("r1") new,
                in("r2") self.0.get(),
                out("r3") _, out("r12") _, out("lr") _,
                options(nostack),
            );
        }
        difference == 0
    }

    /// Returns what the word had.
    #[inline(always)]
    pub fn update(&self, change: impl Fn(u32) -> u32) -> u32 {
        loop {
            let old = self.get();
            if self.replace_if(old, change(old)) {
                return old;
            }
        }
    }

    /// Returns what the word had.
    pub fn add(&self, amount: i32) -> u32 {
        self.update(|value| value.wrapping_add_signed(amount))
    }
}
