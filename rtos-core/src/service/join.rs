//! Waiting for a task to end.

use rtos_abi::{Error, Handle, Timeout};

use crate::task::same;
use crate::{Kernel, Port, Result};

impl<P: Port> Kernel<P> {
    /// Serves `zinux_task_join`. A stale id is that of a task that has ended.
    pub fn join(&'static self, id: Handle, timeout: Timeout) -> Result {
        let _masked = self.enter(timeout)?;
        let Ok(task) = self.task(id) else { return Ok(()) };
        if same(self.current_task(), Some(task)) {
            return Err(Error::Deadlock);
        }
        let waiter = self.waiter(timeout)?;
        self.join_queue(waiter.task, &task.joiners, id);
        self.block(waiter)
    }
}
