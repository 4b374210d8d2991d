//! Servers.

use crate::Result;
use crate::object::sealed::Reach as _;
use crate::object::{Created, common_methods};
use crate::time::{Duration, given};

/// A reserve of processor time: a budget in every period. Tasks that [run on it](crate::Task::server)
/// are ranked by its timing, and wait when it is used up, so they cannot take more from any other.
///
/// Under `edf` it is a constant-bandwidth server, and otherwise a sporadic server.
#[derive(Clone, Copy, Debug)]
pub struct Server(pub(crate) Created);

impl Server {
    common_methods!(0);

    /// Makes a server. The budget is at most the period.
    pub fn create(budget: Duration, period: Duration) -> Result<Self> {
        let (budget, period) = (given(budget), given(period));
        Created::by(|new| rtos_abi::zinux_server_create(budget, period, new)).map(Self)
    }

    /// Deletes it. That fails with [`Busy`](crate::Error::Busy) while it has tasks. Start function or task.
    pub fn delete(self) -> Result<()> {
        self.0.call(|it| rtos_abi::zinux_server_delete(it))
    }
}
