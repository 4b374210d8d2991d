//! Ceilings that come from a mutex's users, and the stack resource policy (Baker), which is the
//! ceiling protocol for dynamic priorities.
//!
//! A task's *preemption level* is its relative deadline, and a mutex's is the shortest of its users'.
//! A job starts only if its own is shorter than that of every locked mutex. If not, the owner goes
//! just ahead of it.

use rtos_abi::{Handle, NEVER};

use super::state::Reserves;
use crate::base::handle::slot_of;
use crate::base::port::{Masked, Port};
use crate::base::{Result, is_same};
use crate::sched::{Lock, NeedResched, Scheduler, TaskRef};
use crate::sync::mutex::Mutexes;

impl<P: Port> Reserves<P> {
    /// Raises a mutex's ceiling to a task's priority. `install` is called if the hooks are needed.
    pub fn add_user(
        &'static self,
        sched: &'static Scheduler<P>,
        (mutexes, handle): (&'static Mutexes, Handle),
        id: Handle,
        install: impl FnOnce(),
    ) -> Result {
        let masked = Masked::<P>::new();
        masked.refuse_nested()?;
        mutexes.with_ceiling(sched, &masked, handle)?;
        let task = sched.task(id)?;
        let own = task.assigned();
        let level = own.is_dynamic().then(|| sched.ranked_as(task, &task.timing()).0.deadline);
        // The ceiling needs a rank of its own, since it may outlive the task. A user whose priority
        // is dynamic puts it above every fixed rank.
        let key = own.is_fixed().then(|| own.key()).or(level.map(|_| (0, 0, 0)));
        drop(masked);
        if level.is_some() {
            install();
            sched.check_job_starts();
        }
        let offered = key.map_or(Ok(own), |(rank, birth, _)| sched.place_rank((rank, birth, 0)))?;

        let masked = Masked::<P>::new();
        let lock = mutexes.with_ceiling(sched, &masked, handle);
        sched.keep_rank();
        let lock = lock.inspect_err(|_| sched.free_rank(offered))?;
        if let Some((level, resource)) = level.zip(self.resources.get(slot_of(handle))) {
            let is_new = resource.handle.replace(handle) != handle;
            resource.level.set(level.min(if is_new { NEVER } else { resource.level.get() }));
        }
        let unused = match lock.ceiling().get() {
            Some(old) if !offered.is_above(old) => Some(offered),
            _ => lock.ceiling().replace(Some(offered)),
        };
        lock.owner().inspect(|owner| sched.update_priority(owner));
        unused.inspect(|priority| sched.free_rank(priority));
        sched.reschedule(masked.caller(), NeedResched);
        Ok(())
    }

    /// An unlock leaves the mutex on the stack, and so costs nothing: it goes when it is next in the way.
    pub(super) fn stack_lock(&'static self, sched: &Scheduler<P>, lock: &'static Lock) {
        let (handle, slot) = (lock.waiters.handle(), slot_of(lock.waiters.handle()));
        if let Some(resource) = self.resources.get(slot).filter(|it| it.handle.get() == handle) {
            lock.lent().set(None);
            resource.stacked.set(Some((lock, handle)));
            // Of two with one level, the later is on top.
            resource.node.place(
                &self.stack,
                slot,
                (resource.level.get(), !sched.next_in_sequence()),
            );
        }
    }

    /// The lock on top of the stack and its owner, if it is still held.
    fn top_owner(&self, slot: usize) -> Option<(&'static Lock, TaskRef)> {
        let (lock, handle) = self.resources.get(slot)?.stacked.get()?;
        Some((lock, lock.owner().filter(|_| lock.waiters.handle() == handle)?))
    }

    /// A task on a server is exempt, since what is left of a budget can be due at any time. So is
    /// one that takes turns, which its deadline does not rank.
    pub(super) fn is_under_ceiling(&self, task: TaskRef) -> bool {
        let Some(top) = self.stack.first().filter(|_| task.has_unstarted_job()) else {
            return false;
        };
        let lent = self.top_owner(top.slot()).and_then(|(lock, _)| lock.lent().get());
        task.assigned().is_dynamic()
            && self.of(task).server.get().is_none()
            && !task.takes_turns()
            && task.timing().deadline >= top.key().0
            && lent.is_none_or(|lent| task.priority().is_above(lent))
    }

    pub(super) fn apply_ceiling(&'static self, sched: &Scheduler<P>, task: TaskRef) {
        let Some(top) = self.stack.first() else { return };
        let Some((lock, owner)) = self.top_owner(top.slot()) else { return top.leave(&self.stack) };
        let [a, b] = &self.resources[top.slot()].lendable;
        let lent = if is_same(lock.lent().get(), a) { b } else { a };
        let (rank, tie, age) = task.priority().key();
        lent.set_key((rank, tie, age.saturating_sub(1)));
        lock.lent().set(Some(lent));
        sched.update_priority(owner);
    }
}
