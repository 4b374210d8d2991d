//! The tasks that can run, the running one among them.

use core::cell::Cell;

use super::levels::{LEVELS, LevelSet};
use super::tournament::{Order, Tournament, nodes};
use crate::config::TASKS;
use crate::task::{Task, TaskRef, same};
use crate::urgency::{PER_JOB_LEVEL, Urgency};

/// A level whose tasks take turns: they are neither ranked job by job, nor held.
#[derive(Clone, Copy)]
pub struct Ring(u32);

impl Ring {
    #[inline(always)]
    pub fn at(level: u16) -> Option<Self> {
        (1..LEVELS).contains(&level.into()).then_some(Self(level.into()))
    }

    #[inline(always)]
    pub fn of(task: &Task) -> Option<Self> {
        Self::at(task.level())
    }

    /// For an urgency that is known to be a ring's.
    #[inline(always)]
    pub fn of_urgency(urgency: &Urgency) -> Self {
        Self(urgency.level.get().into())
    }

    #[inline(always)]
    pub fn level(self) -> usize {
        self.0 as usize % LEVELS
    }

    #[inline(always)]
    pub fn is_above(self, task: &Task) -> bool {
        self.0 < task.level().into()
    }
}

struct ByJobRank;

impl Order for ByJobRank {
    type Item = Task;

    #[inline]
    fn is_before(a: &Task, b: &Task) -> bool {
        a.urgency().key.get() < b.urgency().key.get()
    }
}

#[repr(C)]
pub struct ReadyQueue {
    occupied: LevelSet,
    /// Each level is a ring through `Task::next`, but for `PER_JOB_LEVEL`: its head is the
    /// winner of `per_job`.
    heads: [Cell<Option<TaskRef>>; LEVELS],
    per_job: Tournament<ByJobRank, { nodes(TASKS) }>,
}

impl ReadyQueue {
    pub const fn new() -> Self {
        Self {
            occupied: LevelSet::new(),
            heads: [const { Cell::new(None) }; _],
            per_job: Tournament::new(),
        }
    }

    /// The task that should run. `None` leaves the processor to the root stage.
    #[inline(always)]
    pub fn first(&self) -> Option<TaskRef> {
        // With nothing ready this comes to some level or other, and that is empty too.
        self.heads[self.occupied.first()].get()
    }

    /// Puts a task behind its equals.
    #[inline(never)]
    pub fn push(&self, task: TaskRef) {
        match Ring::of(task) {
            Some(ring) => self.append(ring, task),
            None => self.change_jobs(task, Some(task)),
        }
    }

    #[inline(always)]
    pub fn append(&self, ring: Ring, task: TaskRef) {
        if let Some(head) = self.heads[ring.level()].get() {
            link(head.previous.get().unwrap_or(head), task);
            link(task, head);
        } else {
            link(task, task);
            self.occupy(ring.level(), Some(task));
        }
    }

    #[inline(always)]
    pub fn prepend(&self, ring: Ring, task: TaskRef) {
        self.append(ring, task);
        self.heads[ring.level()].set(Some(task));
    }

    /// Puts a task ahead of its equals, but behind `running`: no task preempts its equal.
    pub fn push_front(&self, task: TaskRef, running: Option<TaskRef>) {
        self.push(task);
        let Some(head) = Ring::of(task).map(|ring| &self.heads[ring.level()]) else { return };
        let outdone = head.replace(Some(task)).filter(|other| !core::ptr::eq(*other, task));
        if let Some(other) = outdone.filter(|other| same(Some(*other), running)) {
            self.remove(other);
            self.push(other);
            head.set(Some(other));
        }
    }

    /// Makes the task that was pushed last the first of its equals.
    #[inline(always)]
    pub fn bring_to_front(&self, task: TaskRef) {
        Ring::of(task).inspect(|ring| self.heads[ring.level()].set(Some(task)));
    }

    /// Exchanges the tasks of two levels, whose urgencies have been exchanged.
    pub fn swap_levels(&self, rings: [Ring; 2]) {
        let heads = rings.map(|ring| self.heads[ring.level()].get());
        for (ring, head) in rings.into_iter().zip(heads.into_iter().rev()) {
            if head.is_some() { self.occupy(ring.level(), head) } else { self.vacate(ring.level()) }
        }
    }

    /// Takes out a task that is in the queue.
    #[inline(never)]
    pub fn remove(&self, task: TaskRef) {
        match Ring::of(task) {
            Some(ring) => self.remove_from(ring, task),
            None => self.change_jobs(task, None),
        }
    }

    #[inline(always)]
    pub fn remove_from(&self, ring: Ring, task: TaskRef) {
        match same(self.heads[ring.level()].get(), Some(task)) {
            true => self.remove_first(ring, task),
            false => unlink(task),
        }
    }

    /// Takes out the first of a ring.
    #[inline(always)]
    pub fn remove_first(&self, ring: Ring, task: TaskRef) {
        if same(task.next.get(), Some(task)) {
            self.vacate(ring.level());
        } else {
            unlink(task);
            self.heads[ring.level()].set(task.next.get());
        }
    }

    /// Sends the first of a ring behind its equals.
    #[inline(always)]
    pub fn rotate(&self, ring: Ring, task: TaskRef) {
        self.heads[ring.level()].set(task.next.get());
    }

    #[inline(never)]
    fn change_jobs(&self, task: TaskRef, entry: Option<TaskRef>) {
        if task.urgency().is_per_job() {
            self.per_job.replay(task.slot(), entry);
            match self.per_job.first() {
                None => self.vacate(PER_JOB_LEVEL.into()),
                first => self.occupy(PER_JOB_LEVEL.into(), first),
            }
        }
    }

    #[inline(always)]
    fn occupy(&self, level: usize, head: Option<TaskRef>) {
        self.heads[level].set(head);
        self.occupied.insert(level);
    }

    #[inline(always)]
    fn vacate(&self, level: usize) {
        self.heads[level].set(None);
        self.occupied.remove(level);
    }
}

#[inline(always)]
fn link(first: TaskRef, second: TaskRef) {
    first.next.set(Some(second));
    second.previous.set(Some(first));
}

#[inline(always)]
fn unlink(task: TaskRef) {
    if let (Some(previous), Some(next)) = (task.previous.get(), task.next.get()) {
        link(previous, next);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn first_is_the_earliest_of_the_most_urgent(
            changes in prop::collection::vec((0..TASKS, prop::sample::select(&[0, 1, 31, 32, 57][..]), any::<bool>()), 0..300)
        ) {
            let tasks = crate::task::table();
            let queue = ReadyQueue::new();
            let mut arrivals: Vec<usize> = Vec::new();
            for (slot, level, rotate) in changes {
                if let Some(index) = arrivals.iter().position(|queued| *queued == slot) {
                    queue.remove(&tasks[arrivals.remove(index)]);
                } else {
                    tasks[slot].job_urgency.level.set(level);
                    queue.push(&tasks[slot]);
                    arrivals.push(slot);
                }
                if rotate && let Some(first) = queue.first() {
                    Ring::of(first).inspect(|ring| queue.rotate(*ring, first));
                    arrivals.retain(|queued| *queued != first.slot());
                    arrivals.push(first.slot());
                }
                let expected = arrivals.iter().copied().min_by_key(|&slot| match tasks[slot].job_urgency.level.get() {
                    PER_JOB_LEVEL => (PER_JOB_LEVEL, slot),
                    level => (level, 0),
                });
                prop_assert_eq!(queue.first().map(Task::slot), expected);
            }
        }
    }
}
