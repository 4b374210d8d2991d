//! A set made ready for analysis, and the order that its policy gives the tasks.

use fixedbitset::FixedBitSet;
use rtos_bounds::{Jittered, Search};

use super::profile::Profile;
use super::sharing::{Sharing, shared_mutexes};
use super::table::is_tabled;
use crate::model::{MAX_PRIORITY, Policy, Task, TaskSet};
use crate::words::quoted;

/// The search allowance of each of the analysis, the advice and the partitioning. It is a count and
/// not a time, so that every host gives the same answer.
pub const TERMS: u64 = 40_000_000;

/// A task's place in the policy's order. A smaller rank runs first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    /// Job by job, under `edf`, `llf` or `csd`.
    PerJob,
    /// By a period or a deadline, and then by file order.
    Fixed(u64, usize),
    Priority(u16),
}

/// Each task's rank. Under `csd`, `split` is the longest period that goes by deadline.
pub fn ranks(set: &TaskSet, split: u64) -> Vec<Rank> {
    let rank = |(index, task): (usize, &Task)| {
        let (period, deadline) = match set.server_of(task) {
            None => (task.period, task.due_after()),
            Some(server) if set.stands_for_server(index) => {
                (Some(server.period), Some(server.period))
            }
            Some(_) => return Rank::Priority(u16::MAX),
        };
        let ranked = match set.policy {
            Policy::Fifo | Policy::Rr | Policy::Cyclic => None,
            Policy::Csd if period.is_some_and(|period| period <= split) => Some(Rank::PerJob),
            Policy::Rm | Policy::Csd => period.map(|period| Rank::Fixed(period, index)),
            Policy::Dm => deadline.map(|deadline| Rank::Fixed(deadline, index)),
            Policy::Edf | Policy::Llf => deadline.map(|_| Rank::PerJob),
        };
        ranked.unwrap_or(Rank::Priority(set.priority_of(task).unwrap_or(MAX_PRIORITY)))
    };
    set.tasks.iter().enumerate().map(rank).collect()
}

/// Whether the set gives a priority to some task that its policy ranks by something else.
pub fn ignores_priorities(set: &TaskSet) -> bool {
    let ignores = |(task, rank): (&Task, Rank)| {
        let has_slot = set.policy == Policy::Cyclic && is_tabled(task);
        task.priority.is_some() && (has_slot || !matches!(rank, Rank::Priority(_)))
    };
    set.tasks.iter().zip(ranks(set, 0)).any(ignores)
}

pub struct Model<'a> {
    pub set: &'a TaskSet,
    /// Each task as the others see it. A server's first task stands for the server, and its other
    /// tasks are empty.
    pub profiles: Vec<Profile>,
    /// Each task's real profile. This is empty unless the set has a server.
    pub own_profiles: Vec<Profile>,
    pub sharing: Sharing,
    /// How many names the tasks have in `after`.
    pub links: usize,
    /// What one kernel event costs.
    pub overhead: u64,
}

impl<'a> Model<'a> {
    /// Fails with why the set is beyond the analysis.
    pub fn new(set: &'a TaskSet, overhead: u64, search: &mut Search) -> Result<Self, String> {
        /// Roughly what a task and a step cost to prepare.
        const TASK_TERMS: usize = 100;
        const STEP_TERMS: usize = 20;

        let terms = set
            .tasks
            .iter()
            .map(|task| TASK_TERMS + STEP_TERMS * task.steps.len() + 2 * task.after.len());
        _ = search.spend(terms.sum());
        let shared = shared_mutexes(set);
        let profiles = set.tasks.iter().map(|task| Profile::new(set, task, &shared, overhead));
        let mut profiles = profiles.collect::<Result<Vec<_>, _>>()?;
        let own_profiles = if set.servers.is_empty() { Vec::new() } else { profiles.clone() };
        for (task, profile) in profiles.iter_mut().enumerate() {
            let Some(server) = set.server_of(&set.tasks[task]) else { continue };
            // Its budget can run out and come back, with a switch each time.
            let budget = server.budget.saturating_add(overhead.saturating_mul(4));
            let load = set
                .stands_for_server(task)
                .then(|| rtos_bounds::Task::periodic(budget, server.period));
            *profile = Profile { load: load.unwrap_or_default(), ..Profile::default() };
        }
        let sharing = Sharing::new(set, &profiles, &shared)?;
        let links = set.tasks.iter().map(|task| task.after.len()).sum();
        Ok(Self { set, profiles, own_profiles, sharing, links, overhead })
    }

    pub fn own_load(&self, task: usize) -> rtos_bounds::Task {
        self.own_profiles.get(task).unwrap_or(&self.profiles[task]).load
    }

