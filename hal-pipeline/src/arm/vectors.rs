//! The exception vectors of a standalone image. Under Linux, Linux's own lead to the pipeline.

use core::arch::naked_asm;

/// The vector table's size in words: eight jumps, their eight targets, and the four
/// [entries](super::exceptions::entries).
pub const TABLE_WORDS: usize = 20;

/// Where the table must appear.
pub const HIGH_VECTORS: usize = 0xffff_0000;

/// What the vectors lead to, masked, in supervisor mode on the stack that they find.
pub trait Vectors: super::exceptions::Exceptions {
    /// An interrupt.
    extern "C" fn interrupt();

    /// A trap that was declined, or a supervisor call, at or just before `address`.
    extern "C" fn fatal(address: usize) -> !;
}

/// The table.
pub fn table<V: Vectors>() -> [usize; TABLE_WORDS] {
    const LOAD_PC_FROM_EIGHT_WORDS_ON: usize = 0xe59f_f018;
    let targets: [extern "C" fn(); 8] = [
        fatal_entry::<V>,
        stub::<V, 0, 0>,
        fatal_entry::<V>,
        stub::<V, 1, 4>,
        stub::<V, 2, 8>,
        fatal_entry::<V>,
        interrupt_entry::<V>,
        stub::<V, 3, 4>,
    ];
    core::array::from_fn(|word| match word {
        0..8 => LOAD_PC_FROM_EIGHT_WORDS_ON,
        8..16 => targets[word - 8] as usize,
        _ => super::exceptions::entries::<V>()[word - 16] as usize,
    })
}

/// Modes, with IRQ masked.
const SUPERVISOR: u32 = 0x93;
const IRQ: u32 = 0x92;

/// Saves the registers that a C function may clobber, and r4 and r5, which this code uses. A
/// context switch saves the rest.
#[unsafe(naked)]
extern "C" fn interrupt_entry<V: Vectors>() {
    naked_asm!(
        "msr cpsr_c, #{supervisor}",
        // push {r0-r5, r12, lr, pc}, which assemblers frown on. The pc only makes room.
        ".inst 0xe92dd03f",
        "msr cpsr_c, #{irq}",
        "sub r0, lr, #4",
        "mrs r4, spsr",
        "msr cpsr_c, #{supervisor}",
        "str r0, [sp, #32]",
        "mov r5, sp",
        "bic sp, sp, #7", // a call needs the stack aligned to 8
        "bl {interrupt}",
        "mov sp, r5",
        "msr spsr_cxsf, r4",
        // A `strex` that was preempted after its `ldrex` must fail (DDI 0406C, A3.4.4).
        #[cfg(target_feature = "v7")]
        "clrex",
        "ldm sp!, {{r0-r5, r12, lr, pc}}^",
        supervisor = const SUPERVISOR,
        irq = const IRQ,
        interrupt = sym V::interrupt,
    )
}

/// The r0, pc and cpsr that each stub saves.
static mut SAVED: [[usize; 3]; 4] = [[0; _]; _];

/// Leads to an entry as Linux's stubs do.
#[unsafe(naked)]
extern "C" fn stub<V: Vectors, const ENTRY: usize, const PC_AHEAD: u32>() {
    naked_asm!(
        "ldr sp, ={saved} + 12 * {entry}",
        "sub lr, lr, #{ahead}",
        "stm sp, {{r0, lr}}",
        "mrs lr, spsr",
        "str lr, [sp, #8]",
        "ldr r0, ={table} + 64 + 4 * {entry}",
        "ldr r0, [r0]",
        "blx r0",
        "ldr lr, [sp, #4]",
        "b {fatal}",
        ".ltorg",
        saved = sym SAVED,
        entry = const ENTRY,
        ahead = const PC_AHEAD,
        table = const HIGH_VECTORS,
        fatal = sym fatal_entry::<V>,
    )
}

/// The stack may be at fault, so this takes the root stage's, which will not run again.
#[unsafe(naked)]
extern "C" fn fatal_entry<V: Vectors>() {
    naked_asm!(
        "mov r0, lr",
        "msr cpsr_c, #{supervisor}",
        "ldr sp, =__root_stack_top",
        "b {handler}",
        ".ltorg",
        supervisor = const SUPERVISOR,
        handler = sym V::fatal,
    )
}
