//! Every kind of an app's code fills the floating-point registers, and looks at them again, while
//! the others preempt it. `tests/c/floats.c` does the same in Linux.

use core::arch::{asm, naked_asm};

use conformance::stage::Shared;
use rtos_api::prelude::*;
use rtos_api::trap;

use crate::timer;

/// FPSCR's flags, and its modes for rounding, NaNs and denormals.
const STATUS_BITS: u32 = 0xf3c0_0000;

/// d0 to d31, and then FPSCR.
type Values = [u32; 65];

static PREEMPTIONS: Shared<u32> = Shared::new(0);

/// Loads the registers from `values`, counts down from `rounds`, and stores them there again.
#[unsafe(naked)]
extern "C" fn hold(values: &mut Values, rounds: u32) {
    naked_asm!(
        "vpush {{d8-d15}}",
        "vmrs r12, fpscr",
        "mov r2, r0",
        "vldm r2!, {{d0-d15}}",
        "vldm r2!, {{d16-d31}}",
        "ldr r3, [r2]",
        "vmsr fpscr, r3",
        "1: subs r1, r1, #1",
        "bne 1b",
        "vstm r0!, {{d0-d15}}",
        "vstm r0!, {{d16-d31}}",
        "vmrs r3, fpscr",
        "str r3, [r0]",
        "vmsr fpscr, r12",
        "vpop {{d8-d15}}",
        "bx lr",
    )
}

/// Holds values that no other call has, for this many `rounds` of two instructions.
fn check(rounds: u32) {
    let seed = (time::now().as_ticks() as u32).wrapping_mul(0x9e37_79b1);
    let mut expected: Values = core::array::from_fn(|index| seed.wrapping_add(index as u32));
    expected[64] &= STATUS_BITS;
    let mut values = expected;
    hold(&mut values, rounds);
    assert_eq!(values, expected);
}

/// Whether the running code has the floating-point unit.
fn has_unit() -> bool {
    let fpexc: u32;
    // SAFETY: it only reads.
    unsafe { asm!("vmrs {}, fpexc", out(reg) fpexc) };
    fpexc & 1 << 30 != 0
}

pub fn start() -> Result<()> {
    static FIRED: Semaphore = Semaphore::new(0);
    check(1000);
    timer::LINE.attach(|| {
        timer::cancel();
        check(1);
        FIRED.signal().unwrap();
    })?;
    // SAFETY: the task goes on after the instruction, which has no effect.
    unsafe {
        trap::attach(|trap| {
            check(1);
            trap.pc += 4;
            true
        });
    }
    let rivals = [
        Task::new("by timer").priority(3).spawn(|| {
            loop {
                task::sleep(173.micros());
                PREEMPTIONS.with(|count| *count += 1);
                check(2000);
            }
        })?,
        Task::new("by handler").priority(2).spawn(|| {
            loop {
                timer::fire_in(701);
                FIRED.wait().unwrap();
                check(100);
            }
        })?,
        Task::new("integers").priority(1).spawn(|| {
            loop {
                task::sleep(311.micros());
                assert!(!has_unit());
            }
        })?,
    ];
    let direct = move || {
        direct()
            .and(rivals.into_iter().try_for_each(TaskId::kill))
            .and(timer::LINE.detach())
            .unwrap();
        assert!(PREEMPTIONS.with(|count| *count) > 1000);
        log::info!("passed");
    };
    Task::new("director").priority(30).spawn(direct).map(drop)
}

fn direct() -> Result<()> {
    static RAN: Semaphore = Semaphore::new(0);
    let mut sum = 0.0;
    for round in 0..200 {
        // It is killed with its values in the unit, or else ends so. The next takes over its stack.
        let doomed = Task::new("doomed").priority(20).suspended();
        let doomed = doomed.spawn(|| {
            check(1000);
            task::sleep(50.micros());
        })?;
        doomed.resume()?;
        check(1 + round * 100);
        let _may_have_ended = doomed.kill();
        // SAFETY: the trap's handler skips it.
        unsafe { asm!("udf #2") };
        // The compiler keeps this in a register, across calls that switch.
        sum += f64::from(round) * 0.5;
        task::sleep(1.millis());
    }
    assert_eq!(sum, 9950.0);
    // Long enough for Linux to run its other threads meanwhile.
    linux::run(|| {
        check(10_000_000);
        RAN.signal().unwrap();
    })?;
    RAN.wait()
}
