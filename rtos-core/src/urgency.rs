//! How urgent a task is.
//!
//! A task points at an [`Urgency`]: its own, or one that it has from a waiter or a ceiling. When a
//! new task shifts the levels of the fixed ranks, all who share one so move with it.

use core::cell::Cell;

use crate::config::{MUTEXES, PRIORITIES, TASKS};

pub type UrgencyRef = &'static Urgency;

/// The fixed ranks of the tasks and the ceilings, and one more for a change of period.
pub const PLACES: usize = TASKS + MUTEXES + 1;

/// Levels go from the most urgent: one for all that is ranked job by job, one for each fixed rank,
/// and one for each priority.
pub const PER_JOB_LEVEL: u16 = 0;
pub const FIRST_FIXED_LEVEL: u16 = 1;
pub const FIRST_PRIORITY_LEVEL: u16 = FIRST_FIXED_LEVEL + PLACES as u16;
pub const LEVELS: usize = FIRST_PRIORITY_LEVEL as usize + PRIORITIES;

/// Below the root stage: a ready task that has it is in no queue.
pub const HELD_LEVEL: u16 = u16::MAX;

/// The policy's number, and then what breaks ties. Less is more urgent.
pub type Key = (u64, u64, u64);

pub struct Urgency {
    pub level: Cell<u16>,
    /// Orders the jobs within their level, and the fixed ranks among themselves.
    pub key: Cell<Key>,
}

impl Urgency {
    pub const fn new() -> Self {
        Self { level: Cell::new(PER_JOB_LEVEL), key: Cell::new((0, 0, 0)) }
    }

    #[inline(always)]
    pub fn is_above(&self, other: &Self) -> bool {
        let (own, others) = (self.level.get(), other.level.get());
        own < others || (own == PER_JOB_LEVEL && self.key.get() < other.key.get())
    }

    /// `self`, unless `other` is above it.
    #[inline(always)]
    pub fn at_least(&'static self, other: Option<UrgencyRef>) -> UrgencyRef {
        other.filter(|other| other.is_above(self)).unwrap_or(self)
    }

    #[inline(always)]
    pub fn is_per_job(&self) -> bool {
        self.level.get() == PER_JOB_LEVEL
    }

    pub fn is_fixed(&self) -> bool {
        (FIRST_FIXED_LEVEL..FIRST_PRIORITY_LEVEL).contains(&self.level.get())
    }

    pub fn is_priority(&self) -> bool {
        (FIRST_PRIORITY_LEVEL..HELD_LEVEL).contains(&self.level.get())
    }
}
