//! A run as the JSON that `script/run.js` reads.

use serde::{Serialize, Serializer};

use super::window::{self, jobs_in, slices_in};
use crate::chart::{Chart, Row};
use crate::{Job, Slice, printable};

/// The JSON of as much of the run as fits in `bytes`, and which part that is.
pub fn within(chart: &Chart<'_>, bytes: usize) -> Option<(Slice, String)> {
    /// No job or slice takes much less.
    const LEAST_BYTES: usize = 16;
    let mut items = bytes / LEAST_BYTES;
    while items > 0 {
        let window = window::widest(chart, items)?;
        let json = encode(chart, window);
        if json.len() <= bytes {
            return Some((window, json));
        }
        // A twentieth under the estimate, so that the next try is nearly always the last.
        items = (items as f64 * 0.95 * bytes as f64 / json.len() as f64) as usize;
    }
    None
}

fn encode(chart: &Chart<'_>, window: Slice) -> String {
    let rows = chart.rows.iter().map(|row| PackedRow::new(row, window)).collect();
    let run = PackedRun { from: window.start, to: window.end, rows };
    let json = serde_json::to_string(&run).expect("it holds only numbers, strings and lists");
    // Without a `<`, no name can end the script element or open a comment in it.
    json.replace('<', "\\u003c")
}

#[derive(Serialize)]
struct PackedRun<'a> {
    from: u64,
    to: u64,
    rows: Vec<PackedRow<'a>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct PackedRow<'a> {
    name: String,
    is_root: bool,
    first_job: usize,
    jobs: PackedJobs<'a>,
    running: PackedSlices<'a>,
    boosts: PackedSlices<'a>,
    waits: Vec<(String, PackedSlices<'a>)>,
}

impl<'a> PackedRow<'a> {
    fn new(row: &Row<'a>, window: Slice) -> Self {
        let pack = |slices| PackedSlices(slices_in(slices, window));
        let waits = row.waits.iter().map(|waits| (printable(&waits.awaited), pack(&waits.slices)));
        let jobs = jobs_in(row.jobs, window);
        Self {
            name: printable(row.name),
            is_root: row.is_root,
            first_job: jobs.start,
            jobs: PackedJobs(&row.jobs[jobs]),
            running: pack(row.running),
            boosts: pack(row.boosts),
            waits: waits.filter(|(_, slices)| !slices.0.is_empty()).collect(),
        }
    }
}

/// Each is its start and its length.
struct PackedSlices<'a>(&'a [Slice]);

impl Serialize for PackedSlices<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(|slice| (slice.start, slice.end - slice.start)))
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
