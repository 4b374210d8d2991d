//! What a run of the suite prints: its progress, its failures, and where its time went.

use std::cmp::Reverse;
use std::time::Duration;

use itertools::Itertools;
use rtos_report::terminal::aligned;

use super::{Outcome, Part};

pub fn progress(outcome: &Outcome) -> String {
    let verdict = if outcome.failure.is_some() { "FAILED" } else { "ok" };
    format!("{verdict:<6} {:>7}  {}", seconds(outcome.cpu), outcome.name)
}

/// The end of each failed job's output.
pub fn failures(outcomes: &[Outcome]) -> String {
    const LINES: usize = 100;
    let describe = |outcome: &Outcome| {
        // Cargo's messages for programs are no help to a reader.
        let lines = outcome.failure.as_ref()?.lines().filter(|it| !it.starts_with("{\"reason\":"));
        let log = outcome.log.iter().map(|log| format!("log: {}\n", log.display())).join("");
        Some(format!("\n== FAILED: {}\n{}\n{log}", outcome.name, lines.tail(LINES).join("\n")))
    };
    outcomes.iter().filter_map(describe).collect()
}

/// A table of the `count` jobs that took the most processor time.
pub fn costliest(outcomes: &[Outcome], count: usize) -> String {
    let sorted = outcomes.iter().sorted_by_key(|outcome| Reverse(outcome.cpu)).take(count);
    let row = |it: &Outcome| [it.name.clone(), seconds(it.cpu), seconds(it.ended - it.began)];
    let headings = ["job", "processor", "elapsed"].map(String::from);
    aligned(&[headings].into_iter().chain(sorted.map(row)).collect_vec())
}

/// A table of the time that each part took. Parts overlap, so only their processor times add up.
pub fn parts(outcomes: &[Outcome]) -> String {
    let row = |title: &str, outcomes: Vec<&Outcome>| {
        let first = outcomes.iter().map(|outcome| outcome.began).min()?;
        let last = outcomes.iter().map(|outcome| outcome.ended).max()?;
        let cpu = outcomes.iter().map(|outcome| outcome.cpu).sum();
        Some([title.into(), outcomes.len().to_string(), minutes(cpu), minutes(last - first)])
    };
    let groups = outcomes.iter().into_group_map_by(|outcome| outcome.part);
    let groups = groups.into_values().sorted_by_key(|group| group[0].part);
    let mut rows = vec![["part", "jobs", "processor", "elapsed"].map(String::from)];
    rows.extend(groups.filter_map(|group| row(title(group[0].part), group)));
    rows.extend(row("in all", outcomes.iter().collect()));
    aligned(&rows)
}

/// The names of the jobs that failed, and a count in the words of `cargo test`.
pub fn verdict(outcomes: &[Outcome], left_out: usize) -> String {
    let failed = outcomes.iter().filter(|outcome| outcome.failure.is_some()).collect_vec();
    let names: String = failed.iter().map(|it| format!("FAILED {}\n", it.name)).collect();
    format!(
        "{names}test result: {}. {} passed; {} failed; {left_out} left out\n",
        if failed.is_empty() { "ok" } else { "FAILED" },
        outcomes.len() - failed.len(),
        failed.len()
    )
}

fn title(part: Part) -> &'static str {
    match part {
        Part::Packages => "installing packages",
        Part::Compilation => "compiling the tests",
        Part::Linux => "building Linux",
        Part::Lints => "lints",
        Part::HostTests => "tests on the host",
        Part::EmulatedTests => "emulated tests",
    }
}

fn seconds(time: Duration) -> String {
    format!("{:.1} s", time.as_secs_f64())
}

fn minutes(time: Duration) -> String {
    format!("{} min {:02} s", time.as_secs() / 60, time.as_secs() % 60)
}
