//! All that the kernel asks of the machine.

use core::cell::Cell;
use core::ffi::c_void;
use core::mem::MaybeUninit;

use rtos_abi::{Error, Handler};

use super::Result;
use super::app::AppId;

/// Where a port keeps the state of a context that is not running, such as its stack pointer.
pub type SavedContext = Cell<usize>;

/// The processor: its mask, and its stacks.
///
/// The kernel calls everything but `mask`, `spin`, `clear_stack` and `stack_use` masked.
///
/// # Safety
/// From `mask` to `restore`, nothing else may enter the kernel except through `unmask`
/// and `switch`. Those and `spin` must be compiler barriers, and contexts must have stacks of their own.
pub unsafe trait Contexts {
    /// Whether a task that panics is stopped alone. On the simulator it fails its test.
    const CONTAINS_FAULTS: bool;

    /// The interrupt mask as it was.
    type Mask: Copy;

    /// Masks interrupts in hardware.
    fn mask() -> Self::Mask;

    /// Puts the mask back as it was.
    ///
    /// # Safety
    /// `mask` must come from the innermost `mask` not yet restored.
    unsafe fn restore(mask: Self::Mask);

    /// Whether the caller of `mask` was masked already.
    fn was_masked(mask: Self::Mask) -> bool;

    /// Unmasks.
    ///
    /// # Safety
    /// The caller must not be inside a masked section that it will come back to.
    unsafe fn unmask();

    /// Lets in the interrupts that are waiting, and masks again. A port may do it in fewer steps.
    ///
    /// # Safety
    /// As for `unmask`.
    #[inline(always)]
    unsafe fn let_interrupts_in() {
        // SAFETY: the caller's promise.
        unsafe { Self::unmask() };
        Self::mask();
    }

    /// One round of a busy wait.
    fn spin();

    /// Makes a context on the stack of `slot` which, once switched to, calls `entry(argument)`
    /// masked.
    ///
    /// # Safety
    /// Any earlier context of the slot must never run again.
    unsafe fn new_context(
        slot: usize,
        entry: extern "C-unwind" fn(usize) -> !,
        argument: usize,
    ) -> usize;

    /// Readies the stack of `slot` for [`stack_use`](Self::stack_use).
    ///
    /// # Safety
    /// As for `new_context`.
    unsafe fn clear_stack(slot: usize);

    /// The most bytes of a slot's stack that have been in use, and its size.
    fn stack_use(slot: usize) -> (usize, usize);

    /// Whether an address is on the running task's stack. It may be called unmasked. A port that
    /// keeps this default cannot tell a mutex's leaked guard from one that ended with its task.
    fn is_on_stack(_address: usize) -> bool {
        true
    }

    /// Runs `body`, and says whether it returned. Until it does, `guard` holds a way back, never 0.
    fn guarded(guard: &SavedContext, body: impl FnOnce()) -> bool;

    /// [`guarded`](Self::guarded), for a handler. A port may do it in fewer steps.
    ///
    /// # Safety
    /// It must be sound to call `handler` with `argument`.
    unsafe fn call_guarded(
        argument: MaybeUninit<*mut c_void>,
        handler: Handler,
        guard: &SavedContext,
    ) {
        // SAFETY: the caller's promise.
        Self::guarded(guard, || unsafe { handler(argument) });
    }

    /// Has [`guarded`](Self::guarded) return false, with interrupts left as they are.
    ///
    /// # Safety
    /// The call that filled `guard` must be on the running stack. What it has called is forgotten.
    unsafe fn abandon(guard: &SavedContext) -> !;

    /// Saves the running context in `from`, and resumes the one in `to`.
    ///
    /// # Safety
    /// `to` must hold a context from `new_context` or `switch` that has not been resumed since.
    unsafe fn switch(from: &SavedContext, to: &SavedContext);
}

/// The machine. The kernel calls these masked.
pub trait Port: Wiring + 'static {
    /// The processor.
    type Cpu: Contexts;

    /// The timer is late for an instant that is less than this far ahead. If no task is ready, the
    /// kernel spins until such an instant.
    const NEAREST_ALARM: u64 = 0;

    /// Nanoseconds since the kernel's start.
    fn now() -> u64;

    /// Has [`Kernel::timer_fired`](crate::Kernel::timer_fired) called at `due` or soon after, in
    /// place of any earlier request. A timer that cannot reach so far fires sooner. Returns the
    /// instant that it aims for.
    fn arm_timer(due: u64) -> u64;

    /// Has the root stage call [`Kernel::take_news`](crate::Kernel::take_news).
    fn notify_root();

    /// The root stage is about to go on, after tasks have run. This may let interrupts in.
    fn resume_root() {}

    /// A task is gone, or its spawn has failed.
    fn slot_freed(_slot: usize) {}

    /// Has the root stage make zeroed memory that it can map, and that lasts as long as `app`.
    /// `None` if it maps nothing. A start function calls this, unmasked.
    fn share_memory(name: &[u8], bytes: usize, app: AppId) -> Option<Result<*mut u8>>;
}

