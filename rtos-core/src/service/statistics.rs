//! A task's figures.

use rtos_abi::{Handle, TaskState, TaskStatistics};

use crate::port::Masked;
use crate::task::{State, same};
use crate::{Contexts, Kernel, Port, Result};

impl<P: Port> Kernel<P> {
    /// Serves `zinux_task_statistics`.
    pub fn statistics(&'static self, id: Handle) -> Result<TaskStatistics> {
        // The scan is long, and so comes before the mask. The id is checked again after it.
        let (stack_used, stack_bytes) = P::Cpu::stack_use(self.task(id)?.slot());
        Ok(TaskStatistics { stack_used, stack_bytes, ..self.statistics_but_stack(id)? })
    }

    /// The same, for a task whose code has its stack elsewhere.
    pub fn statistics_but_stack(&'static self, id: Handle) -> Result<TaskStatistics> {
        let _masked = Masked::<P>::new();
        let task = self.task(id)?;
        let totals = task.totals.get();
        let uncharged = match same(self.charged.get(), Some(task)) {
            true => self.clock().saturating_sub(self.charged_since.get()),
            false => 0,
        };
        Ok(TaskStatistics {
            completed: totals.completed,
            misses: totals.misses,
            overruns: totals.overruns,
            worst_response: totals.worst_response,
            processor_time: totals.used_by_earlier_jobs + task.used.get() + uncharged,
            stack_used: 0,
            stack_bytes: 0,
            priority: task.priority.get().into(),
            state: match task.state.get() {
                _ if self.is_overdue(task) && task.suspended.get() => TaskState::Suspended,
                _ if self.is_overdue(task) => TaskState::Ready,
                State::Waiting => TaskState::Waiting,
                State::AwaitingRelease => TaskState::AwaitingRelease,
                State::Suspended => TaskState::Suspended,
                _ => TaskState::Ready,
            },
            boosted: task.is_boosted(),
        })
    }
}
