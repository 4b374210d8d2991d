//! How the kernel asks the root stage for something, without ever calling it.

use core::cell::Cell;

use super::port::{Port, debug_assert_masked};

/// The events that are pending for the root stage, a bit for each.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct News(pub u32);

impl News {
    /// There is a log record to print.
    pub const LOG: Self = Self(1);
    /// The kernel has stopped, or the trace is half full.
    pub const TRACE: Self = Self(2);
    /// A FIFO has changed.
    pub const FIFO: Self = Self(4);
    /// There is a function to run.
    pub const FUNCTION: Self = Self(8);
    /// A thread of the root stage's that is also a task needs the root stage.
    pub const THREAD: Self = Self(16);
    /// The watchdog wants to see the root stage run. It asks for nothing more.
    pub const WATCHDOG: Self = Self(32);
}

/// The events that the root stage has yet to take.
pub struct RootEvents(Cell<u32>);

impl RootEvents {
    /// One virtual interrupt stands for all the events that are posted before the root stage runs.
    pub fn post<P: Port>(&self, News(events): News) {
        debug_assert_masked::<P>();
        if self.0.replace(self.0.get() | events) == 0 {
            P::notify_root();
        }
    }

    pub fn take(&self) -> News {
        News(self.0.take())
    }
}
