//! Precedence: job k of a task starts once job k of each of its predecessors has ended.

use rtos_abi::{Error, Handle, NEVER};

use super::state::{Links, Reserves};
use crate::base::Result;
use crate::base::port::{Masked, Port};
use crate::sched::{NeedResched, Scheduler, TaskRef};

impl Links {
    pub fn clear(&self) {
        if self.linked_at.take() != 0 {
            self.predecessors.iter().for_each(|word| word.set(0));
            self.cleared.set(0);
            self.has_outcome.set(false);
        }
    }

    pub fn has_predecessors(&self) -> bool {
        self.linked_at.get() != 0
    }

    pub fn is_unchecked(&self, task: TaskRef) -> bool {
        self.has_predecessors()
            && task.has_unstarted_job()
            && self.cleared.get() <= task.job_number()
    }

    /// The first predecessor's slot from `next_slot` on.
    fn next_predecessor(&self) -> Option<usize> {
        let from = self.next_slot.get();
        self.predecessors.iter().enumerate().skip(from / 32).find_map(|(index, word)| {
            let bits = word.get() & u32::MAX << from.saturating_sub(index * 32);
            (bits != 0).then(|| index * 32 + bits.trailing_zeros() as usize)
        })
    }
}

impl<P: Port> Reserves<P> {
    pub fn run_after(
        &'static self,
        sched: &'static Scheduler<P>,
        id: Handle,
        predecessor: Handle,
    ) -> Result {
        let masked = Masked::<P>::new();
        masked.refuse_nested()?;
        let began = sched.next_in_sequence();
        drop(masked);
        // `linked_at` is about to move, so first forget those whose slots have gone to others.
        let mut slots = sched.tasks().iter();
        loop {
            let _masked = Masked::<P>::new();
            let (task, before) = (sched.task(id)?, sched.task(predecessor)?);
            let links = &self.of(task).links;
            let word_of = |other: TaskRef| &links.predecessors[other.slot() / 32];
            if id == predecessor || task.timing().period != before.timing().period {
                return Err(Error::BadArgument);
            }
            let Some(other) = slots.next() else {
                word_of(before).update(|word| word | 1 << (before.slot() % 32));
                links.linked_at.update(|linked_at| linked_at.max(began));
                self.of(before).links.followers.label(predecessor, None);
                sched.hook(task);
                sched.hook(before);
                return Ok(());
            };
            if other.birth() > links.linked_at.get() {
                word_of(other).update(|word| word & !(1 << (other.slot() % 32)));
            }
        }
    }

    /// Looks at one predecessor of a job that is about to start.
    pub(super) fn await_predecessor(&'static self, sched: &Scheduler<P>, task: TaskRef) {
        let links = &self.of(task).links;
        let Some(other) = links.next_predecessor().map(|slot| sched.task_at(slot)) else {
            if links.has_outcome.take() {
                task.restore_outcome(links.outcome.get());
            }
            return links.cleared.set(task.job_number() + 1);
        };
        let is_there = other.is_alive() && other.birth() < links.linked_at.get();
        if is_there && other.job_number() <= task.job_number() {
            if !links.has_outcome.replace(true) {
                links.outcome.set(task.outcome());
            }
            sched.begin_wait(task, &self.of(other).links.followers, NEVER);
        } else {
            links.next_slot.set(other.slot() + 1);
        }
    }

    /// The task's job has ended.
    pub(super) fn tell_followers(&self, sched: &Scheduler<P>, task: TaskRef) {
        let links = &self.of(task).links;
        links.next_slot.set(0);
        if !links.followers.is_empty() {
            links.has_job_ended.set(true);
            sched.request_update(task);
        }
    }

    /// Has one follower look again. False if there was none left.
    pub(super) fn wake_follower(&self, sched: &Scheduler<P>, task: TaskRef) -> bool {
        let links = &self.of(task).links;
        let follower = links.followers.first().filter(|_| links.has_job_ended.get());
        links.has_job_ended.set(follower.is_some());
        if let Some(follower) = follower {
            let NeedResched = sched.wake(follower, Ok(()));
        }
        follower.is_some()
    }
}
