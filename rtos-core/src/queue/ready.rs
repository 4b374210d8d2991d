//! The tasks that can run, the running one among them.
//!
//! A bitmap says which levels are occupied, so picking a task is two `clz`.

use core::cell::Cell;

use super::tournament::{Order, Tournament, nodes};
use crate::config::TASKS;
use crate::task::{Task, TaskRef, same};
use crate::urgency::{self, PER_JOB_LEVEL};

/// A power of two, so that a mask can stand in for a bounds check.
const LEVELS: usize = urgency::LEVELS.next_multiple_of(32).next_power_of_two();
const WORDS: usize = LEVELS / 32;

const fn bit(index: usize) -> u32 {
    0x8000_0000 >> (index % 32)
}

#[inline(always)]
fn level_of(task: &Task) -> usize {
    usize::from(task.urgency().level.get()) % LEVELS
}

/// Whether the task's level is a ring: it is neither ranked job by job, nor held.
#[inline(always)]
fn is_in_ring(task: &Task) -> bool {
    task.urgency().level.get().cast_signed() > PER_JOB_LEVEL.cast_signed()
}

struct ByJobRank;

impl Order for ByJobRank {
    type Item = Task;

    #[inline]
    fn is_before(a: &Task, b: &Task) -> bool {
        a.urgency().key.get() < b.urgency().key.get()
    }
}

pub struct ReadyQueue {
    occupied_words: Cell<u32>,
    occupied: [Cell<u32>; WORDS],
    /// Each level is a ring through `Task::next`, but for `PER_JOB_LEVEL`: its head is the
    /// winner of `per_job`.
    heads: [Cell<Option<TaskRef>>; LEVELS],
    per_job: Tournament<ByJobRank, { nodes(TASKS) }>,
}

impl ReadyQueue {
    pub const fn new() -> Self {
        Self {
            occupied_words: Cell::new(0),
            occupied: [const { Cell::new(0) }; _],
            heads: [const { Cell::new(None) }; _],
            per_job: Tournament::new(),
        }
    }

    /// The task that should run. `None` leaves the processor to the root stage.
    #[inline(always)]
    pub fn first(&self) -> Option<TaskRef> {
        let word = self.occupied_words.get().leading_zeros() as usize;
        let level = word * 32 + self.occupied.get(word)?.get().leading_zeros() as usize;
        self.heads[level % LEVELS].get()
    }

    /// Puts a task behind its equals.
    #[inline]
    pub fn push(&self, task: TaskRef) {
        let level = level_of(task);
        if !is_in_ring(task) {
            return self.change_jobs(task, Some(task));
        }
        let head = self.heads[level].get();
        let tail = head.and_then(|head| head.previous.get());
        link(tail.unwrap_or(task), task);
        link(task, head.unwrap_or(task));
        if head.is_none() {
            self.occupy(level, Some(task));
        }
    }

    /// Puts a task ahead of its equals, but behind `running`: no task preempts its equal.
    pub fn push_front(&self, task: TaskRef, running: Option<TaskRef>) {
        self.push(task);
        let level = level_of(task);
        if !is_in_ring(task) {
            return;
        }
        let head = self.heads[level].replace(Some(task));
        if let Some(head) = head.filter(|head| same(Some(*head), running)) {
            self.remove(head);
            self.push(head);
            self.heads[level].set(Some(head));
        }
    }

    /// Exchanges the tasks of two levels, whose urgencies have been exchanged.
    pub fn swap_levels(&self, a: u16, b: u16) {
        let levels = [a, b].map(|level| usize::from(level) % LEVELS);
        let heads = levels.map(|level| self.heads[level].get());
        for (level, head) in levels.into_iter().zip(heads.into_iter().rev()) {
            if head.is_some() { self.occupy(level, head) } else { self.vacate(level) }
        }
    }

    /// Takes out a task that is in the queue.
    #[inline]
    pub fn remove(&self, task: TaskRef) {
        let level = level_of(task);
        if !is_in_ring(task) {
            return self.change_jobs(task, None);
        }
        match (task.previous.get(), task.next.get()) {
            (Some(previous), Some(next)) if !core::ptr::eq(next, task) => {
                link(previous, next);
                if same(self.heads[level].get(), Some(task)) {
                    self.heads[level].set(Some(next));
                }
            }
            _ => self.vacate(level),
        }
    }

    /// Sends the first task of its level behind its equals.
    #[inline(always)]
    pub fn rotate(&self, task: TaskRef) {
        if is_in_ring(task) {
            self.heads[level_of(task)].set(task.next.get());
        }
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
        self.occupied[level / 32].update(|word| word | bit(level));
        self.occupied_words.update(|words| words | bit(level / 32));
    }

    #[inline(always)]
    fn vacate(&self, level: usize) {
        self.heads[level].set(None);
        let word = &self.occupied[level / 32];
        word.update(|word| word & !bit(level));
        if word.get() == 0 {
            self.occupied_words.update(|words| words & !bit(level / 32));
        }
    }
}

#[inline(always)]
fn link(first: TaskRef, second: TaskRef) {
    first.next.set(Some(second));
    second.previous.set(Some(first));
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
                    queue.rotate(first);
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
