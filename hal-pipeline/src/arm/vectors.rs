//! The exception vectors of a standalone image. Under Linux, Linux's own lead to the pipeline.

/// The vector table's size in words: eight jumps, then their eight targets.
pub const TABLE_WORDS: usize = 16;

/// An exception that nothing recovers from.
#[derive(Clone, Copy, Debug)]
#[repr(u32)]
pub enum Trap {
    /// An undefined instruction.
    Undefined = 0,
    /// A fetch from unmapped memory.
    PrefetchAbort = 1,
    /// A load or store that is unmapped or unaligned.
    DataAbort = 2,
    /// A reset, supervisor call or FIQ.
    Unexpected = 3,
}

/// What the vectors lead to.
pub trait Exceptions {
    /// An interrupt, masked, in supervisor mode on the interrupted stack.
    extern "C" fn interrupt();

    /// A trap at the instruction `address`, masked, in supervisor mode on the faulting stack.
    extern "C" fn trap(trap: Trap, address: usize) -> !;
}

/// A table that works at any address.
pub fn table<E: Exceptions>() -> [usize; TABLE_WORDS] {
    const LOAD_PC_FROM_EIGHT_WORDS_ON: usize = 0xe59f_f018;
    let unexpected = trap_entry::<E, { Trap::Unexpected as u32 }, 4>;
    let targets: [extern "C" fn(); 8] = [
        unexpected,
        trap_entry::<E, { Trap::Undefined as u32 }, 4>,
        unexpected,
        trap_entry::<E, { Trap::PrefetchAbort as u32 }, 4>,
        trap_entry::<E, { Trap::DataAbort as u32 }, 8>,
        unexpected,
        interrupt_entry::<E>,
        unexpected,
    ];
    core::array::from_fn(|word| match word.checked_sub(8) {
        None => LOAD_PC_FROM_EIGHT_WORDS_ON,
        Some(vector) => targets[vector] as usize,
    })
}

/// Modes, with IRQ and FIQ masked.
const SUPERVISOR: u32 = 0xd3;
const IRQ: u32 = 0xd2;

/// Saves only what a C function may clobber: a switch saves the rest, if there is one.
#[unsafe(naked)]
extern "C" fn interrupt_entry<E: Exceptions>() {
    core::arch::naked_asm!(
        "msr cpsr_c, #{supervisor}",
        "sub sp, sp, #4", // room for the return address
        "push {{r0-r3, r12, lr}}",
        "msr cpsr_c, #{irq}",
        "sub r0, lr, #4",
        "mrs r1, spsr",
        "msr cpsr_c, #{supervisor}",
        "str r0, [sp, #24]",
        "and r2, sp, #4", // a call needs the stack aligned to 8
        "sub sp, sp, r2",
        "push {{r1, r2}}",
        "bl {interrupt}",
        "pop {{r1, r2}}",
        "add sp, sp, r2",
        "msr spsr_cxsf, r1",
        "ldm sp!, {{r0-r3, r12, lr, pc}}^",
        supervisor = const SUPERVISOR,
        irq = const IRQ,
        interrupt = sym E::interrupt,
    )
}

#[unsafe(naked)]
extern "C" fn trap_entry<E: Exceptions, const TRAP: u32, const PC_AHEAD: u32>() {
    core::arch::naked_asm!(
        "mov r0, #{trap}",
        "sub r1, lr, #{ahead}",
        "msr cpsr_c, #{supervisor}",
        "bic sp, sp, #7",
        "b {handler}",
        trap = const TRAP,
        ahead = const PC_AHEAD,
        supervisor = const SUPERVISOR,
        handler = sym E::trap,
    )
}
