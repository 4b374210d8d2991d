//! What `check` prints.

mod devices;
mod explain;
mod frames;
mod json;
mod notes;
mod report;
mod words;

pub use devices::{Device, devices_text};
pub use json::Json;
pub use notes::Notes;
pub use report::Report;

use rtos_analysis::{TaskSet, parse_time};
use rtos_report::html::Bound;

/// `docs/analyse/check.md` says how it was measured.
pub const MEASURED_OVERHEAD: &str = "5.6us";

/// Each task's bound, to stand beside what a run measured.
pub fn bounds(set: &TaskSet, with_overheads: bool) -> Vec<Bound> {
    let overhead =
        with_overheads.then(|| parse_time(MEASURED_OVERHEAD, None).expect("it is a time"));
    let findings = rtos_analysis::check::analyse(set, overhead.unwrap_or(0)).tasks;
    let bound = |(task, finding): (&rtos_analysis::Task, rtos_analysis::check::Finding)| Bound {
        task: task.name.clone(),
        response: finding.bound,
    };
    set.tasks.iter().zip(findings).map(bound).collect()
}
