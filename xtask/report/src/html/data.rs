//! A run as the JSON that `script/run.js` reads.

use std::collections::HashMap;

use serde::{Serialize, Serializer};

use super::window::{self, jobs_in};
use crate::chart::{Chart, Row, RowKind};
use crate::miss::Explainer;
use crate::slices::touching;
use crate::{Job, Slice, printable};

/// The JSON of as much of the run as fits in `bytes`, and which part that is.
pub fn within(
    chart: &Chart<'_>,
    explainer: &Explainer<'_>,
    bytes: usize,
) -> Option<(Slice, String)> {
    /// No job or slice takes much less.
    const LEAST_BYTES: usize = 16;
    let mut items = bytes / LEAST_BYTES;
    while items > 0 {
        let window = window::widest(chart, items)?;
        let json = encode(chart, explainer, window);
        if json.len() <= bytes {
            return Some((window, json));
        }
        // A twentieth under the estimate, so that the next try is nearly always the last.
        items = (items as f64 * 0.95 * bytes as f64 / json.len() as f64) as usize;
    }
    None
}

fn encode(chart: &Chart<'_>, explainer: &Explainer<'_>, window: Slice) -> String {
    let mut rows: Vec<_> = chart.rows.iter().map(|row| PackedRow::new(row, window)).collect();
    let mut numbers = HashMap::new();
    for (task, row) in rows.iter_mut().enumerate().filter(|(_, row)| row.kind == RowKind::Task) {
        let count = row.jobs.0.iter().filter(|job| job.missed && job.deadline.is_some()).count();
        for miss in explainer.misses_of(task, row.first_job).take(count) {
            let next = numbers.len();
            row.causes.push(*numbers.entry(miss.causes()).or_insert(next));
        }
    }
    let mut causes = vec![""; numbers.len()];
    numbers.iter().for_each(|(text, number)| causes[*number] = text);
    let run = PackedRun { from: window.start, to: window.end, rows, causes };
    let json = serde_json::to_string(&run).expect("it holds only numbers, strings and lists");
    // Without a `<`, no name can end the script element or open a comment in it.
    json.replace('<', "\\u003c")
}

#[derive(Serialize)]
struct PackedRun<'a> {
    from: u64,
    to: u64,
    rows: Vec<PackedRow<'a>>,
    /// Each distinct explanation of a miss.
    causes: Vec<&'a str>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct PackedRow<'a> {
    name: String,
    kind: RowKind,
    first_job: usize,
    jobs: PackedJobs<'a>,
    /// For each miss in turn, an index of the run's `causes`.
    causes: Vec<usize>,
    running: PackedSlices<'a>,
    boosts: PackedSlices<'a>,
    sleeps: PackedSlices<'a>,
    held_back: PackedSlices<'a>,
    waits: Vec<(String, PackedSlices<'a>)>,
    holds: Vec<(String, PackedSlices<'a>)>,
}

impl<'a> PackedRow<'a> {
    fn new(row: &Row<'a>, window: Slice) -> Self {
        let pack = |slices| PackedSlices(touching(slices, window));
        let pack_named = |(name, slices)| {
            Some((printable(name), pack(slices))).filter(|(_, slices)| !slices.0.is_empty())
        };
        let waits = row.waits.iter().map(|waits| (&*waits.awaited, &*waits.slices));
        let jobs = jobs_in(row.jobs, window);
        Self {
            name: printable(row.name),
            kind: row.kind,
            first_job: jobs.start,
            jobs: PackedJobs(&row.jobs[jobs]),
            causes: Vec::new(),
            running: pack(row.running),
            boosts: pack(row.boosts),
            sleeps: pack(row.sleeps),
            held_back: pack(row.held_back),
            waits: waits.filter_map(pack_named).collect(),
            holds: row.holds.iter().copied().filter_map(pack_named).collect(),
        }
    }
}

/// Each is its start and its length.
struct PackedSlices<'a>(&'a [Slice]);

impl Serialize for PackedSlices<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(|slice| (slice.start, slice.length())))
    }
}

/// Each is its release; from there to its deadline, its start and its end; and its flags.
struct PackedJobs<'a>(&'a [Job]);

const MISSED: u8 = 1;
const ABANDONED: u8 = 2;
const OVERRAN: u8 = 4;

impl Serialize for PackedJobs<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(|job| {
            let after = |time: Option<u64>| time.map(|time| time.saturating_sub(job.release));
            let is_abandoned = job.finish.is_none() && job.abandoned.is_some();
            let flags = u8::from(job.missed) * MISSED
                + u8::from(is_abandoned) * ABANDONED
                + u8::from(job.overran) * OVERRAN;
            (job.release, after(job.deadline), after(job.start), after(job.end()), flags)
        }))
    }
}
