//! Handling a task's traps, in place of having it stopped.

pub use rtos_abi::{Trap, TrapKind};

use crate::handler::{Argument, store, unpack};

/// Has `handler` see each trap of the app's tasks, outside critical sections, with interrupts masked.
/// If it returns true the task goes on, with the trap's registers and from its `pc`. If false, the
/// task is stopped as usual. It may capture one word.
///
/// # Safety
/// The handler must not trap itself, and a task that it resumes must be fit to go on.
pub unsafe fn attach<F: Fn(&mut Trap) -> bool + Copy + Send + 'static>(handler: F) {
    unsafe extern "C-unwind" fn call<F: Fn(&mut Trap) -> bool>(
        argument: Argument,
        trap: &mut Trap,
    ) -> bool {
        // SAFETY: the argument holds an `F`.
        (unsafe { unpack::<F>(argument) })(trap)
    }
    // SAFETY: the caller's promise, and the closure is `'static`.
    unsafe { rtos_abi::zinux_trap_attach(call::<F>, store(handler)) }
}
