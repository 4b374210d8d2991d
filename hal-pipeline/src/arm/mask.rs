//! The I bit. Each `asm!` here is also the compiler barrier: a fence would be a library call.

use core::arch::asm;

use aarch32_cpu::register::Cpsr;

use crate::Cpu;

const I_BIT: u32 = 1 << 7;
const SUPERVISOR: u32 = 0x13;

/// The status register as it was.
#[derive(Clone, Copy)]
pub struct Saved(u32);

impl Saved {
    /// Whether interrupts were masked.
    #[inline(always)]
    pub fn was_masked(self) -> bool {
        self.0 & I_BIT != 0
    }
}

/// Whether interrupts are masked now.
#[inline(always)]
pub fn is_masked() -> bool {
    Saved(Cpsr::read().raw_value()).was_masked()
}

/// Lets in ARMv7's asynchronous aborts, which an interrupt masks. A bus error is then reported while
/// the task that caused it still runs (DDI 0406C, B1.8.5).
#[inline(always)]
pub fn unmask_aborts() {
    // SAFETY: the abort's vector can be taken wherever a load can fault.
    #[cfg(target_feature = "v7")]
    unsafe {
        asm!("cpsie a", options(nostack, preserves_flags));
    }
}

/// Masks interrupts.
#[inline(always)]
pub fn mask() -> Saved {
    let cpsr = Cpsr::read().raw_value();
    // SAFETY: only the I bit changes, and masking breaks nothing.
    unsafe { restore(Saved(cpsr | I_BIT)) };
    Saved(cpsr)
}

/// [`mask`] in one instruction less, for code that runs in supervisor mode with FIQ let in. All of
/// the real-time stage runs so, except an FIQ handler.
#[inline(always)]
pub fn mask_in_supervisor_mode() -> Saved {
    let cpsr = Cpsr::read().raw_value();
    mask_again_in_supervisor_mode();
    Saved(cpsr)
}

/// [`mask_in_supervisor_mode`] in one instruction, for a caller that knows how the mask was.
#[inline(always)]
pub fn mask_again_in_supervisor_mode() {
    // SAFETY: only the I bit changes, and masking breaks nothing.
    unsafe { asm!("msr cpsr_c, #{}", const SUPERVISOR | I_BIT, options(nostack, preserves_flags)) };
}

/// [`unmask`] in one instruction, for code that may call [`mask_in_supervisor_mode`].
///
/// # Safety
/// As for [`restore`].
#[inline(always)]
pub unsafe fn unmask_in_supervisor_mode() {
    // SAFETY: the caller's promise.
    unsafe { asm!("msr cpsr_c, #{}", const SUPERVISOR, options(nostack, preserves_flags)) };
}

/// Puts the mask back.
///
/// # Safety
/// This must not end a masked section that an outer caller still counts on.
#[inline(always)]
pub unsafe fn restore(saved: Saved) {
    // SAFETY: the mode bits are supervisor's, as they were when read.
    unsafe { asm!("msr cpsr_c, {}", in(reg) saved.0, options(nostack, preserves_flags)) };
}

/// Unmasks interrupts.
///
/// # Safety
/// As for [`restore`].
#[inline(always)]
pub unsafe fn unmask() {
    // SAFETY: the caller's promise.
    unsafe { restore(Saved(Cpsr::read().raw_value() & !I_BIT)) }
}

/// Makes the compiler read memory again, since an interrupt may have written it.
#[inline(always)]
pub fn barrier() {
    // SAFETY: it is empty.
    unsafe { asm!("", options(nostack, preserves_flags)) };
}

/// The processor.
pub struct Arm;

impl Cpu for Arm {
    #[inline(always)]
    fn masked<R>(body: impl FnOnce() -> R) -> R {
        let saved = mask();
        let result = body();
        // SAFETY: it ends only the section begun above.
        unsafe { restore(saved) };
        result
    }
}

critical_section::set_impl!(Arm);

// SAFETY: there is one core, and an FIQ handler promises not to count on a critical section.
unsafe impl critical_section::Impl for Arm {
    #[inline(always)]
    unsafe fn acquire() -> u32 {
        mask().0
    }

    #[inline(always)]
    unsafe fn release(saved: u32) {
        // SAFETY: the caller releases in the reverse order of acquiring.
        unsafe { restore(Saved(saved)) }
    }
}
