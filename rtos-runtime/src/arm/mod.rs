//! The ARM processor, for standalone images and Linux alike.

#[cfg(target_feature = "v7")]
mod generic_timer;
pub mod stacks;
mod traps;

use core::ffi::c_void;
use core::marker::PhantomData;
use core::mem::{ManuallyDrop, MaybeUninit};

use aarch32_cpu::register::Midr;
#[cfg(target_feature = "v7")]
pub use generic_timer::GenericTimer;
use hal_pipeline::Cpu;
#[cfg(not(target_feature = "v7"))]
use hal_pipeline::arm::context::guarded;
use hal_pipeline::arm::{context, mask};
#[cfg(target_feature = "v7")]
use hal_pipeline::arm::{context::guarded_with_floats as guarded, float};
use rtos_core::abi::Handler;
use rtos_core::{Contexts, SavedContext};
use stacks::StackMap;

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

/// Whether the core is an XScale, by the maker and architecture in its ID register.
#[inline(always)]
pub fn is_xscale() -> bool {
    cfg!(not(target_feature = "v7")) && Midr::read().raw_value() >> 16 == 0x6905
}

/// An ARMv5 or ARMv7 core, whose tasks' stacks `M` maps.
pub struct ArmCore<M>(PhantomData<M>);

/// The former name of [`ArmCore`].
#[deprecated = "use `ArmCore`"]
pub type Armv5<M> = ArmCore<M>;

impl<M> Cpu for ArmCore<M> {
    #[inline(always)]
    fn masked<R>(body: impl FnOnce() -> R) -> R {
        mask::Arm::masked(body)
    }
}

// SAFETY: there is one core, the I bit keeps every handler out, and each slot has its own stack.
unsafe impl<M: StackMap> Contexts for ArmCore<M> {
    const CONTAINS_FAULTS: bool = true;

    type Mask = mask::Saved;

    #[inline(always)]
    fn mask() -> mask::Saved {
        mask::mask_in_supervisor_mode()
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
        unsafe { mask::unmask_in_supervisor_mode() }
    }

    #[inline(always)]
    unsafe fn let_interrupts_in() {
        // SAFETY: the caller's promise is the same.
        unsafe { mask::unmask_in_supervisor_mode() };
        mask::mask_again_in_supervisor_mode();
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
        M::set_open(stacks::guard_page::<M>(slot), false);
        let top = core::ptr::with_exposed_provenance_mut(stacks::stack::<M>(slot).end);
        // SAFETY: the caller has finished with the slot's last context.
        unsafe { context::new(top, entry, argument) }
    }

    unsafe fn clear_stack(slot: usize) {
        #[cfg(target_feature = "v7")]
        float::forget(stacks::guard_page::<M>(slot)..stacks::stack::<M>(slot).end);
        // SAFETY: the caller's promise is the same.
        unsafe { stacks::clear::<M>(slot) }
    }

    fn stack_use(slot: usize) -> (usize, usize) {
        stacks::usage::<M>(slot)
    }

    /// No task has a reference into another's stack, so any address in the stacks' area will do.
    #[inline(always)]
    fn is_on_stack(address: usize) -> bool {
        address.wrapping_sub(M::area()) < stacks::AREA_BYTES
    }

    #[inline(always)]
    fn guarded(guard: &SavedContext, body: impl FnOnce()) -> bool {
        #[inline(always)]
        fn call<F: FnOnce()>(guard: &SavedContext, body: F) -> bool {
            unsafe extern "C-unwind" fn enter<F: FnOnce()>(body: MaybeUninit<*mut c_void>) {
                #[cfg(target_feature = "v7")]
                traps::claim_floats_if_in_trap();
                // SAFETY: it is the `F` that `call` has given up.
                (unsafe { body.assume_init().cast::<F>().read() })();
            }
            let mut body = ManuallyDrop::new(body);
            let argument = MaybeUninit::new((&raw mut body).cast());
            // SAFETY: `enter` gets the `F` that it expects, once.
            unsafe { guarded(argument, enter::<F>, guard.as_ptr()) }
        }
        call(guard, body)
    }

    #[inline(always)]
    unsafe fn call_guarded(
        argument: MaybeUninit<*mut c_void>,
        handler: Handler,
        guard: &SavedContext,
    ) {
        // SAFETY: the caller vouches for the call.
        unsafe { guarded(argument, handler, guard.as_ptr()) };
    }

    unsafe fn abandon(guard: &SavedContext) -> ! {
        // SAFETY: the caller's promise is the same.
        unsafe { context::abandon(guard.get()) }
    }

    #[inline(always)]
    unsafe fn switch(from: &SavedContext, to: &SavedContext) {
        // SAFETY: the kernel is masked, and vouches for `to`.
        unsafe { context::switch(from.as_ptr(), to.get()) }
    }
}

/// Defines `zinux_debug`, from which a debugger finds the tasks of the `static` `$system`.
#[macro_export]
macro_rules! export_debug_layout {
    ($system:ident, $platform:ty) => {
        #[repr(C)]
        struct Debug(
            &'static $crate::rtos_core::Kernel<$crate::Bound<$platform>>,
            $crate::rtos_core::root::DebugLayout,
        );

        // SAFETY: no code reads it.
        #[unsafe(export_name = "zinux_debug")]
        static DEBUG: $crate::arm::OneCore<Debug> = unsafe {
            $crate::arm::OneCore::new(Debug(
                &$system.get().kernel,
                <$crate::rtos_core::Kernel<$crate::Bound<$platform>>>::DEBUG_LAYOUT,
            ))
        };
    };
}
