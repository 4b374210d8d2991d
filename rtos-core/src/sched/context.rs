//! How a task's code is entered, left and resumed.

use core::ptr;

use super::state::Scheduler;
use super::task::TaskRef;
use crate::base::callback::Code;
use crate::base::port::{Contexts, Masked, Port};

impl<P: Port> Scheduler<P> {
    /// Gives a new task its code. Only its creator touches the task yet, so the copy runs unmasked.
    pub(super) fn load(&'static self, task: TaskRef, code: Code<'_>) {
        task.entry_point.load(code);
        // SAFETY: the slot was free, and the kernel never switches to a task that has ended.
        unsafe { P::Cpu::clear_stack(task.slot()) };

        let _masked = Masked::<P>::new();
        let sched = ptr::from_ref(self).expose_provenance();
        // SAFETY: as above.
        task.context.set(unsafe { P::Cpu::new_context(task.slot(), Self::run_task, sched) });
    }

    extern "C-unwind" fn run_task(sched: usize) -> ! {
        // SAFETY: `load` passed a `&'static Self`.
        let sched: &Self = unsafe { &*ptr::with_exposed_provenance(sched) };
        let task = sched.current.get();
        // SAFETY: a new stack has no masked section on it.
        unsafe { P::Cpu::unmask() };
        task.entry_point.call();
        sched.exit(task)
    }

    /// Runs `to` in place of `from`, which is running, and returns when `from` is run again.
    #[inline(always)]
    pub(super) fn switch(&self, from: TaskRef, to: TaskRef) {
        self.switch_from_task(from, to);
        if ptr::eq(from, &self.root) {
            P::resume_root();
        }
    }

    /// The same, for a caller that knows that `from` is not the root stage.
    #[inline(always)]
    pub(super) fn switch_from_task(&self, from: TaskRef, to: TaskRef) {
        debug_assert!(ptr::eq(from, self.current.get()) && !ptr::eq(from, to));
        self.current.set(to);
        // SAFETY: `to` is not running, so its context was made by `load` or saved by the switch
        // that left it. The root stage's was saved by the switch to the first task.
        unsafe { P::Cpu::switch(&from.context, &to.context) };
    }
}
