//! The part of a long run that the page embeds.

use std::ops::Range;

use crate::chart::{Chart, Row};
use crate::{Job, Slice};

/// The widest stretch with at most `most` jobs and slices in it. It lies around the first miss,
/// which is what a reader comes for, or else at the start.
pub fn widest(chart: &Chart<'_>, most: usize) -> Option<Slice> {
    let first_miss = chart.rows.iter().filter_map(|row| row.misses().next()).min();
    let centre = first_miss.unwrap_or(0).min(chart.end);
    let around = |radius| Slice {
        start: centre.saturating_sub(radius),
        end: centre.saturating_add(radius).min(chart.end),
    };
    let fits =
        |radius| chart.rows.iter().map(|row| count(row, around(radius))).sum::<usize>() <= most;
    // Finds the largest radius that fits, a bit at a time.
    let bits = (0..u64::BITS).rev().map(|bit| 1 << bit);
    let radius = bits.fold(0, |radius, bit| if fits(radius | bit) { radius | bit } else { radius });
    (radius > 0).then(|| around(radius))
}

fn count(row: &Row<'_>, window: Slice) -> usize {
    let lists = row.waits.iter().map(|waits| &waits.slices[..]).chain([row.running, row.boosts]);
    jobs_in(row.jobs, window).len() + lists.map(|list| slices_in(list, window).len()).sum::<usize>()
}

/// The numbers of the jobs that were pending at some time in the window.
pub fn jobs_in(jobs: &[Job], window: Slice) -> Range<usize> {
    let released = &jobs[..jobs.partition_point(|job| job.release <= window.end)];
    released.partition_point(|job| job.end().is_some_and(|end| end < window.start))..released.len()
}

/// The slices that touch the window.
pub fn slices_in(slices: &[Slice], window: Slice) -> &[Slice] {
    let begun = &slices[..slices.partition_point(|slice| slice.start <= window.end)];
    &begun[begun.partition_point(|slice| slice.end < window.start)..]
}
