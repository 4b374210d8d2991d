//! ARMv7's floating-point registers, which are saved only when other code wants them.
//!
//! The unit is *enabled* only while the running code has values in it. Other code's first use traps,
//! and [`claim`]s it. Code that is switched away from, or that calls a handler, [`lend`]s the unit: it
//! disables it, and leaves room on its stack where a claim saves its values.
//!
//! Linux switches lazily too, and keeps a thread's values in the unit while that is disabled. So the
//! root stage has room that is always there, and gets its values [back](give_back) before it goes on.
//!
//! The kernel's own code uses no floating point. Everything here runs masked, unless it says not.
//! The registers are those of the Architecture Reference Manual (DDI 0406C), B1.11 and B4.1.

use core::arch::asm;
use core::mem::MaybeUninit;
use core::ops::Range;
use core::ptr::null_mut;

use aarch32_cpu::asm::isb;
use aarch32_cpu::register::Cpacr;

use super::mask::Arm;
use crate::Cpu;

/// FPEXC's bit that enables the unit.
pub(super) const ENABLED: u32 = 1 << 30;

/// What the unit holds, laid out as the start of Linux's `struct vfp_hard_struct`.
#[repr(C)]
pub struct Registers {
    data: [u32; 64],
    fpexc: u32,
    fpscr: u32,
}

/// Room for the values of code that is not running.
#[repr(C)]
struct Lender {
    /// It comes first, so that setting it shows at once whether a stack has room for the rest.
    is_saved: bool,
    registers: MaybeUninit<Registers>,
}

/// Whose values a claim must save. Null if they are the running code's, or nobody's.
static mut OWNER: *mut Lender = null_mut();

static mut ROOT: Lender = Lender { is_saved: false, registers: MaybeUninit::zeroed() };

#[inline(always)]
fn fpexc() -> u32 {
    let value;
    // SAFETY: it only reads, and supervisor mode may do so while the unit is disabled.
    unsafe { asm!("vmrs {}, fpexc", out(reg) value, options(nostack, preserves_flags)) };
    value
}

/// B1.11.1 asks for no barrier after this, and Linux's `vfpmodule.c` has none.
#[inline(always)]
unsafe fn set_fpexc(value: u32) {
    // SAFETY: the caller keeps the rule at the top of this file.
    unsafe { asm!("vmsr fpexc, {}", in(reg) value, options(nostack, preserves_flags)) };
}

/// Allows the unit to be used, and leaves it disabled. Linux does this itself.
///
/// # Safety
/// No code may have values in the unit.
pub unsafe fn switch_on() {
    const COPROCESSORS_10_AND_11: u32 = 0b1111 << 20;
    // SAFETY: the caller's promise. The new access applies only after the barrier (B1.11.1).
    unsafe {
        Cpacr::write(Cpacr(COPROCESSORS_10_AND_11));
        isb();
        set_fpexc(0);
    }
}

/// Whether the running code has values in the unit. It may be called unmasked.
#[inline(always)]
pub fn is_enabled() -> bool {
    fpexc() & ENABLED != 0
}

/// Stores the unit's values, and disables it.
///
/// # Safety
/// `registers` must be writable, and the running code must need the values no more.
pub unsafe fn save(registers: *mut Registers) {
    // SAFETY: the caller's promise.
    unsafe {
        (*registers).fpexc = fpexc();
        set_fpexc(ENABLED);
        asm!(
            "vstm {at}!, {{d0-d15}}",
            "vstm {at}, {{d16-d31}}",
            "vmrs {at}, fpscr",
            at = inout(reg) registers => (*registers).fpscr,
            options(nostack, preserves_flags),
        );
        set_fpexc(0);
    }
}

/// Loads all but FPEXC.
///
/// # Safety
/// The unit must have just been claimed, by code that holds no floating-point value itself.
pub unsafe fn load(registers: *const Registers) {
    // SAFETY: the caller's promise.
    unsafe {
        asm!(
            "vldm {at}!, {{d0-d15}}",
            "vldm {at}, {{d16-d31}}",
            "vmsr fpscr, {fpscr}",
            at = inout(reg) registers => _,
            fpscr = in(reg) (*registers).fpscr,
            options(nostack, preserves_flags),
        );
    }
}

