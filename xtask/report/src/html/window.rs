//! The part of a long run that the page embeds.

use std::ops::Range;

use crate::chart::{Chart, Row};
use crate::slices::touching;
use crate::{Job, Slice};

/// The causes of a miss take about as many bytes as this many jobs or slices.
const ITEMS_PER_MISS: usize = 8;

/// The widest window that holds at most `most` jobs and slices. It lies around the first miss,
/// which is what a reader comes for, or else at the start.
pub fn widest(chart: &Chart<'_>, most: usize) -> Option<Slice> {
    let end = chart.window.end;
    let centre = chart.first_miss.map_or(0, |job| job.end).min(end);
    let around = |radius| Slice {
        start: centre.saturating_sub(radius),
        end: centre.saturating_add(radius).min(end),
    };
    let missed = |row: &Row<'_>| (0..row.jobs.len()).filter(|job| row.jobs[*job].missed).collect();
    let missed: Vec<Vec<_>> = chart.rows.iter().map(missed).collect();
    let fits = |radius| {
        let rows = chart.rows.iter().zip(&missed);
        rows.map(|(row, missed)| count(row, missed, around(radius))).sum::<usize>() <= most
    };
    // Finds the largest radius that fits, a bit at a time.
    let bits = (0..u64::BITS).rev().map(|bit| 1 << bit);
    let radius = bits.fold(0, |radius, bit| if fits(radius | bit) { radius | bit } else { radius });
    (radius > 0).then(|| around(radius))
}

/// `missed` has the numbers of the row's jobs that missed.
fn count(row: &Row<'_>, missed: &[usize], window: Slice) -> usize {
    let lists = (row.waits.iter().map(|waits| &waits.slices[..]))
        .chain(row.holds.iter().map(|(_, slices)| *slices))
        .chain([row.running, row.boosts, row.sleeps, row.held_back]);
    let jobs = jobs_in(row.jobs, window);
    let [before, through] =
        [jobs.start, jobs.end].map(|end| missed.partition_point(|job| *job < end));
    jobs.len()
        + (through - before) * ITEMS_PER_MISS
        + lists.map(|list| touching(list, window).len()).sum::<usize>()
}

/// The numbers of the jobs that were pending at some time in the window.
pub fn jobs_in(jobs: &[Job], window: Slice) -> Range<usize> {
    let released = &jobs[..jobs.partition_point(|job| job.release <= window.end)];
    released.partition_point(|job| job.end().is_some_and(|end| end < window.start))..released.len()
}
