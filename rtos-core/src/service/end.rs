//! Ending a task: by returning, or by being killed.

use rtos_abi::Error;

use crate::port::Masked;
use crate::task::{State, Task, TaskRef};
use crate::trace::Kind;
use crate::{Kernel, Port, Result};

impl<P: Port> Kernel<P> {
    /// Serves `zinux_task_id`.
    #[inline]
    pub fn own_id(&self) -> u32 {
        self.running.get().map_or(0, Task::id)
    }

    /// Serves `zinux_task_kill`.
    pub fn kill(&'static self, id: u32) -> Result {
        let masked = Masked::<P>::new();
        if masked.is_nested() {
            return Err(Error::WrongContext);
        }
        let now = self.catch_up();
        let task = self.tasks.get(Task::slot_of(id));
        let task = task.filter(|task| task.id() == id && task.is_alive());
        self.end_task(task.ok_or(Error::StaleHandle)?);
        self.settle_call(now);
        Ok(())
    }

    /// The running task has returned, which completes its job.
    pub(crate) fn exit(&self, task: TaskRef) -> ! {
        let _masked = Masked::<P>::new();
        let now = self.catch_up();
        self.record_job(Kind::Completed, task, task.job.get());
        self.end_task(task);
        self.settle_call(now);
        unreachable!()
    }

    /// The task may be the running one. Its slot is not reused before the switch away from it,
    /// because only another context can spawn.
    pub(crate) fn end_task(&self, task: TaskRef) {
        self.record(Kind::Ended, Some(task), 0);
        self.unqueue(task);
        self.deadlines.remove(task);
        if let Some(embryo) = task.embryo.take() {
            self.free_slot(embryo);
        }
        self.free_slot(task);
    }

    fn free_slot(&self, task: TaskRef) {
        task.state.set(State::Free);
        task.placed.set(false);
        task.next.set(self.free.replace(Some(task)));
        self.tasks_in_use.update(|count| count - 1);
    }
}
