//! What a root stage needs for threads that follow POSIX: futexes, sleeps and time slices.

use rtos_abi::{Handle, Timeout};

use super::{Kernel, forward};
use crate::base::Result;
use crate::base::port::Port;
use crate::root::Futexes;

impl<P: Port> Kernel<P> {
    forward! {
        self;
        /// Has the calling task wait on a key, with a ticket, and lend its priority to `owner` if
        /// that is a task's id. It fails with `Busy` if the caller must look at its state again.
        fn wait_on_futex(&'static self, futexes: &'static Futexes, key_and_ticket: (u64, u32), owner: Handle, timeout: Timeout) -> Result =
            futexes.wait(&self.sched, key_and_ticket, owner, timeout);
        /// Wakes the most urgent task that waits on `key`, or all of them. False if there was none.
        fn wake_futex(&'static self, futexes: &'static Futexes, key: u64, all: bool) -> bool =
            futexes.wake(&self.sched, key, all);
        /// Call it from [`Port::slot_freed`], which a reschedule always follows.
        fn leave_futex(&'static self, futexes: &'static Futexes, slot: usize) = _ = futexes.leave(&self.sched, slot);
        /// Has the calling task sleep by another clock. `due` gets the kernel's time, masked, and gives
        /// the instant of the kernel's at which to wake, or an error that ends the call.
        fn sleep_by(&self, due: impl FnOnce(u64) -> Result<u64>) -> Result = self.sched.sleep_by(due);
        /// Has a task take turns with its equals, or no longer. Only the root stage may call it.
        fn set_sliced(&'static self, id: Handle, is_sliced: bool) -> Result = self.sched.set_sliced(id, is_sliced);
        /// How many tasks there are.
        fn task_count(&self) -> usize = self.sched.task_count();
    }
}
