//! A set made ready for analysis, and the order that its policy gives the tasks.

use fixedbitset::FixedBitSet;
use rtos_bounds::Search;

use super::profile::Profile;
use super::sharing::{Sharing, shared_mutexes};
use crate::words::quoted;
use crate::{MAX_PRIORITY, Policy, TaskSet};

/// Less is more urgent.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    /// Job by job, under `edf`.
    PerJob,
    /// By a period or a deadline, and then by file order.
    Fixed(u64, usize),
    Priority(u16),
}

pub struct Model<'a> {
    pub set: &'a TaskSet,
    pub profiles: Vec<Profile>,
    pub sharing: Sharing,
    /// What one kernel event costs.
    pub overhead: u64,
}

impl<'a> Model<'a> {
    /// Fails with why the set is beyond the analysis.
    pub fn new(set: &'a TaskSet, overhead: u64, search: &mut Search) -> Result<Self, String> {
        /// Roughly what a task and a step cost to prepare.
        const TASK_TERMS: usize = 100;
        const STEP_TERMS: usize = 20;

        let terms = set.tasks.iter().map(|task| TASK_TERMS + STEP_TERMS * task.steps.len());
        _ = search.spend(terms.sum());
        let shared = shared_mutexes(set);
        let profiles = set.tasks.iter().map(|task| Profile::new(set, task, &shared, overhead));
        let profiles = profiles.collect::<Result<Vec<_>, _>>()?;
        Ok(Self { set, sharing: Sharing::new(set, &profiles, &shared)?, profiles, overhead })
    }

    pub fn ranks(&self) -> Vec<Rank> {
        let rank = |(index, task): (usize, &crate::Task)| {
            let ranked = match self.set.policy {
                Policy::Fifo | Policy::Rr => None,
                Policy::Rm => task.period.map(|period| Rank::Fixed(period, index)),
                Policy::Dm => task.due_after().map(|deadline| Rank::Fixed(deadline, index)),
                Policy::Edf => task.due_after().map(|_| Rank::PerJob),
            };
            ranked.unwrap_or(Rank::Priority(task.priority.unwrap_or(MAX_PRIORITY)))
        };
        self.set.tasks.iter().enumerate().map(rank).collect()
    }

    /// The tasks for which `is_in` holds, in file order.
    pub fn tasks_where(&self, is_in: impl Fn(usize) -> bool) -> Vec<usize> {
        (0..self.profiles.len()).filter(|task| is_in(*task)).collect()
    }

    /// The mutexes whose owners can hold up any of `tasks`.
    pub fn reach(&self, tasks: &[usize]) -> FixedBitSet {
        let mut reach = FixedBitSet::new();
        tasks.iter().for_each(|task| reach.union_with(&self.sharing.reach[*task]));
        reach
    }

    /// The name of one of `level` that pauses. Fails if the level's pauses have no bound, or let
    /// less urgent tasks lock again and again.
    pub fn pauser(&self, level: &[usize], is_blocked: bool) -> Result<Option<String>, String> {
        let name = |task: usize| quoted(&self.set.tasks[task].name);
        let waiter = level.iter().find_map(|task| Some((*task, self.profiles[*task].awaited?)));
        if let Some((task, object)) = waiter {
            let object = &self.set.objects[object];
            let (kind, object) = (object.kind.word(), quoted(&object.name));
            return Err(format!("{} waits for {kind} {object} with no timeout", name(task)));
        }
        match level.iter().find(|task| self.profiles[**task].pauses).map(|task| name(*task)) {
            Some(task) if is_blocked => Err(format!(
                "{task} sleeps or waits, and meanwhile less urgent tasks can lock a mutex again"
            )),
            pauser => Ok(pauser),
        }
    }

    /// The interrupts of a task's releases, which even more urgent tasks pay for.
    pub fn interrupts_of(&self, task: usize) -> Option<rtos_bounds::Task> {
        let period = self.profiles[task].load.period;
        let load = rtos_bounds::Task { compute: self.overhead, period, ..Default::default() };
        (self.overhead > 0).then_some(rtos_bounds::Task { deadline: Some(1), ..load })
    }

    /// A timer can be two events late: the one that was under way, and its own.
    pub fn latency(&self) -> u64 {
        self.overhead.saturating_mul(2)
    }

    pub fn caveats(&self, ranks: &[Rank]) -> Vec<&'static str> {
        let has_equal =
            |(task, rank): (usize, &Rank)| *rank != Rank::PerJob && ranks[..task].contains(rank);
        let caveats = [
            (self.set.tasks.iter().any(|task| task.offset > 0), "offsets are not counted on"),
            (ranks.iter().enumerate().any(has_equal), "equal priorities may come in any order"),
            (self.profiles.iter().any(|it| !it.edges.is_empty()), "locks come at their worst"),
            (self.profiles.iter().any(|it| it.pauses), "sleeps and timeouts count as compute"),
        ];
        caveats.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text).collect()
    }
}
