//! What `check` prints.

mod devices;
mod explain;
mod frames;
mod json;
mod report;

pub use devices::{Device, devices_text};
pub use json::Json;
pub use report::Report;

use rtos_analysis::{TaskSet, parse_time};
use rtos_report::html::Bound;

/// `docs/analyse/check.md` says how it was measured.
pub const MEASURED_OVERHEAD: &str = "5.6us";

/// How many things a sentence names, before it only counts the rest.
const NAMED: usize = 6;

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

/// `a, b and c`.
fn listed(items: impl IntoIterator<Item = String>) -> String {
    let mut items: Vec<_> = items.into_iter().collect();
    if items.len() > NAMED {
        let more = format!("{} more", items.len() - (NAMED - 1));
        items.splice(NAMED - 1.., [more]);
    }
    joined(&items, "and")
}

fn joined(items: &[String], conjunction: &str) -> String {
    match items.split_last() {
        Some((last, rest @ [_, ..])) => format!("{} {conjunction} {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

fn names(set: &TaskSet, tasks: &[usize]) -> Vec<String> {
    tasks.iter().map(|task| set.tasks[*task].name.clone()).collect()
}

/// Lines for the terminal, whatever names are in them.
fn paragraph(lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().map(|line| rtos_report::printable(&line) + "\n").collect()
}
