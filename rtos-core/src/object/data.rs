//! The buffer of an object that carries data, and the long copy that may be under way to or from it.

use core::cell::Cell;

use super::header::Header;
use crate::base::arena::Buffer;
use crate::base::port::{Caller, Port};
use crate::base::span::{Span, Transfer};
use crate::sched::{Scheduler, Step, TaskRef};

pub struct Data {
    pub buffer: Buffer,
    transfer: Transfer,
    /// The waiter whose request the transfer completes.
    served: Cell<Option<TaskRef>>,
}

impl Data {
    pub const fn new() -> Self {
        Self { buffer: Buffer::new(), transfer: Transfer::new(), served: Cell::new(None) }
    }

    /// Makes a long copy for the caller, and then serves the waiters of the object `header`.
    pub fn copy_for_caller<P: Port>(
        &self,
        (sched, caller): (&Scheduler<P>, Caller<P>),
        header: &'static Header,
        from: [Span; 2],
        to: [Span; 2],
    ) {
        self.transfer.begin(from, to);
        // A handler's buffer is gone when its call returns, and nobody else runs before then.
        while caller.is_nested() && !self.transfer.is_done() {
            self.transfer.step();
        }
        sched.complete(caller, header);
    }

    /// Has the next copy for a caller end a waiter's wait, since it goes straight to that waiter.
    pub fn wake_after_copy(&self, waiter: TaskRef) {
        self.served.set(Some(waiter));
    }

    /// Begins a long copy for a waiter. `served` is woken when the copy is done.
    pub fn copy_for_waiter(&self, served: Option<TaskRef>, from: [Span; 2], to: [Span; 2]) -> Step {
        self.transfer.begin(from, to);
        self.served.set(served);
        Step::Worked
    }

    pub fn go_on_copying(&self) -> Option<Step> {
        if self.transfer.is_done() {
            return self.served.take().map(|task| Step::Wake(task, Ok(())));
        }
        self.transfer.step();
        Some(Step::Worked)
    }

    pub fn free_buffer(&self) -> bool {
        self.buffer.free();
        true
    }
}
