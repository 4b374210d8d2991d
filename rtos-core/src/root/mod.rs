//! What the two stages have together: FIFOs, requests and futexes. The root stage makes its calls stalled,
//! since tasks may run before one returns.

pub(crate) mod fifo;
mod fifo_file;
mod futex;
pub(crate) mod requests;

use rtos_abi::{Handle, TaskStatistics, Timing};

pub use fifo::FifoView;
pub use fifo_file::{FifoFile, FifoLevel};
pub use futex::Futexes;

use crate::base::app::AppId;
use crate::base::name::Name;
pub use crate::base::news::News;
pub use crate::sched::DebugLayout;

/// A living task, as people are shown it.
#[expect(missing_docs, reason = "each is what it says")]
pub struct TaskView {
    pub id: Handle,
    pub name: Name,
    pub app: AppId,
    pub timing: Timing,
    pub is_suspended: bool,
    pub statistics: TaskStatistics,
}

/// What a task has done, whether it is alive or has ended.
pub struct TaskRecord {
    /// A task that was made later has a greater one.
    pub birth: u64,
    /// The task's name.
    pub name: Name,
    /// The task is no longer alive.
    pub has_ended: bool,
    /// Its figures, but for those of its stack.
    pub statistics: TaskStatistics,
}
