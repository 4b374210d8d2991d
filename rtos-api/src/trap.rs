//! Handling a task's traps, in place of having it stopped.

use rtos_abi::HandlerKind;
pub use rtos_abi::{Trap, TrapKind};

use crate::closure::{Argument, Target, attach_with, unpack};

/// Has `handler` see each trap of the app's tasks, outside critical sections, with interrupts masked.
/// If it returns true the task goes on, with the trap's registers and from its `pc`. If false, the
/// task is stopped as usual. It may capture 16 bytes.
///
/// # Safety
/// The handler must not trap itself, and a task that it resumes must be fit to go on.
pub unsafe fn attach<F: Fn(&mut Trap) -> bool + Copy + Send + 'static>(handler: F) {
    unsafe extern "C-unwind" fn entry<F: Fn(&mut Trap) -> bool + Copy>(
        argument: Argument,
        trap: &mut Trap,
    ) -> bool {
        // SAFETY: this was attached with an `F`.
        (unsafe { unpack::<F>(argument) })(trap)
    }
    // SAFETY: `entry` is a `TrapHandler`, and the caller vouches for the rest.
    let _only_a_process_is_refused = unsafe {
        attach_with(Target(HandlerKind::Trap, 0, 0), entry::<F> as *const _, handler, None)
    };
}
