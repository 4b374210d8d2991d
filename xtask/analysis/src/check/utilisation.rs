//! The textbook's quick tests for `rm`. They are shown, but the verdict never rests on them.

use crate::model::{Policy, Step, Task, TaskSet};

/// Either test is enough for a set to pass, and neither is needed.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct UtilisationTests {
    /// Liu and Layland's bound, n(2^(1/n) − 1). The test is that the utilisation is at most this.
    pub liu_layland: f64,
    /// The product of each task's utilisation plus 1. The test is that it is at most 2.
    pub hyperbolic: f64,
}

/// `None` unless the tasks are periodic and independent, have no jitter, have deadlines equal to
/// their periods, and are ranked by those.
pub fn utilisation_tests(set: &TaskSet) -> Option<UtilisationTests> {
    let factor = |task: &Task| {
        let only_runs = task.steps.iter().all(|step| matches!(step, Step::Run(_)));
        let period = task.period.filter(|_| {
            only_runs
                && task.server.is_none()
                && task.after.is_empty()
                && (task.jitter, task.blocking) == (0, 0)
                && task.due_after() == task.period
        })?;
        Some(1.0 + task.demand() as f64 / period as f64)
    };
    let hyperbolic = set.tasks.iter().map(factor).product::<Option<f64>>()?;
    let count = set.tasks.len() as f64;
    let liu_layland = count * (count.recip().exp2() - 1.0);
    matches!(set.policy, Policy::Rm | Policy::Dm)
        .then_some(UtilisationTests { liu_layland, hyperbolic })
}
