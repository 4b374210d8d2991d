//! Precedence: job k of a task starts once job k of each of its predecessors has ended.

use core::cell::Cell;

use rtos_abi::{Error, Handle};

use crate::config::TASKS;
use crate::dispatch::Changed;
use crate::port::Masked;
use crate::queue::waiters::WaitQueue;
use crate::task::{State, TaskRef, same};
use crate::{Kernel, Port, Result};

pub(crate) struct Links {
    /// A bit for each predecessor's slot. A task born after `linked_at` only has the slot of one.
    predecessors: [Cell<u32>; TASKS.div_ceil(32)],
    linked_at: Cell<u64>,
    /// One more than the last job that was cleared to start, and the slot to look at next.
    cleared: Cell<u64>,
    next_slot: Cell<usize>,
    /// How the wait ended that a dropped job was in, which its task has yet to read.
    outcome: Cell<Option<Result>>,
    /// Tasks that wait for its job, and whether a job has ended since they began to.
    followers: WaitQueue,
    has_news: Cell<bool>,
}

impl Links {
    pub const fn new() -> Self {
        Self {
            predecessors: [const { Cell::new(0) }; _],
            linked_at: Cell::new(0),
            cleared: Cell::new(0),
            next_slot: Cell::new(0),
            outcome: Cell::new(None),
            followers: WaitQueue::new(),
            has_news: Cell::new(false),
        }
    }

    pub(super) fn clear(&self) {
        if self.linked_at.replace(0) != 0 {
            self.predecessors.iter().for_each(|word| word.set(0));
            self.cleared.set(0);
            self.outcome.set(None);
        }
    }

    pub(super) fn has_predecessors(&self) -> bool {
        self.linked_at.get() != 0
    }

    pub(super) fn is_unchecked(&self, task: TaskRef) -> bool {
        self.has_predecessors() && task.unstarted.get() && self.cleared.get() <= task.job.get()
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

impl<P: Port> Kernel<P> {
    /// Serves `zinux_task_run_after`.
    pub fn run_after(&'static self, id: Handle, predecessor: Handle) -> Result {
        let masked = Masked::<P>::new();
        masked.refuse_nested()?;
        let began = self.next_number();
        drop(masked);
        self.start_regulating();
        // `linked_at` is about to move, so first forget those whose slots have gone to others.
        let mut slots = self.tasks.iter();
        loop {
            let _masked = Masked::<P>::new();
            let (task, before) = (self.task(id)?, self.task(predecessor)?);
            let links = &task.terms.links;
            let word_of = |other: TaskRef| &links.predecessors[other.slot() / 32];
            if same(Some(task), Some(before))
                || task.timing.get().period != before.timing.get().period
            {
                return Err(Error::BadArgument);
            }
            let Some(other) = slots.next() else {
                word_of(before).update(|word| word | 1 << (before.slot() % 32));
                links.linked_at.update(|linked_at| linked_at.max(began));
                return Ok(());
            };
            if other.birth.get() > links.linked_at.get() {
                word_of(other).update(|word| word & !(1 << (other.slot() % 32)));
            }
        }
    }

    /// Looks at one predecessor of a job that is about to start.
    pub(super) fn await_predecessor(&'static self, task: TaskRef) {
        let links = &task.terms.links;
        let Some(other) = links.next_predecessor().and_then(|slot| self.tasks.get(slot)) else {
            links.outcome.take().inspect(|outcome| task.outcome.set(*outcome));
            return links.cleared.set(task.job.get() + 1);
        };
        let is_there = !matches!(other.state.get(), State::Free | State::Dying)
            && other.birth.get() < links.linked_at.get();
        if is_there && other.job.get() <= task.job.get() {
            links.outcome.update(|outcome| outcome.or(Some(task.outcome.get())));
            self.join_queue(task, &other.terms.links.followers, other.id.get());
        } else {
            links.next_slot.set(other.slot() + 1);
        }
    }

    /// The task's job has ended.
    pub(super) fn tell_followers(&self, task: TaskRef) {
        let links = &task.terms.links;
        links.next_slot.set(0);
        if links.followers.first().is_some() {
            links.has_news.set(true);
            self.ask_for_review(task);
        }
    }

    /// Has one follower look again. False if there was none left.
    pub(super) fn wake_follower(&self, task: TaskRef) -> bool {
        let links = &task.terms.links;
        let follower = links.followers.first().filter(|_| links.has_news.get());
        links.has_news.set(follower.is_some());
        follower
            .inspect(|follower| {
                let Changed = self.end_wait(follower, Ok(()));
            })
            .is_some()
    }
}
