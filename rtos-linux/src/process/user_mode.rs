//! Runs a thread's registers in user mode, until its next exception.

use core::arch::{asm, naked_asm};

use super::architecture::Extras;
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
#[allow(dead_code, reason = "the patch makes them")]
pub enum Exit {
    Interrupt = 0,
    SystemCall = 1,
    Undefined = 2,
    Abort = 3,
}

/// Each of Linux's four domains has its pages' permissions checked.
const ALL_CLIENTS: usize = 0x55;

/// Leaves the processor as Linux had it, since Linux may run next.
///
/// `serve_at_once` is offered each system call, masked and before anything is put back. If it
/// returns true, the thread goes on.
///
/// # Safety
/// Interrupts must be masked, and the thread's address space loaded. `serve_at_once` must keep them so.
#[inline(always)]
pub unsafe fn run(
    registers: &mut Registers,
    thread_pointer: usize,
    extras: &Extras,
    serve_at_once: impl Fn(&mut Registers) -> bool,
) -> Exit {
    // SAFETY: user mode can reach only its own pages, and nothing else runs until all is put back.
    unsafe {
        let domains: usize;
        asm!("mrc p15, 0, {}, c3, c0, 0", out(reg) domains, options(nostack, preserves_flags));
        extras.around(thread_pointer, || {
            let exit = loop {
                asm!("mcr p15, 0, {}, c3, c0, 0", in(reg) ALL_CLIENTS, options(nostack, preserves_flags));
                match enter(registers, &raw mut glue::zinux_user_exit) {
                    Exit::SystemCall if serve_at_once(registers) => {}
                    Exit::Undefined if extras.load_floats() => registers.step_back(),
                    exit => break exit,
                }
                Extras::undo_entry(thread_pointer);
            };
            asm!("mcr p15, 0, {}, c3, c0, 0", in(reg) domains, options(nostack, preserves_flags));
            exit
        })
    }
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
        // The thread may have been preempted between `ldrex` and `strex` (DDI 0406C, A3.4.4).
        #[cfg(target_feature = "v7")]
        "clrex",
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
