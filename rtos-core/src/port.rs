//! All that the kernel asks of the machine.

use core::cell::Cell;

use rtos_abi::Error;

use crate::Result;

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

    /// Saves the running context in `from`, and resumes the one in `to`.
    ///
    /// # Safety
    /// `to` must hold a context from `new_context` or `switch` that has not been resumed since.
    unsafe fn switch(from: &SavedContext, to: &SavedContext);
}

/// The machine. The kernel calls these masked.
pub trait Port: 'static {
    /// The processor.
    type Cpu: Contexts;

    /// Nanoseconds since the kernel's start.
    fn now() -> u64;

    /// Has [`Kernel::timer_fired`](crate::Kernel::timer_fired) called at `due` or soon after, in
    /// place of any earlier request. A timer that cannot reach so far fires sooner. Returns the
    /// instant that it aims for.
    fn arm_timer(due: u64) -> u64;

    /// Tells the root stage that there is a log record to print, or that the run has ended.
    fn notify_root();

    /// Takes a line, masked, for [`Kernel::interrupt`](crate::Kernel::interrupt). False if it is
    /// in use.
    fn claim_line(line: u32) -> bool;

    /// Masks a claimed line, and gives it back.
    fn release_line(line: u32);

    /// Masks or unmasks a claimed line.
    fn mask_line(line: u32, masked: bool);

    /// Where a device register is mapped, if it is.
    fn device_address(physical: usize) -> Option<usize>;
}

/// Where a call came from.
#[derive(Clone, Copy)]
pub(crate) struct Caller {
    /// From a critical section or a handler, where no switch may happen.
    pub is_nested: bool,
}

impl Caller {
    pub const TASK: Self = Self { is_nested: false };
}

/// Proof that interrupts are masked. Dropping it puts the mask back.
pub(crate) struct Masked<P: Port>(<P::Cpu as Contexts>::Mask);

impl<P: Port> Masked<P> {
    #[inline(always)]
    pub fn new() -> Self {
        Self(P::Cpu::mask())
    }

    #[inline(always)]
    pub fn caller(&self) -> Caller {
        Caller { is_nested: P::Cpu::was_masked(self.0) }
    }

    #[inline(always)]
    pub fn refuse_nested(&self) -> Result {
        if self.caller().is_nested { Err(Error::WrongContext) } else { Ok(()) }
    }
}

impl<P: Port> Drop for Masked<P> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: guards are only ever locals, so they are dropped innermost first.
        unsafe { P::Cpu::restore(self.0) }
    }
}

/// Runs `body` unmasked, from a place where the kernel's state is whole and could have switched.
#[inline(always)]
pub(crate) fn unmasked<P: Port>(body: impl FnOnce()) {
    // SAFETY: callers are on their way to a context switch, which no outer masked section spans.
    unsafe { P::Cpu::unmask() };
    body();
    P::Cpu::mask();
}

/// Ends one masked stretch, and begins the next.
#[inline(always)]
pub(crate) fn let_interrupts_in<P: Port>() {
    unmasked::<P>(|| ());
}
