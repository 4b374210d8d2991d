//! What the two stages have together. The root stage makes its calls here stalled, since tasks may
//! run before one returns.

mod fifo;
mod fifo_file;
mod processes;
mod requests;
mod shared;
mod views;

pub(crate) use fifo::FifoEnds;
pub use fifo_file::{FifoFile, FifoLevel};
pub(crate) use requests::Requests;
pub use views::{DebugLayout, FifoView, TaskView};

use crate::port::Masked;
use crate::{Kernel, Port};

/// What the root stage has to see to, a bit for each thing.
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
    /// One of its threads that is a task needs it.
    pub const THREAD: Self = Self(16);
}

impl<P: Port> Kernel<P> {
    /// Notifies the root stage. The caller is masked.
    pub fn tell_root(&self, News(news): News) {
        if self.news.replace(self.news.get() | news) == 0 {
            P::notify_root();
        }
    }

    /// The root stage calls this each time that it is notified.
    pub fn take_news(&self) -> News {
        let _masked = Masked::<P>::new();
        News(self.news.take())
    }
}
