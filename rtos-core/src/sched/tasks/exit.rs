//! The end of a task, by returning or by being killed, and waiting for that.

use rtos_abi::trace::Kind;
use rtos_abi::{Error, Handle, Timeout};

use crate::base::handle::NO_HANDLE;
use crate::base::port::{Masked, Port, let_interrupts_in};
use crate::base::{Result, is_same};
use crate::sched::schedule::NeedResched;
use crate::sched::state::Scheduler;
use crate::sched::task::{State, TaskRef};
use crate::sched::timer::Event;

impl<P: Port> Scheduler<P> {
    pub fn kill(&'static self, id: Handle) -> Result {
        let masked = Masked::<P>::new();
        masked.refuse_nested()?;
        loop {
            let now = self.catch_up();
            let task = self.task(id)?;
            // A copy to or from its stack must not outlive it.
            match self.busy_object_of(task) {
                Some(object) => self.finish(masked.caller(), object),
                None => {
                    self.end_task_at(task, now);
                    return Ok(());
                }
            }
        }
    }

    /// A stale id is that of a task that has ended.
    pub fn join(&'static self, id: Handle, timeout: Timeout) -> Result {
        let masked = self.enter(timeout)?;
        let Ok(other) = self.find_task(id) else { return Ok(()) };
        if is_same(self.current_task().ok(), other) {
            return Err(Error::Deadlock);
        }
        self.waiter(timeout)?;
        self.use_queues();
        let due = self.may_wait_for(masked.caller(), other, timeout)?;
        self.block_until(masked, &other.joiners, due)
    }

    /// The running task has returned, which completes its job.
    pub(in crate::sched) fn exit(&self, task: TaskRef) -> ! {
        let _masked = Masked::<P>::new();
        let now = self.catch_up();
        self.count_completion(task, now);
        self.end_task_at(task, now);
        unreachable!()
    }

    /// Ends the running task, which has faulted. Any critical section that it was in ends with it.
    pub fn end_faulty(&self, task: TaskRef) -> ! {
        while self.help(task) {
            let_interrupts_in::<P>();
        }
        self.end_task_at(task, self.clock());
        unreachable!()
    }

    fn end_task_at(&self, task: TaskRef, now: u64) {
        self.lock_at(now);
        self.end_task(task);
        self.schedule_at(now);
    }

    /// The scheduler must be locked. The task may be the running one: its slot is not used again
    /// before the switch away from it, because only another context can spawn.
    pub fn end_task(&self, task: TaskRef) {
        self.record(Kind::Ended, task, 0);
        self.leave_job(task);
        task.id.set(NO_HANDLE);
        task.state.set(State::Dying);
        task.job.drop_pending.set(false);
        self.load_has_changed.set(true);
        self.pause_if_locked();
        self.cancel_timer(&task.deadline_timer);
        self.pause_if_locked();
        self.cancel_timer(&task.timeout_timer);
        let leftovers = &task.leftovers;
        leftovers.object.set(None);
        leftovers.rank.take().inspect(|rank| self.ranks.give_back(rank));
        leftovers.child.take().inspect(|child| self.free_slot(child));
        if leftovers.has_block.take() {
            self.call_back(Event::BlockLeft, task.slot());
        }
        self.pause_if_locked();
        match self.queue_calls.get() {
            Some(calls) => (calls.reap)(self, task),
            None => self.free_slot(task),
        }
    }

    /// Sees to one lock or waiter of a dying task, or frees its slot when there is none left.
    pub(in crate::sched) fn reap(&self, task: TaskRef) {
        if let Some(lock) = task.held.get() {
            self.pass_on(task, lock, Err(Error::OwnerDied));
        } else if let Some(client) = task.served.first().or(task.clients.first()) {
            let NeedResched = self.wake(client, Err(Error::Deleted));
        } else if let Some(joiner) = task.joiners.first() {
            let NeedResched = self.wake(joiner, Ok(()));
        } else if !task.update_timer.is_queued() {
            return self.free_slot(task);
        }
        self.request_update(task);
    }

    pub(super) fn free_slot(&self, task: TaskRef) {
        self.hooks.get().inspect(|hooks| hooks.slot_freed(task));
        self.ranks.give_back(task.assigned());
        task.state.set(State::Free);
        match self.last_freed.replace(Some(task)) {
            Some(earlier) => task.next.set(earlier),
            None => task.next.clear(),
        }
        self.task_count.update(|count| count - 1);
        self.remove_user();
        P::slot_freed(task.slot());
    }

    /// Says whether a waiter's request holds a block of a pool that the waiter has yet to take.
    /// If the task ends while that is so, [`Event::BlockLeft`] comes.
    pub fn set_has_block(&self, task: TaskRef, has_block: bool) {
        task.leftovers.has_block.set(has_block);
    }

    /// Has [`Event::Overflow`] come until it is taken back. A trap may call this at any instruction.
    pub fn set_overflow(&self, has_overflow: bool) {
        self.has_overflow.set(has_overflow);
        if has_overflow {
            Self::arm_at_once();
        }
    }
}
