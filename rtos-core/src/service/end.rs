//! Ending a task: by returning, or by being killed.

use rtos_abi::{Error, Handle};

use crate::dispatch::Changed;
use crate::handle::NO_HANDLE;
use crate::kernel::Phase;
use crate::port::Masked;
use crate::task::{State, TaskRef};
use crate::trace::Kind;
use crate::{Kernel, Port, Result};

impl<P: Port> Kernel<P> {
    /// Serves `zinux_task_id`.
    #[inline]
    pub fn own_id(&self) -> Handle {
        self.current_task().map_or(0, |task| task.id.get())
    }

    /// Serves `zinux_task_kill`.
    pub fn kill(&'static self, id: Handle) -> Result {
        let masked = Masked::<P>::new();
        masked.refuse_nested()?;
        loop {
            let now = self.catch_up();
            let task = self.task(id)?;
            // A copy to or from its stack must not outlive it.
            if let Some(object) = task.busy_object() {
                self.finish(masked.caller(), object);
                continue;
            }
            if self.phase.get() == Phase::Running {
                self.hold_switches();
            }
            self.end_task(task);
            self.settle_call(now);
            return Ok(());
        }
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
        self.regulation.admission.note_change();
        self.unqueue(task);
        task.id.set(NO_HANDLE);
        task.state.set(State::Dying);
        task.object.set(None);
        task.doomed.set(false);
        self.pause_if_settling();
        self.deadlines.remove(task.slot());
        task.unplaced.take().inspect(|urgency| self.ranking.give_back(urgency));
        task.embryo.take().inspect(|embryo| self.free_slot(embryo));
        self.bury(task);
    }

    /// Sees to one mutex or waiter of a dying task, or frees its slot when there is none left.
    pub(crate) fn bury(&self, task: TaskRef) {
        if let Some(mutex) = task.held.get() {
            self.pass_on(task, mutex, Err(Error::OwnerDied));
        } else if let Some(client) = task.served.first().or(task.clients.first()) {
            let Changed = self.end_wait(client, Err(Error::Deleted));
        } else if let Some(joiner) = task.joiners.first() {
            let Changed = self.end_wait(joiner, Ok(()));
        } else if !task.awaits_review.get() {
            return self.free_slot(task);
        }
        self.ask_for_review(task);
    }

    pub(crate) fn free_slot(&self, task: TaskRef) {
        self.regulator.get().inspect(|regulator| regulator.task_ended(task));
        self.ranking.give_back(task.own_urgency());
        task.own_urgency.set(Some(&task.job_urgency));
        task.state.set(State::Free);
        task.next.set(self.free.replace(Some(task)));
        self.tasks_in_use.update(|count| count - 1);
        P::slot_freed(task.slot());
    }
}
