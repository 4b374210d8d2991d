//! The ARM processor and the tasks' stacks, for standalone images and Linux alike.

use core::cell::UnsafeCell;

use hal_pipeline::Cpu;
use hal_pipeline::arm::{context, mask};
use rtos_core::config::{STACK_BYTES, TASKS};
use rtos_core::{Contexts, SavedContext};

/// Lets a `static` hold what is only touched masked.
#[repr(transparent)]
pub struct OneCore<T>(T);

// SAFETY: `new`'s caller promises that uses never overlap.
unsafe impl<T> Sync for OneCore<T> {}

impl<T> OneCore<T> {
    /// # Safety
    /// The value must be used on one core, and guard its state by masking, as `System` does.
    pub const unsafe fn new(value: T) -> Self {
        Self(value)
    }

    /// The value.
    #[inline(always)]
    pub const fn get(&self) -> &T {
        &self.0
    }
}

#[repr(C, align(8))]
struct Stack(UnsafeCell<[u32; STACK_WORDS]>);

const STACK_WORDS: usize = STACK_BYTES / 4;

/// Fills a new stack, to show how deep it has been used.
const UNTOUCHED: u32 = 0xa5a5_a5a5;

// SAFETY: each stack is used by the one task in its slot.
static STACKS: OneCore<[Stack; TASKS]> =
    unsafe { OneCore::new([const { Stack(UnsafeCell::new([0; _])) }; _]) };

/// An ARMv5 core.
pub struct Armv5;

impl Cpu for Armv5 {
    #[inline(always)]
    fn masked<R>(body: impl FnOnce() -> R) -> R {
        mask::Arm::masked(body)
    }
}

// SAFETY: there is one core, the I bit keeps every handler out, and each slot has its own stack.
unsafe impl Contexts for Armv5 {
    type Mask = mask::Saved;

    #[inline(always)]
    fn mask() -> mask::Saved {
        mask::mask()
    }

    #[inline(always)]
    unsafe fn restore(saved: mask::Saved) {
        // SAFETY: the caller's promise is the same.
        unsafe { mask::restore(saved) }
    }

    #[inline(always)]
    fn was_masked(saved: mask::Saved) -> bool {
        saved.was_masked()
    }

    #[inline(always)]
    unsafe fn unmask() {
        // SAFETY: the caller's promise is the same.
        unsafe { mask::unmask() }
    }

    #[inline(always)]
    fn spin() {
        mask::barrier();
    }

    unsafe fn new_context(
        slot: usize,
        entry: extern "C-unwind" fn(usize) -> !,
        argument: usize,
    ) -> usize {
        let top = STACKS.get()[slot].0.get().wrapping_add(1);
        // SAFETY: the caller has finished with the slot's last context.
        unsafe { context::new(top.cast(), entry, argument) }
    }

    unsafe fn clear_stack(slot: usize) {
        // SAFETY: the caller has finished with the slot's last context.
        unsafe { (*STACKS.get()[slot].0.get()).fill(UNTOUCHED) }
    }

    fn stack_use(slot: usize) -> (usize, usize) {
        let bottom = STACKS.get()[slot].0.get().cast::<u32>();
        // SAFETY: the words are within the stack, and are read as a device's would be.
        let is_untouched =
            |index: &usize| unsafe { bottom.add(*index).read_volatile() } == UNTOUCHED;
        (STACK_BYTES - 4 * (0..STACK_WORDS).take_while(is_untouched).count(), STACK_BYTES)
    }

    #[inline(always)]
    unsafe fn switch(from: &SavedContext, to: &SavedContext) {
        // SAFETY: the kernel is masked, and vouches for `to`.
        unsafe { context::switch(from.as_ptr(), to.get()) }
    }
}
