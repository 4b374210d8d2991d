//! What a thread needs of an ARMv5 core, besides its general registers.

pub mod space;

use core::arch::asm;

use rtos_runtime::arm::is_xscale;

/// Where Linux keeps the running thread's pointer to its local storage.
const THREAD_POINTER: *mut usize = core::ptr::with_exposed_provenance_mut(0xffff_0ff0);

/// The rest of a thread's registers, of which ARMv5 has none.
#[repr(C)]
pub struct Extras([u32; 0]);

impl Extras {
    /// Runs `body`, which enters user mode, with the thread's own pointer to its local storage.
    ///
    /// # Safety
    /// Interrupts must be masked.
    #[inline(always)]
    pub unsafe fn around<R>(&self, thread_pointer: usize, body: impl FnOnce() -> R) -> R {
        // SAFETY: nothing else runs until all is put back.
        unsafe {
            let (outer_pointer, coprocessors) =
                (THREAD_POINTER.read_volatile(), deny_coprocessors());
            THREAD_POINTER.write_volatile(thread_pointer);
            let result = body();
            THREAD_POINTER.write_volatile(outer_pointer);
            if coprocessors != 0 {
                asm!("mcr p15, 0, {}, c15, c1, 0", in(reg) coprocessors, options(nostack, preserves_flags));
            }
            result
        }
    }

    /// Linux's vectors leave the thread's pointer alone.
    #[inline(always)]
    pub unsafe fn undo_entry(_thread_pointer: usize) {}

    /// There is no floating-point unit to load, so an undefined instruction is Linux's business.
    #[inline(always)]
    pub unsafe fn load_floats(&self) -> bool {
        false
    }

    #[inline(always)]
    pub unsafe fn save_floats(&self) {}
}

/// An XScale's accumulator holds a value of the preempted thread's. With no access to it, an
/// instruction that uses it moves its thread to Linux. Returns the access that there was, which
/// on any other core is 0.
#[inline(always)]
unsafe fn deny_coprocessors() -> usize {
    let mut before = 0;
    // SAFETY: only an XScale has the register, and no code of the kernel's needs a coprocessor.
    unsafe {
        if is_xscale() {
            asm!(
                "mrc p15, 0, {before}, c15, c1, 0",
                "mcr p15, 0, {access}, c15, c1, 0",
                before = out(reg) before,
                access = in(reg) 0,
                options(nostack, preserves_flags),
            );
        }
    }
    before
}
