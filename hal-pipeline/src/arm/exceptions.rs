//! Traps and FIQ, for a standalone image and under Linux alike.
//!
//! Each entry is reached in its exception's mode, with `sp` pointing at the saved r0, pc and cpsr,
//! as Linux's vector stubs leave them. It runs on a stack of its own, since the one that it
//! interrupts may have overflowed.

use core::arch::naked_asm;

/// The code that trapped.
#[repr(C)]
pub struct Frame {
    /// r0 to r12.
    pub registers: [usize; 13],
    /// The instruction that trapped, which is where the code goes on from.
    pub pc: usize,
    cpsr: usize,
    /// Where the stub saved its three words, and where to return to if the trap is declined.
    stub: [usize; 2],
}

/// Which exception.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Exception {
    /// An undefined instruction.
    Undefined = 0,
    /// A fetch from unmapped memory.
    PrefetchAbort = 1,
    /// A load or store that is unmapped or unaligned.
    DataAbort = 2,
}

/// What the entries lead to. Interrupts are masked.
pub trait Exceptions {
    /// True if the code goes on as `frame` now says, and false to leave the trap to the root stage.
    /// It runs in supervisor mode. A trap within it overwrites its stack, and so must be declined.
    extern "C" fn trap(frame: &mut Frame, exception: Exception) -> bool;

    /// An FIQ.
    extern "C" fn fast_interrupt();
}

const MODE_BITS: usize = 0x1f;
const SUPERVISOR: usize = 0x13;
const THUMB_BIT: usize = 1 << 5;
const I_BIT: usize = 1 << 7;

impl Frame {
    /// Whether the code ran in supervisor mode, as both stages do.
    pub fn is_supervisor(&self) -> bool {
        self.cpsr & MODE_BITS == SUPERVISOR
    }

    /// Whether the code had interrupts masked.
    pub fn was_masked(&self) -> bool {
        self.cpsr & I_BIT != 0
    }

    /// Makes the trap return to `code(argument)`, masked, on the stack that ends at `stack`.
    pub fn divert(
        &mut self,
        code: unsafe extern "C" fn(usize) -> !,
        argument: usize,
        stack: usize,
    ) {
        self.registers[..3].copy_from_slice(&[argument, code as usize, stack]);
        self.pc = (diverted as *const ()).addr();
        self.cpsr = self.cpsr & !THUMB_BIT | I_BIT;
    }
}

#[unsafe(naked)]
extern "C" fn diverted() -> ! {
    naked_asm!("mov sp, r2", "mov lr, #0", "bx r1")
}

const STACK_BYTES: usize = 4096;

#[repr(C, align(8))]
struct Stack([u8; STACK_BYTES]);

static mut TRAP_STACK: Stack = Stack([0; _]);
static mut FIQ_STACK: Stack = Stack([0; _]);

/// The entries for an undefined instruction, a prefetch abort, a data abort and FIQ.
pub const fn entries<E: Exceptions>() -> [unsafe extern "C" fn(); 4] {
    [
        // The stub saves the address after an undefined instruction, but that of an aborted one.
        trap_entry::<E, { Exception::Undefined as u32 }, 4>,
        trap_entry::<E, { Exception::PrefetchAbort as u32 }, 0>,
        trap_entry::<E, { Exception::DataAbort as u32 }, 0>,
        fiq_entry::<E>,
    ]
}

#[unsafe(naked)]
unsafe extern "C" fn trap_entry<E: Exceptions, const EXCEPTION: u32, const PC_AHEAD: u32>() {
    naked_asm!(
        "mov r0, sp",
        "ldr sp, ={stack} + {stack_bytes} - 72", // a `Frame`, aligned to 8
        "stmib sp, {{r1-r12}}",
        "str r0, [sp, #60]",
        "str lr, [sp, #64]",
        "ldm r0, {{r1-r3}}",
        "sub r2, r2, #{ahead}",
        "str r1, [sp]",
        "str r2, [sp, #52]",
        "str r3, [sp, #56]",
        "mov r0, sp",
        "mrs r4, cpsr",
        "bic r1, r4, #{mode_bits}",
        "orr r1, r1, #{supervisor}",
        "msr cpsr_c, r1",
        "mov r5, sp",
        "mov r6, lr",
        "mov sp, r0",
        "mov r1, #{exception}",
        "bl {trap}",
        "mov sp, r5",
        "mov lr, r6",
        "msr cpsr_c, r4",
        "cmp r0, #0",
        "ldreq lr, [sp, #64]",
        "ldrne lr, [sp, #52]",
        "ldrne r0, [sp, #56]",
        "msrne spsr_cxsf, r0",
        "ldm sp, {{r0-r12}}",
        "ldr sp, [sp, #60]",
        "bxeq lr",
        // Every return from an exception clears the exclusive monitor (DDI 0406C, A3.4.4).
        #[cfg(target_feature = "v7")]
        "clrex",
        "movs pc, lr",
        ".ltorg",
        stack = sym TRAP_STACK,
        stack_bytes = const STACK_BYTES,
        ahead = const PC_AHEAD,
        mode_bits = const MODE_BITS,
        supervisor = const SUPERVISOR,
        exception = const EXCEPTION,
        trap = sym E::trap,
    )
}

/// FIQ mode has its own r8 to r12.
#[unsafe(naked)]
unsafe extern "C" fn fiq_entry<E: Exceptions>() {
    naked_asm!(
        "mov r8, sp",
        "ldr sp, ={stack} + {stack_bytes}",
        "push {{r0-r3}}",
        "bl {handler}",
        "pop {{r0-r3}}",
        "mov sp, r8",
        #[cfg(target_feature = "v7")]
        "clrex",
        "ldm sp, {{r0, pc}}^",
        ".ltorg",
        stack = sym FIQ_STACK,
        stack_bytes = const STACK_BYTES,
        handler = sym E::fast_interrupt,
    )
}