    /// Whether a task stands for a constant-bandwidth server.
    pub fn has_bandwidth(&self, task: usize) -> bool {
        self.set.policy == Policy::Edf && self.set.stands_for_server(task)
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

    /// The name of a task in `level` that pauses. Fails if the level's pauses have no bound, or let
    /// lower-priority tasks lock again and again.
    pub fn pauser(&self, level: &[usize], is_blocked: bool) -> Result<Option<String>, String> {
        let name = |task: usize| quoted(&self.set.tasks[task].name);
        let waiter = level.iter().find_map(|task| Some((*task, self.profiles[*task].awaited?)));
        if let Some((task, object)) = waiter {
            let object = &self.set.objects[object];
            let (kind, object) = (object.kind.word(), quoted(&object.name));
            return Err(format!("{} waits for {kind} {object} with no timeout", name(task)));
        }
        if let Some(task) = level.iter().find(|task| self.profiles[**task].is_bursty) {
            return Err(format!(
                "jobs of {} arrive together: give it a period or a server",
                name(*task)
            ));
        }
        let follower =
            level.iter().find_map(|task| Some((*task, self.profiles[*task].late_predecessor?)));
        if let Some((task, before)) = follower {
            let (task, before) = (name(task), name(before));
            return Err(format!(
                "{task} comes after {before}, which is not sure to be released first"
            ));
        }
        match level.iter().find(|task| self.profiles[**task].pauses).map(|task| name(*task)) {
            Some(task) if is_blocked => Err(format!(
                "{task} sleeps or waits, and meanwhile lower-priority tasks can lock a mutex again"
            )),
            pauser => Ok(pauser),
        }
    }

    /// Why a miss in `level` may not be real. `pauser` is the result of [`Self::pauser`].
    pub fn doubt(&self, level: &[usize], pauser: Option<&String>) -> Option<String> {
        let is_aperiodic = |task: &&usize| {
            let task = &self.set.tasks[**task];
            task.period.is_none() && task.arrivals.len() > 1 && task.server.is_none()
        };
        let aperiodic = level.iter().find(is_aperiodic).map(|task| {
            let name = quoted(&self.set.tasks[*task].name);
            format!(
                "the deadline is not met if {name} always comes as often as its closest arrivals"
            )
        });
        let pause = |name| {
            format!("{name} sleeps or waits, and the deadline is not met if that counts as compute")
        };
        pauser.map(pause).or(aperiodic)
    }

    /// The timer interrupts that release the tasks on servers.
    pub fn served_interrupts(&self) -> impl Iterator<Item = Jittered> {
        let served = self.set.tasks.iter().zip(&self.own_profiles);
        served.filter(|(task, _)| task.server.is_some() && self.overhead > 0).map(|(task, own)| {
            let burst = if own.is_bursty { task.arrivals.len() as u64 } else { 1 };
            self.interrupts(own, burst)
        })
    }

    /// The interrupts of a task's releases, which delay even higher-priority tasks.
    pub fn interrupts_of(&self, task: usize) -> Option<Jittered> {
        (self.overhead > 0).then(|| self.interrupts(&self.profiles[task], 1))
    }

    /// A job with jitter has two interrupts: when it is due, and when it is released.
    fn interrupts(&self, profile: &Profile, jobs: u64) -> Jittered {
        let count = if profile.jitter > 0 { 2 * jobs } else { jobs };
        let task = rtos_bounds::Task {
            compute: self.overhead.saturating_mul(count),
            period: profile.load.period,
            // However late it comes, an interrupt is due at once.
            deadline: Some(profile.jitter + 1),
            ..Default::default()
        };
        Jittered { task, jitter: profile.jitter }
    }

    /// A timer can be two events late: the one that was under way, and its own.
    pub fn latency(&self) -> u64 {
        self.overhead.saturating_mul(2)
    }

    pub fn caveats(&self, ranks: &[Rank]) -> Vec<&'static str> {
        let has_equal = |(task, rank): (usize, &Rank)| {
            ![Rank::PerJob, Rank::Priority(u16::MAX)].contains(rank) && ranks[..task].contains(rank)
        };
        let caveats = [
            (self.set.tasks.iter().any(|task| task.offset > 0), "offsets are not counted on"),
            (self.set.tasks.iter().any(|task| task.jitter > 0), "jitter comes at its worst"),
            (self.set.tasks.iter().any(|task| task.blocking > 0), "declared blocking is counted"),
            (ranks.iter().enumerate().any(has_equal), "equal priorities may come in any order"),
            (self.profiles.iter().any(|it| !it.edges.is_empty()), "locks come at their worst"),
            (self.profiles.iter().any(|it| it.pauses), "sleeps and timeouts count as compute"),
            (
                self.set.tasks.iter().any(|task| !task.arrivals.is_empty()),
                "arrivals come at their worst",
            ),
            (
                self.set.tasks.iter().any(|task| task.server.is_some()),
                "servers use all their budgets",
            ),
            (
                self.set.tasks.iter().any(|task| !task.after.is_empty()),
                "a task waits as long as it can for its predecessors",
            ),
        ];
        caveats.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text).collect()
    }
}
