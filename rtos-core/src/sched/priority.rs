//! How urgent a task is.
//!
//! A task points at a priority: its own, or one that it has from a waiter or a ceiling. Each
//! priority has a *level*, so that two are compared by one word. When a new task's rank moves other ranks to new
//! levels, every task that points at one of those moves with it.

use core::cell::Cell;

use crate::base::config::{MUTEXES, PRIORITIES, TASKS};
use crate::base::heap::{Item, Links};
use crate::base::late::Late;

/// The fixed ranks of the tasks and the ceilings, and one more for a change of period.
pub const FIXED_RANKS: usize = TASKS + MUTEXES + 1;

// The levels, from the most urgent.
/// All the priorities that change job by job, as under EDF, share this level.
pub const DYNAMIC_LEVEL: usize = 0;
/// Each fixed rank, such as a period under RM, has a level of its own.
pub const FIRST_FIXED_LEVEL: usize = 1;
/// So has each numbered priority.
pub const FIRST_NUMBERED_LEVEL: usize = FIRST_FIXED_LEVEL + FIXED_RANKS;
/// The root stage is always ready, so it runs when no task can.
pub const ROOT_LEVEL: usize = FIRST_NUMBERED_LEVEL + PRIORITIES;
/// A task that is held off the processor is ready, but below the root stage.
pub const HELD_LEVEL: usize = ROOT_LEVEL + 1;

/// The levels that a sleeper can have. A power of two, so that a mask is the bounds check.
pub const LEVELS: usize = ROOT_LEVEL.next_multiple_of(32).next_power_of_two();

/// The policy's number, and then two that break ties. Less is more urgent.
pub type Key = (u64, u64, u64);

/// A priority that tasks of type `T` can have.
#[repr(C)]
pub struct PriorityOf<T: 'static> {
    level: Cell<usize>,
    /// The first of its ready tasks, if it has any, and then its place in the ready queue.
    pub(super) first_ready: Late<T>,
    links: Links<Self>,
    /// Orders the dynamic priorities within their level, and the fixed ranks among themselves.
    key: Cell<Key>,
}

impl<T> PriorityOf<T> {
    /// A dynamic priority.
    #[allow(unsafe_code)]
    pub const fn new() -> Self {
        // SAFETY: zeros are a value of every field, and the ready queue reads `first_ready`
        // unchecked only while the priority has a ready task.
        const { unsafe { core::mem::zeroed() } }
    }

    #[inline(always)]
    pub fn level(&self) -> usize {
        self.level.get()
    }

    pub(super) fn set_level(&self, level: usize) {
        self.level.set(level);
    }

    #[inline(always)]
    pub fn key(&self) -> Key {
        self.key.get()
    }

    /// No task that is in a queue may have this priority.
    #[inline(always)]
    pub fn set_key(&self, key: Key) {
        self.key.set(key);
    }

    #[inline(always)]
    pub fn is_above(&self, other: &Self) -> bool {
        self.level < other.level || (self.is_dynamic() && self.has_lesser_key(other))
    }

    #[inline(never)]
    pub(super) fn has_lesser_key(&self, other: &Self) -> bool {
        let (own, others) = (self.key(), other.key());
        if own.0 != others.0 { own.0 < others.0 } else { (own.1, own.2) < (others.1, others.2) }
    }

    /// The more urgent of the two, and `self` if they tie.
    #[inline(always)]
    pub fn at_least(&'static self, other: Option<&'static Self>) -> &'static Self {
        other.filter(|other| other.is_above(self)).unwrap_or(self)
    }

    #[inline(always)]
    pub fn is_dynamic(&self) -> bool {
        self.level() == DYNAMIC_LEVEL
    }

    pub fn is_fixed(&self) -> bool {
        (FIRST_FIXED_LEVEL..FIRST_NUMBERED_LEVEL).contains(&self.level())
    }
}

impl<T> Item for PriorityOf<T> {
    #[inline(always)]
    fn links(&self) -> &Links<Self> {
        &self.links
    }

    #[inline(always)]
    fn is_before(&self, other: &Self) -> bool {
        self.is_above(other)
    }
}
