//! How much happens in a run of a task set, worked out before the run.

use rtos_analysis::check::cyclic_table;
use rtos_analysis::{DEFAULT_QUANTUM, Policy, Task, TaskSet};

use super::plan::closing_step;

pub struct Sizes<'a> {
    set: &'a TaskSet,
    /// Under `cyclic`, the table's length, and how often in it a job gives way unfinished.
    cycle: Option<(u64, u64)>,
}

/// The counts for one length of run.
#[derive(Clone, Copy)]
pub struct Size {
    pub jobs: u64,
    /// The jobs' steps, the server budgets that they use up, and the parts of `cyclic` jobs.
    pub steps: u64,
    /// The time slices that run out under `rr`.
    pub slices: u64,
    /// About how many records the trace gets.
    pub events: u64,
}

impl<'a> Sizes<'a> {
    pub fn of(set: &'a TaskSet) -> Self {
        let table = (set.policy == Policy::Cyclic).then(|| cyclic_table(set).ok()).flatten();
        let cycle = table.map(|table| {
            let parts = table.slots.iter().filter(|slot| slot.until_used.is_some());
            (table.cycle, parts.count() as u64)
        });
        Self { set, cycle }
    }

    pub fn at(&self, until: u64) -> Size {
        let set = self.set;
        let total = |per_job: &dyn Fn(&Task) -> u64| {
            sum(set.tasks.iter().map(|task| task.jobs_before(until).saturating_mul(per_job(task))))
        };
        let slices = match set.policy {
            Policy::Rr => total(&Task::compute).min(until) / set.quantum.unwrap_or(DEFAULT_QUANTUM),
            _ => 0,
        };
        let budgets =
            total(&|task| set.server_of(task).map_or(0, |server| task.compute() / server.budget));
        let budgets = budgets.min(sum(set.servers.iter().map(|server| until / server.period)));
        let parts =
            self.cycle.map_or(0, |(cycle, parts)| until.div_ceil(cycle).saturating_mul(parts));
        let holds = budgets.saturating_add(parts);
        // A job is released, dispatched and completed, and then something else is dispatched. A
        // step leaves a mark, and may block and wake. So may a delay within the jitter.
        let events = total(&|task| {
            let marked = task.steps.len() as u64 - u64::from(closing_step(task).is_some());
            4 + 3 * marked + if task.jitter > 0 { 4 } else { 0 }
        });
        Size {
            jobs: total(&|_| 1),
            steps: total(&|task| task.steps.len() as u64).saturating_add(holds),
            slices,
            events: sum([events, slices, holds.saturating_mul(4)].into_iter()),
        }
    }
}

fn sum(counts: impl Iterator<Item = u64>) -> u64 {
    counts.fold(0, u64::saturating_add)
}
