//! The tables, for the terminal and the page alike.

use crate::summary::{Basis, Slack};
use crate::{History, Job, Priority, Slice, TaskHistory, Timing, format_time};

pub const PARAMETER_HEADINGS: [&str; 8] =
    ["task", "priority", "period", "compute", "deadline", "utilisation", "share", "slack"];

/// What a task asked for, how much of the processor it got, and how near it came to a miss.
pub fn parameter_row(history: &History, task: &TaskHistory) -> [String; 8] {
    let priority = |priority: &Priority| match priority {
        Priority::Given(priority) => priority.to_string(),
        Priority::Ranked(rank) => format!("rank {rank}"),
        Priority::Dynamic => "dynamic".into(),
    };
    let percent = |share: f64| format!("{:.1}%", share * 100.0);
    let utilisation = |timing: &Timing| {
        let share =
            task.compute.zip(timing.period).map(|(compute, period)| compute as f64 / period as f64);
        share.map_or(NONE.into(), percent)
    };
    let longest = task.jobs.iter().map(|job| job.executed).max().filter(|time| *time > 0);
    let compute = match (task.compute, longest) {
        (None, Some(longest)) => format!("{} (measured)", format_time(longest)),
        (declared, _) => time(declared),
    };
    [
        task.name.clone(),
        changes(&task.priorities, priority),
        changes(&task.timings, |timing| time(timing.period)),
        compute,
        changes(&task.timings, |timing| time(timing.deadline)),
        changes(&task.timings, utilisation),
        percent(history.share_of(task)),
        history.slack_of(task).map_or(NONE.into(), slack),
    ]
}

/// The cell for what does not apply, or is not known.
pub const NONE: &str = "-";

fn time(time: Option<u64>) -> String {
    time.map_or(NONE.into(), format_time)
}

fn slack(Slack { nanos, basis }: Slack) -> String {
    let limit = if basis == Basis::UpperLimit { "< " } else { "" };
    format!("{limit}{}{}", if nanos < 0 { "-" } else { "" }, format_time(nanos.unsigned_abs()))
}

/// The first values that a parameter took, such as `3 → 1`.
fn changes<T>(values: &[T], show: impl Fn(&T) -> String) -> String {
    const SHOWN: usize = 3;
    let mut cells: Vec<String> = Vec::new();
    for cell in values.iter().map(show) {
        if cells.last() == Some(&cell) {
            continue;
        }
        if cells.len() == SHOWN {
            cells.push("…".into());
            break;
        }
        cells.push(cell);
    }
    if cells.is_empty() { NONE.into() } else { cells.join(" → ") }
}

pub const HEADINGS: [&str; 7] =
    ["task", "jobs", "misses", "preemptions", "worst response", "mean response", "jitter"];

/// Where the worst response is among the [`HEADINGS`].
pub const WORST_COLUMN: usize = 4;

/// How a task's jobs went. Jitter is the spread of the delays from release to start.
pub fn row(task: &TaskHistory) -> [String; 7] {
    let responses = || task.jobs.iter().filter_map(Job::response);
    let mean = responses().map(u128::from).sum::<u128>().checked_div(responses().count() as u128);
    let delays = || task.jobs.iter().filter_map(|job| Some(job.start?.saturating_sub(job.release)));
    let jitter = delays().max().zip(delays().min()).map(|(most, least)| most - least);
    let misses = task.jobs.iter().filter(|job| job.missed).count();
    [
        task.name.clone(),
        task.jobs.len().to_string(),
        format!("{misses}{}", if task.is_soft { " (soft)" } else { "" }),
        task.preemptions.to_string(),
        time(responses().max()),
        time(mean.map(|mean| mean as u64)),
        time(jitter),
    ]
}

pub const WAIT_HEADINGS: [&str; 4] = ["blocking", "times", "longest", "in all"];

/// Who waited for what, who held each mutex, and who was boosted.
pub fn wait_rows(history: &History) -> Vec<[String; 4]> {
    /// An app that keeps creating objects can wait for any number of them.
    const MAX_ROWS: usize = 2000;
    let row = |what: String, slices: &[Slice]| {
        let lengths = || slices.iter().map(Slice::length);
        let (longest, total) = (lengths().max()?, lengths().fold(0, u64::saturating_add));
        Some([what, slices.len().to_string(), format_time(longest), format_time(total)])
    };
    let mut rows = Vec::new();
    for task in history.charted_tasks() {
        let waits = task.waits.iter();
        rows.extend(waits.filter_map(|waits| {
            row(format!("{} waited for {}", task.name, waits.awaited), &waits.slices)
        }));
        rows.extend(
            task.holds.iter().filter_map(|holds| {
                row(format!("{} held {}", task.name, holds.mutex), &holds.slices)
            }),
        );
        rows.extend(row(format!("{} was boosted", task.name), &task.boosts));
    }
    if rows.len() > MAX_ROWS {
        let more = format!("and {} more", rows.drain(MAX_ROWS..).len());
        rows.push([more, String::new(), String::new(), String::new()]);
    }
    rows
}
