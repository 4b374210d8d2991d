//! Hands the closure of a handler to the kernel, which keeps a copy of what it captures.

use core::ffi::c_void;
use core::mem::MaybeUninit;

use rtos_abi::{Handle, HandlerKind, MAX_CAPTURE_BYTES, Status};

/// What the kernel calls a handler with: the closure if that fits, or else the closure's address.
pub(crate) type Argument = MaybeUninit<*mut c_void>;

/// Where a handler goes: its kind, and the number and the options that the kind's call takes.
pub(crate) struct Target(pub HandlerKind, pub u32, pub u32);

/// Has the kernel call `entry` with an argument from which [`unpack`] gets `code`.
///
/// # Safety
/// `entry` must be a function of the type that the kind needs, and meet the kind's own conditions.
#[inline(always)]
pub(crate) unsafe fn attach_with<F: Copy + Send + 'static>(
    Target(kind, number, options): Target,
    entry: *const c_void,
    code: F,
    alarm: Option<&mut Handle>,
) -> Status {
    const { assert!(size_of::<F>() <= MAX_CAPTURE_BYTES, "a handler may capture at most 16 bytes") };
    let (captures, bytes) = ((&raw const code).cast(), size_of::<F>());
    // SAFETY: the caller vouches for `entry`, and the closure may be copied to any context and kept.
    unsafe {
        rtos_abi::zinux_closure_attach(kind as u32, number, options, entry, captures, bytes, alarm)
    }
}

/// The same, for a handler that takes no parameter.
///
/// # Safety
/// The kind must be one whose handler takes none, and `code` must meet the kind's own conditions.
#[inline(always)]
pub(crate) unsafe fn attach<F: Fn() + Copy + Send + 'static>(
    target: Target,
    code: F,
    alarm: Option<&mut Handle>,
) -> Status {
    unsafe extern "C-unwind" fn entry<F: Fn() + Copy>(argument: Argument) {
        // SAFETY: this was attached with an `F`.
        (unsafe { unpack::<F>(argument) })();
    }
    // SAFETY: the caller's promise.
    unsafe { attach_with(target, entry::<F> as *const c_void, code, alarm) }
}

/// Copies the closure out, so that a handler can detach or replace itself while it runs.
///
/// # Safety
/// The kernel must have just passed `argument` to an entry that was attached with an `F`.
#[inline(always)]
pub(crate) unsafe fn unpack<F: Copy>(argument: Argument) -> F {
    // SAFETY: the caller's promise. The kernel goes by the same comparison of sizes.
    unsafe {
        let fits = size_of::<F>() <= size_of::<Argument>();
        let place =
            if fits { argument.as_ptr().cast() } else { argument.assume_init().cast_const() };
        place.cast::<F>().read_unaligned()
    }
}
