//! What the two stages have together: FIFOs and requests. The root stage makes its calls stalled,
//! since tasks may run before one returns.

pub(crate) mod fifo;
mod fifo_file;
pub(crate) mod requests;

use rtos_abi::{Handle, TaskStatistics, Timing};

pub use fifo::FifoView;
pub use fifo_file::{FifoFile, FifoLevel};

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
