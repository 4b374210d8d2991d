//! Fills every register, lets a more urgent task overwrite them all, and looks at them again.

use core::arch::naked_asm;

use conformance::stage::Shared;
use rtos_api::prelude::*;

use crate::timer;

static PREEMPTIONS: Shared<u32> = Shared::new(0);

/// Sets r0 to r12 and lr to `seed`, `seed + 1` and so on, and the flags to its top five bits. After
/// a long run of no-ops, on a stack moved by `skew` bytes, it stores them all in `after`.
#[unsafe(naked)]
extern "C" fn fill_and_store(after: &mut [u32; 15], seed: u32, skew: u32) {
    naked_asm!(
        "push {{r4-r11, lr}}",
        "sub sp, sp, r2",
        "push {{r0, r2}}",
        "msr cpsr_f, r1",
        "mov r0, r1",
        ".irp register, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12",
        "add r\\register, r0, #\\register",
        ".endr",
        "add lr, r0, #13",
        ".rept 2000",
        "mov r0, r0",
        ".endr",
        "push {{r0-r12, lr}}",
        "mrs r3, cpsr",
        "ldr r0, [sp, #56]",
        "mov r1, #14",
        "1: pop {{r2}}",
        "str r2, [r0], #4",
        "subs r1, r1, #1",
        "bne 1b",
        "str r3, [r0]",
        "pop {{r0, r2}}",
        "add sp, sp, r2",
        "pop {{r4-r11, pc}}",
    )
}

fn check(seed: u32) {
    const FLAGS: u32 = 0xf800_0000;
    let mut after = [0; 15];
    fill_and_store(&mut after, seed, seed & 4);
    let expected: [u32; 14] = core::array::from_fn(|index| seed.wrapping_add(index as u32));
    assert_eq!((&after[..14], after[14] & FLAGS), (&expected[..], seed & FLAGS));
}

/// One rival is woken by the kernel's timer, and one by a handler.
pub fn run() -> Result<()> {
    static FIRED: Semaphore = Semaphore::new(0);
    timer::LINE.attach(|| {
        timer::cancel();
        FIRED.signal().unwrap();
    })?;
    let preempt = || {
        check(
            PREEMPTIONS
                .with(|count| core::mem::replace(count, *count + 1))
                .wrapping_mul(0x85eb_ca6b),
        )
    };
    let rivals = [
        Task::new("by timer").priority(1).spawn(move || {
            loop {
                task::sleep(53.micros());
                preempt();
            }
        })?,
        Task::new("by handler").priority(2).spawn(move || {
            loop {
                timer::fire_in(151);
                FIRED.wait().unwrap();
                preempt();
            }
        })?,
    ];
    (0..20_000u32).for_each(|round| check(round.wrapping_mul(0x9e37_79b1)));
    let preemptions = PREEMPTIONS.with(|count| *count);
    log::info!("{preemptions} preemptions");
    assert!(preemptions > 5_000);
    rivals.into_iter().try_for_each(TaskId::kill)
}
