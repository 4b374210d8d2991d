//! A shared line's handler that faults does not cost the root stage its interrupt. The emulated
//! boards' lines are all level-triggered, and would simply assert again, so this port stands in for them.

use std::cell::Cell;
use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use rtos_core::abi::Error;
use rtos_core::{AppId, Callback, Contexts, Kernel, Launch, Port, Route, SavedContext, Wiring};

const LINE: u32 = 5;

/// Whether the root stage is to have the first and the second interrupt of a line whose handler faults.
fn passed_on(route: Route) -> [Option<bool>; 2] {
    unsafe extern "C-unwind" fn fault(kernel: MaybeUninit<*mut c_void>) {
        // SAFETY: the argument is the leaked kernel.
        let kernel = unsafe { &*kernel.assume_init().cast::<Kernel<Bare>>() };
        kernel.contain_panic(format_args!("as asked"));
    }
    let kernel: &'static Kernel<Bare> = Box::leak(Box::default());
    kernel.prepare(Launch::new(u64::MAX, &[], &[]));
    let argument = MaybeUninit::new(std::ptr::from_ref(kernel).cast_mut().cast());
    // SAFETY: the argument is what `fault` expects.
    kernel.attach(LINE, route, unsafe { Callback::new(fault, argument) }).unwrap();
    kernel.start();
    Bare::mask();
    [(); 2].map(|()| kernel.interrupt(LINE as usize))
}

#[test]
fn a_shared_lines_interrupt_is_passed_on_and_its_handler_detached() {
    assert_eq!(passed_on(Route::Shared), [Some(true), None]);
}

#[test]
fn the_interrupt_of_a_line_that_is_not_shared_goes_no_further() {
    assert_eq!(passed_on(Route::Own), [Some(false), None]);
}

/// A machine with no task, no clock and no interrupts of its own. It abandons code by unwinding.
struct Bare;

thread_local!(static IS_MASKED: Cell<bool> = const { Cell::new(false) });

// SAFETY: nothing interrupts the kernel, and no context is ever made.
unsafe impl Contexts for Bare {
    const CONTAINS_FAULTS: bool = true;
    type Mask = bool;

    fn guarded(guard: &SavedContext, body: impl FnOnce()) -> bool {
        guard.set(1);
        catch_unwind(AssertUnwindSafe(body)).is_ok()
    }

    unsafe fn abandon(_: &SavedContext) -> ! {
        resume_unwind(Box::new(()))
    }

    fn mask() -> bool {
        IS_MASKED.replace(true)
    }
    unsafe fn restore(was_masked: bool) {
        IS_MASKED.set(was_masked);
    }
    fn was_masked(mask: bool) -> bool {
        mask
    }
    unsafe fn unmask() {
        IS_MASKED.set(false);
    }
    fn spin() {}
    unsafe fn new_context(_: usize, _: extern "C-unwind" fn(usize) -> !, _: usize) -> usize {
        unreachable!()
    }
    unsafe fn clear_stack(_: usize) {}
    fn stack_use(_: usize) -> (usize, usize) {
        unreachable!()
    }
    unsafe fn switch(_: &SavedContext, _: &SavedContext) {
        unreachable!()
    }
}

impl Port for Bare {
    type Cpu = Self;

    fn now() -> u64 {
        0
    }
    fn arm_timer(due: u64) -> u64 {
        due
    }
    fn notify_root() {}
    fn share_memory(_: &[u8], _: usize, _: AppId) -> Option<Result<*mut u8, Error>> {
        None
    }
}

impl Wiring for Bare {
    const PINS: u32 = 0;

    fn claim_line(_: u32, _: Route) -> bool {
        true
    }
    fn release_line(_: u32) {}
    fn mask_line(_: u32, _: bool) {}
    fn watch_pin(_: u32, _: u32) -> bool {
        false
    }
    fn unwatch_pin(_: u32, _: u32, _: bool) {}
    fn make_pin_output(_: u32) {}
    fn write_pin(_: u32, _: bool) {}
    fn read_pin(_: u32) -> bool {
        false
    }
    fn device_address(_: usize) -> Option<usize> {
        None
    }
}
