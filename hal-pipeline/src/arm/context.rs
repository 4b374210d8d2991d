//! The context switch. A context is a stack pointer, with r4 to r11 and a return address on it.
//!
//! XScale's accumulator is not saved: no code of the real-time stage uses it.

use core::arch::naked_asm;
use core::ffi::c_void;
use core::mem::MaybeUninit;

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
    naked_asm!("push {{r4-r11, lr}}", "str sp, [r0]", "mov sp, r1", "pop {{r4-r11, pc}}")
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

/// Has [`guarded`] return false. It needs no stack of its own.
///
/// # Safety
/// `guard` must be what a call that has not yet returned stored.
#[unsafe(naked)]
pub unsafe extern "C" fn abandon(guard: usize) -> ! {
    naked_asm!("mov sp, r0", "mov r0, #0", "pop {{r4-r12, pc}}")
}