/// How a line comes to its handler.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Route {
    /// The real-time stage has it alone.
    Own,
    /// The real-time stage sees it first, and the root stage masks it.
    Shared,
    /// By [`Kernel::fast_interrupt`](crate::Kernel::fast_interrupt), even while masked.
    Fast,
}

/// The lines, pins and registers that the apps' drivers use.
pub trait Wiring {
    /// How many pins there are.
    const PINS: u32;

    /// How many lines there are. The capacity [`LINES`](crate::config::LINES) must be no smaller.
    const LINE_COUNT: usize = 32;

    /// Takes a line for [`Kernel::interrupt`](crate::Kernel::interrupt). False if it is in use.
    fn claim_line(line: u32, route: Route) -> bool;

    /// Gives a claimed line back.
    fn release_line(line: u32);

    /// Masks or unmasks a claimed line.
    fn mask_line(line: u32, masked: bool);

    /// Has a pin's edges come to [`Kernel::pin_edge`](crate::Kernel::pin_edge). False if the root
    /// stage uses the pin and `options` is not `PIN_SHARED`, or the other way round.
    fn watch_pin(pin: u32, options: u32) -> bool;

    /// Undoes that. With `is_last`, no pin is watched any more.
    fn unwatch_pin(pin: u32, options: u32, is_last: bool);

    /// Whether a pin is connected to one of the chip's devices, and so is no general-purpose pin.
    fn has_pin_function(_pin: u32) -> bool {
        false
    }

    /// Makes a pin an input.
    fn make_pin_input(_pin: u32) {}

    /// Makes a pin an output.
    fn make_pin_output(pin: u32);

    /// Drives a pin.
    fn write_pin(pin: u32, high: bool);

    /// A pin's level.
    fn read_pin(pin: u32) -> bool;

    /// Where a device register is mapped, if it is.
    fn device_address(physical: usize) -> Option<usize>;
}

/// Where a call came from.
pub(crate) struct Caller<P: Port>(<P::Cpu as Contexts>::Mask);

impl<P: Port> Caller<P> {
    /// From a critical section or a handler, where no switch may happen.
    #[inline(always)]
    pub fn is_nested(self) -> bool {
        P::Cpu::was_masked(self.0)
    }

    /// Ends a masked stretch, unless the caller is nested. Other tasks may run meanwhile.
    #[inline(always)]
    pub fn pause(self) {
        if !self.is_nested() {
            let_interrupts_in::<P>();
        }
    }
}

impl<P: Port> Clone for Caller<P> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<P: Port> Copy for Caller<P> {}

/// Proof that interrupts are masked. Dropping it puts the mask back.
pub(crate) struct Masked<P: Port>(<P::Cpu as Contexts>::Mask);

impl<P: Port> Masked<P> {
    #[inline(always)]
    pub fn new() -> Self {
        Self(P::Cpu::mask())
    }

    #[inline(always)]
    pub fn caller(&self) -> Caller<P> {
        Caller(self.0)
    }

    #[inline(always)]
    pub fn refuse_nested(&self) -> Result {
        if self.caller().is_nested() { Err(Error::WrongContext) } else { Ok(()) }
    }
}

impl<P: Port> Drop for Masked<P> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: guards are only ever locals, so they are dropped innermost first.
        unsafe { P::Cpu::restore(self.0) }
    }
}

/// Says that a function needs interrupts masked, and in a debug build checks that they are.
#[inline(always)]
#[track_caller]
pub(crate) fn debug_assert_masked<P: Port>() {
    debug_assert!(Masked::<P>::new().caller().is_nested(), "interrupts must be masked here");
}

/// Runs `body` unmasked, from a place where the kernel's state is whole and could have switched.
#[inline(always)]
pub(crate) fn unmasked<P: Port>(body: impl FnOnce()) {
    debug_assert_masked::<P>();
    // SAFETY: callers are on their way to a context switch, which no outer masked section spans.
    unsafe { P::Cpu::unmask() };
    body();
    P::Cpu::mask();
}

/// Ends one masked stretch, and begins the next.
#[inline(always)]
pub(crate) fn let_interrupts_in<P: Port>() {
    debug_assert_masked::<P>();
    // SAFETY: as in `unmasked`.
    unsafe { P::Cpu::let_interrupts_in() };
}
