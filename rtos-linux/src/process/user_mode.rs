//! Runs a thread's registers in user mode, until its next exception.

use core::arch::{asm, naked_asm};

use rtos_runtime::arm::is_xscale;

use crate::glue;

/// The start of a `struct pt_regs`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Registers {
    pub general: [usize; 13],
    pub sp: usize,
    pub lr: usize,
    pub pc: usize,
    /// Always that of user mode, unmasked: it comes from Linux, the processor, or `at`.
    cpsr: usize,
}

const USER_MODE: usize = 0x10;
const THUMB_BIT: usize = 1 << 5;

impl Registers {
    /// The registers for a call of the function at `pc`, which never returns.
    pub fn at(pc: usize, sp: usize, argument: usize) -> Self {
        let mut general = [0; _];
        general[0] = argument;
        let cpsr = USER_MODE | if pc % 2 == 1 { THUMB_BIT } else { 0 };
        Self { general, sp: sp & !7, lr: 0, pc: pc & !1, cpsr }
    }

    /// Has the instruction that has just trapped run again.
    pub fn step_back(&mut self) {
        self.pc = self.pc.wrapping_sub(if self.cpsr & THUMB_BIT == 0 { 4 } else { 2 });
    }
}

/// Why a run ended. The numbers are the patch's.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
#[expect(dead_code, reason = "the patch makes them")]
pub enum Exit {
    Interrupt = 0,
    SystemCall = 1,
    Undefined = 2,
    Abort = 3,
}

/// Where Linux keeps the running thread's pointer to its local storage.
const THREAD_POINTER: *mut usize = core::ptr::with_exposed_provenance_mut(0xffff_0ff0);

/// Each of Linux's four domains has its pages' permissions checked.
const ALL_CLIENTS: usize = 0x55;

/// Leaves the processor as Linux had it, since Linux may run next.
///
/// # Safety
/// Interrupts must be masked, and the thread's address space loaded.
#[inline(always)]
pub unsafe fn run(registers: &mut Registers, thread_pointer: usize) -> Exit {
    // SAFETY: user mode can reach only its own pages, and nothing else runs until all is put back.
    unsafe {
        let domains: usize;
        asm!("mrc p15, 0, {}, c3, c0, 0", out(reg) domains, options(nostack, preserves_flags));
        let (outer_pointer, coprocessors) = (THREAD_POINTER.read_volatile(), swap_coprocessors(0));
        THREAD_POINTER.write_volatile(thread_pointer);
        asm!("mcr p15, 0, {}, c3, c0, 0", in(reg) ALL_CLIENTS, options(nostack, preserves_flags));
        let exit = enter(registers, &raw mut glue::zinux_user_exit);
        asm!("mcr p15, 0, {}, c3, c0, 0", in(reg) domains, options(nostack, preserves_flags));
        THREAD_POINTER.write_volatile(outer_pointer);
        swap_coprocessors(coprocessors);
        exit
    }
}

/// An XScale's accumulator holds a value of the preempted thread's. With no access to it, an
/// instruction that uses it moves its thread to Linux.
#[inline(always)]
unsafe fn swap_coprocessors(access: usize) -> usize {
    let mut before = 0;
    // SAFETY: only an XScale has the register, and no code of the kernel's needs a coprocessor.
    unsafe {
        if is_xscale() {
            asm!(
                "mrc p15, 0, {before}, c15, c1, 0",
                "mcr p15, 0, {access}, c15, c1, 0",
                before = out(reg) before,
                access = in(reg) access,
                options(nostack, preserves_flags),
            );
        }
    }
    before
}

/// Linux's vector pushes the registers just below this frame, and jumps to what `hook` holds.
#[unsafe(naked)]
unsafe extern "C" fn enter(registers: &mut Registers, hook: *mut usize) -> Exit {
    naked_asm!(
        "push {{r0, r1, r4-r12, lr}}",
        "adr r2, 2f",
        "str r2, [r1]",
        "mov lr, r0",
        "ldr r1, [lr, #64]",
        "msr spsr_cxsf, r1",
        "ldm lr, {{r0-r12, sp, lr}}^",
        "nop", // ARMv5 may not touch a banked register straight after that
        "ldr lr, [lr, #60]",
        "movs pc, lr",
        "2:",
        "ldr r1, [sp, #72]",
        "pop {{r2-r10}}",
        "stm r1!, {{r2-r10}}",
        "pop {{r2-r10}}",
        "stm r1, {{r2-r9}}",
        "pop {{r1, r2}}",
        "mov r1, #0",
        "str r1, [r2]",
        "pop {{r4-r12, pc}}",
    )
}
