//! Makes the calls of `rtos-abi`'s `posix.rs`.

use core::arch::asm;

use rtos_abi::posix::{Call, Outcome};
use rtos_abi::process::TRAP;

pub struct Reply {
    pub outcome: Outcome,
    pub ticket: u32,
    /// r2 and r3.
    pub words: [u32; 2],
}

/// The arguments are r1 to r5, and r12.
#[inline(always)]
pub fn trap(call: Call, arguments: [u32; 6]) -> Reply {
    let (outcome, ticket, low, high): (u32, _, _, _);
    // SAFETY: the kernel changes no other register, and follows no pointer.
    unsafe {
        asm!(
            "svc #0",
            in("r7") TRAP[0],
            inout("r0") call as u32 => outcome,
            inout("r1") arguments[0] => ticket,
            inout("r2") arguments[1] => low,
            inout("r3") arguments[2] => high,
            in("r4") arguments[3],
            in("r5") arguments[4],
            in("r12") arguments[5],
            options(nostack),
        );
    }
    if outcome > Outcome::Refused as u32 {
        no_kernel();
    }
    // SAFETY: the outcomes are numbered from 0 to that one.
    let outcome = unsafe { core::mem::transmute::<u32, Outcome>(outcome) };
    Reply { outcome, ticket, words: [low, high] }
}

/// A call that has at most one argument.
#[inline(always)]
pub fn trap_with(call: Call, argument: u32) -> Reply {
    trap(call, [argument, 0, 0, 0, 0, 0])
}

#[cold]
fn no_kernel() -> ! {
    rtos_run::fail!("zinux.ko is not loaded, or is too old to have the POSIX layer's calls")
}
