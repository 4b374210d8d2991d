//! How much room a set has, and what would make a failing one pass. Each cure is analysed in full.

use std::cmp::Reverse;

use rtos_bounds::{Goal, Search};

use super::analyse::passes;
use super::by_rank;
use super::finding::Analysis;
use super::model::{Model, Rank, TERMS};
use crate::model::{ObjectKind, Policy, Protocol, Step, Task, TaskSet};

/// Scales are in thousandths.
const UNSCALED: u64 = 1_000;
const MAX_SCALE: u64 = 1_000 * UNSCALED;

/// What could change.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Advice {
    /// `None` if no scale was found to pass, or no task has a deadline.
    pub scaling: Option<Scaling>,
    /// The other policies under which a failing set passes.
    pub policies: Vec<Policy>,
    /// An order of the tasks, highest priority first, in which the set passes under `fifo`.
    pub priority_order: Option<Vec<usize>>,
    /// A protocol with which the set passes, if every mutex has it.
    pub protocol: Option<Protocol>,
}

/// The largest factor on every `run` step with which a set passes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Scaling {
    /// Rounded down to a thousandth.
    pub factor: f64,
    /// No larger factor was left untried.
    pub is_largest: bool,
}

/// The advice for `set`, of which `analysis` is the analysis.
pub fn advise(set: &TaskSet, analysis: &Analysis, overhead: u64) -> Advice {
    let search = &mut Search::new(Goal::Verdict, TERMS);
    let is_passing = analysis.schedulable() == Some(true);
    let mut advice = Advice::default();
    if !is_passing {
        let mut cures =
            |set: &TaskSet| search.share(8, |it| passes(set, overhead, it)) == Some(true);
        let others = Policy::all().filter(|policy| *policy != set.policy);
        advice.policies =
            others.filter(|&policy| cures(&TaskSet { policy, ..set.clone() })).collect();
        advice.protocol = [Protocol::Inherit, Protocol::Ceiling]
            .into_iter()
            .find(|protocol| with_protocol(set, *protocol).is_some_and(|set| cures(&set)));
        advice.priority_order = search.share(3, |search| priority_order(set, overhead, search));
    }
    if analysis.obstacle.is_none() && set.tasks.iter().any(|task| task.due_after().is_some()) {
        advice.scaling = scaling(set, is_passing, overhead, search);
    }
    advice
}

fn with_protocol(set: &TaskSet, protocol: Protocol) -> Option<TaskSet> {
    let mut changed = set.clone();
    for object in &mut changed.objects {
        if let ObjectKind::Mutex(old) = &mut object.kind {
            *old = protocol;
        }
    }
    (changed != *set).then_some(changed)
}

/// Audsley's search: from the bottom up, any task that passes below all the rest may stay there.
fn priority_order(set: &TaskSet, overhead: u64, search: &mut Search) -> Option<Vec<usize>> {
    let mut ordered = TaskSet { policy: Policy::Fifo, ..set.clone() };
    let model = Model::new(&ordered, overhead, search).ok()?;
    let mut left = model.tasks_where(|_| true);
    left.sort_by_key(|task| Reverse((set.tasks[*task].due_after().unwrap_or(u64::MAX), *task)));
    let (mut ranks, mut order) = (vec![Rank::Priority(0); left.len()], Vec::new());
    while !left.is_empty() {
        let lowest = Rank::Priority(left.len() as u16);
        let place = left.iter().position(|&task| {
            let mut ranks = ranks.clone();
            ranks[task] = lowest;
            search.spend(1).is_some()
                && (set.tasks[task].is_soft
                    || by_rank::finding(&model, &ranks, task, search).schedulable == Some(true))
        })?;
        ranks[left[place]] = lowest;
        order.insert(0, left.remove(place));
    }
    for (priority, task) in (1..).zip(&order) {
        ordered.tasks[*task].priority = Some(priority);
    }
    passes(&ordered, overhead, search)?.then_some(order)
}

fn scaling(set: &TaskSet, is_passing: bool, overhead: u64, search: &mut Search) -> Option<Scaling> {
    let (mut good, mut bad) = if is_passing { (UNSCALED, MAX_SCALE + 1) } else { (0, UNSCALED) };
    // Past this the processor is overloaded. The margin is for the rounding of a float.
    let is_plain = |task: &&Task| !task.is_soft && task.server.is_none() && task.budget.is_none();
    let share =
        set.tasks.iter().filter(is_plain).map(Task::utilisation).fold(0.0, |sum, it| sum + it);
    let overloaded = ((UNSCALED as f64 / share) as u64).saturating_add(2);
    bad = bad.min(overloaded).max(good + 1);
    let mut is_largest = bad <= MAX_SCALE;
    while bad - good > 1 {
        let scale = good.midpoint(bad);
        match search.share(3, |search| passes(&scaled(set, scale), overhead, search)) {
            Some(true) => good = scale,
            verdict => (bad, is_largest) = (scale, verdict.is_some()),
        }
    }
    (good > 0).then_some(Scaling { factor: good as f64 / UNSCALED as f64, is_largest })
}

fn scaled(set: &TaskSet, scale: u64) -> TaskSet {
    let mut scaled = set.clone();
    for step in scaled.tasks.iter_mut().flat_map(|task: &mut Task| &mut task.steps) {
        if let Step::Run(time) = step {
            let longer = (u128::from(*time) * u128::from(scale)).div_ceil(UNSCALED.into());
            *time = longer.try_into().unwrap_or(u64::MAX);
        }
    }
    scaled
}
