//! Reads the histogram that `apps/latency` logs: a line of figures, the bins, and a checksum.

use anyhow::{Context, Result, bail, ensure};

use super::TerminalLog;
use crate::latency::Lateness;

const FIRST: &str = "latency min_ns=";
const BIN: &str = "bin=";
const LAST: &str = "latency samples=";

/// Eleven days, in nanoseconds. The chart's arithmetic has room for it.
const LARGEST_NUMBER: u64 = 1_000_000_000_000_000;

impl TerminalLog {
    /// `None` if the log has no histogram.
    pub fn latency(&self) -> Result<Option<Lateness>> {
        let records = self.lines().filter_map(|(at, line)| Some((at, record_in(line)?)));
        let records: Vec<_> = records.collect();
        let last_of = |records: &[(usize, &str)]| {
            records.iter().rposition(|(_, record)| !record.starts_with(BIN))
        };
        let Some(end) = last_of(&records) else { return Ok(None) };
        let (to, last) = records[end];
        if last.starts_with(FIRST) {
            bail!("the latency histogram that begins at line {to} is cut short");
        }
        let start = last_of(&records[..end]).filter(|start| records[*start].1.starts_with(FIRST));
        let start = start.with_context(|| {
            format!("the latency histogram that ends at line {to} is damaged: its start is missing")
        })?;

        let text: Vec<_> = records[start..end].iter().map(|(_, record)| *record).collect();
        let row = Lateness::from_app(&text.join(" ")).ok().filter(|row| ends_with(row, last));
        let from = records[start].0;
        ensure!(row.is_some(), "the latency histogram in lines {from} to {to} is damaged");
        Ok(row)
    }
}

/// The app's record in a line, without what the terminal program put around it.
fn record_in(line: &str) -> Option<&str> {
    let (_, text) = line.split_once(" INFO ")?;
    let is_foreign = |letter: char| !letter.is_ascii_alphanumeric() && !" _=:".contains(letter);
    let record = text.split(is_foreign).next()?.trim_end();
    [FIRST, BIN, LAST].iter().any(|start| record.starts_with(start)).then_some(record)
}

/// Whether `last` is the record that the app logs after `row`.
fn ends_with(row: &Lateness, last: &str) -> bool {
    let figures = [row.min_ns, row.mean_ns, row.max_ns];
    let is_possible = figures.iter().chain(row.histogram.keys()).all(|it| *it <= LARGEST_NUMBER)
        && row.histogram.values().all(|count| (1..=u32::MAX.into()).contains(count))
        && !row.histogram.is_empty();
    let products = row.histogram.iter().map(|(bin, count)| bin.wrapping_mul(*count));
    let checksum = products.chain(figures).fold(0, u64::wrapping_add);
    is_possible && last == format!("{LAST}{} checksum={checksum}", row.samples())
}