/// Enables the unit for the running code, in the default rounding mode. False if it has it already.
///
/// # Safety
/// Interrupts must be masked. Code of the root stage must go on to [`release`] the unit.
pub unsafe fn claim() -> bool {
    if is_enabled() {
        return false;
    }
    // SAFETY: `OWNER` is a lender that is still waiting, and whose room is mapped.
    unsafe {
        if let Some(owner) = (&raw mut OWNER).replace(null_mut()).as_mut() {
            save(owner.registers.as_mut_ptr());
            owner.is_saved = true;
        }
        set_fpexc(ENABLED);
        asm!("vmsr fpscr, {}", in(reg) 0, options(nostack, preserves_flags));
    }
    true
}

/// Puts a lender's values back in the unit, if a claim has taken them out.
unsafe fn take_back(lender: *mut Lender) {
    // SAFETY: a lender that `is_saved` has its registers filled in.
    unsafe {
        if (&raw mut (*lender).is_saved).replace(false) {
            claim();
            load((&raw const (*lender).registers).cast());
        }
    }
}

/// Runs `body` with the unit disabled, and then has the caller's values in it again.
///
/// # Safety
/// The unit must be enabled, and `body` must leave it disabled.
#[inline(never)]
pub(super) unsafe fn lend<R>(body: impl FnOnce() -> R) -> R {
    let mut room = MaybeUninit::<Lender>::uninit();
    let (lender, status) = (room.as_mut_ptr(), fpexc());
    // SAFETY: `OWNER` stops pointing at the room before this returns. If this never does, its task has
    // ended, and `forget` sees to it.
    unsafe {
        (&raw mut (*lender).is_saved).write_volatile(false);
        let outer = (&raw mut OWNER).replace(lender);
        set_fpexc(0);
        let result = body();
        take_back(lender);
        OWNER = outer;
        set_fpexc(status);
        result
    }
}

/// Drops the values of a task that has ended, whose stack was within `stack`. It may be called unmasked.
pub fn forget(stack: Range<usize>) {
    // SAFETY: it is masked, and no values are saved for nobody.
    Arm::masked(|| unsafe {
        if stack.contains(&OWNER.addr()) {
            OWNER = null_mut();
        }
    });
}

/// Has the unit's values kept for the root stage from now on, even while it is disabled.
///
/// # Safety
/// No real-time code may have run yet.
pub unsafe fn share_with_root() {
    // SAFETY: nothing else touches it yet.
    unsafe { OWNER = &raw mut ROOT };
}

/// Whether the root stage's own values are out of the unit.
#[inline(always)]
pub fn is_taken_from_root() -> bool {
    // SAFETY: it is one byte, on one core.
    unsafe { ROOT.is_saved }
}

/// Puts the root stage's own values back in the unit, unless the running code has it.
///
/// # Safety
/// Interrupts must be masked.
#[inline(always)]
pub unsafe fn give_back() {
    #[cold]
    #[inline(never)]
    unsafe fn restore() {
        // SAFETY: the root stage's registers were saved, with the unit disabled.
        unsafe {
            take_back(&raw mut ROOT);
            set_fpexc((*(&raw const ROOT.registers).cast::<Registers>()).fpexc);
            OWNER = &raw mut ROOT;
        }
    }
    if is_taken_from_root() && !is_enabled() {
        // SAFETY: the running code has no values in the unit.
        unsafe { restore() }
    }
}

/// Ends the running code's use of the unit. It may be called unmasked.
///
/// # Safety
/// That code must need its values no more, unless it is a thread of Linux's, which then keeps them.
#[inline(always)]
pub unsafe fn release() {
    if is_enabled() {
        // SAFETY: the caller's promise.
        Arm::masked(|| unsafe {
            set_fpexc(fpexc() & !ENABLED);
            give_back();
        });
    }
}
