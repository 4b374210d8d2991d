//! The context switch. A context is a stack pointer, with r4 to r11 and a return address on it.
//!
//! XScale's accumulator is not saved: no code of the real-time stage uses it. ARMv7's floating-point
//! registers are saved only for code that has used them.

use core::arch::naked_asm;
use core::ffi::c_void;
use core::mem::MaybeUninit;

#[cfg(target_feature = "v7")]
use super::{float, mask};

const SAVED_WORDS: usize = 9;

/// Makes a context that calls `entry(argument)`, masked.
///
/// # Safety
/// `top` must be the end of a stack that nothing else uses, aligned to 8.
pub unsafe fn new(
    top: *mut usize,
    entry: extern "C-unwind" fn(usize) -> !,
    argument: usize,
) -> usize {
    let first = (first_run as *const ()).expose_provenance();
    let frame: [usize; SAVED_WORDS] = [argument, entry as usize, 0, 0, 0, 0, 0, 0, first];
    // SAFETY: the frame lies within the caller's stack.
    unsafe {
        let context = top.sub(SAVED_WORDS);
        context.cast::<[usize; SAVED_WORDS]>().write(frame);
        context.expose_provenance()
    }
}

#[unsafe(naked)]
extern "C" fn first_run() -> ! {
    naked_asm!("mov r0, r4", "mov lr, #0", "bx r5")
}

/// Saves the running context at `from`, and resumes `to`.
///
/// # Safety
/// Interrupts must be masked, `from` writable, and `to` a context not resumed since it was made.
#[unsafe(naked)]
pub unsafe extern "C" fn switch(from: *mut usize, to: usize) {
    naked_asm!(
        // The test is here, where the compiler cannot put a caller's first use of the unit after it.
        #[cfg(target_feature = "v7")]
        "vmrs r2, fpexc\n tst r2, #{enabled}\n bne {with_floats}",
        "push {{r4-r11, lr}}",
        "str sp, [r0]",
        "mov sp, r1",
        "pop {{r4-r11, pc}}",
        #[cfg(target_feature = "v7")]
        enabled = const float::ENABLED,
        #[cfg(target_feature = "v7")]
        with_floats = sym switch_with_floats,
    )
}

#[cfg(target_feature = "v7")]
unsafe extern "C" fn switch_with_floats(from: *mut usize, to: usize) {
    // SAFETY: the unit is enabled, and whatever switches back has disabled it.
    unsafe { float::lend(|| switch(from, to)) }
}

/// Calls `code(argument)`, and returns true. Until then `guard` holds what [`abandon`] needs.
///
/// # Safety
/// `guard` must be writable, and the call sound.
#[unsafe(naked)]
pub unsafe extern "C" fn guarded(
    argument: MaybeUninit<*mut c_void>,
    code: unsafe extern "C-unwind" fn(MaybeUninit<*mut c_void>),
    guard: *mut usize,
) -> bool {
    naked_asm!("push {{r4-r12, lr}}", "str sp, [r2]", "blx r1", "mov r0, #1", "pop {{r4-r12, pc}}")
}

/// [`guarded`], for code that may use floating point whatever its caller has in those registers.
///
/// # Safety
/// As for [`guarded`]. Only the root stage may call it unmasked.
#[cfg(target_feature = "v7")]
#[inline(never)]
pub unsafe extern "C" fn guarded_with_floats(
    argument: MaybeUninit<*mut c_void>,
    code: unsafe extern "C-unwind" fn(MaybeUninit<*mut c_void>),
    guard: *mut usize,
) -> bool {
    // SAFETY: the caller's promise, and the code has finished with the unit when it is released.
    unsafe {
        let call = || {
            let has_returned = guarded(argument, code, guard);
            float::release();
            has_returned
        };
        if float::is_enabled() {
            if mask::is_masked() {
                return float::lend(call);
            }
            // The code may sleep, and Linux must then find its thread's values where it left them.
            float::release();
        }
        call()
    }
}

/// Has [`guarded`] return false. It needs no stack of its own.
///
/// # Safety
/// `guard` must be what a call that has not yet returned stored.
#[unsafe(naked)]
pub unsafe extern "C" fn abandon(guard: usize) -> ! {
    naked_asm!("mov sp, r0", "mov r0, #0", "pop {{r4-r12, pc}}")
}
