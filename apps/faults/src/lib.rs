//! Shows that a fault stops only one task. The task `faulty` faults while it holds a mutex for which
//! the task `heir` is waiting. The parameter `kind` is `panic`, `abort`, `undefined`, `stack` or `spin`.
#![no_std]

use core::hint::black_box;

use rtos_api::prelude::*;

rtos_api::app!(start);

static SHARED: RawMutex = RawMutex::new(Protocol::Inherit);

fn start() -> Result<()> {
    let fault: fn() = match system::parameter("kind") {
        Some("panic") => || panic!("as asked"),
        Some("abort") => touch_unmapped_memory,
        Some("undefined") => run_undefined_instruction,
        Some("stack") => || _ = recurse(0),
        Some("spin") => spin,
        _ => {
            log::error!("give kind=panic, abort, undefined, stack or spin");
            return Err(Error::BadArgument);
        }
    };
    Task::new("faulty").spawn(move || {
        SHARED.lock().unwrap();
        task::sleep(10.millis());
        fault();
    })?;
    Task::new("heir").spawn(|| log::info!("heir's lock ended with {:?}", SHARED.lock()))?;
    Ok(())
}

fn touch_unmapped_memory() {
    // SAFETY: none: the store is meant to trap, and nothing is mapped there on any board.
    unsafe { core::ptr::with_exposed_provenance_mut::<u32>(0x10).write_volatile(1) }
}

fn run_undefined_instruction() {
    // SAFETY: none: it is meant to trap.
    #[cfg(target_arch = "arm")]
    unsafe {
        core::arch::asm!("udf #1");
    }
}

fn recurse(depth: u32) -> u32 {
    let frame = black_box([depth; 16]);
    if black_box(true) { recurse(depth + 1) + black_box(frame)[0] } else { 0 }
}

fn spin() {
    loop {
        core::hint::spin_loop();
    }
}
