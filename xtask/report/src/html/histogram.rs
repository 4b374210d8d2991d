//! A histogram of each task's response times, as SVG.

use super::Section;
use crate::text::markup;
use crate::{Job, TaskHistory, format_time};

const BINS: usize = 40;
const BIN_WIDTH: usize = 8;
const WIDTH: usize = BINS * BIN_WIDTH;
/// Where the bars stand, and how tall the tallest is. The labels of the limits go above it.
const BASE: usize = 100;
const TALLEST: usize = 66;

/// A figure for each task that completed a job.
pub fn all(section: &Section<'_>) -> String {
    let tasks = section.history.charted_tasks().iter();
    match tasks.filter_map(|task| figure(task, section.bound_of(task))).collect::<String>() {
        figures if figures.is_empty() => figures,
        figures => {
            format!("<h3>Response times</h3>\n<div class=\"histograms\">\n{figures}</div>\n")
        }
    }
}

fn figure(task: &TaskHistory, bound: Option<u64>) -> Option<String> {
    let responses = || task.jobs.iter().filter_map(Job::response);
    let worst = responses().max()?;
    let deadline = task.jobs.iter().filter_map(|job| job.deadline?.checked_sub(job.release)).min();
    // A limit far beyond the responses would squeeze them all into one bar.
    let limits = [("deadline", deadline), ("bound", bound)]
        .map(|(word, time)| Some((word, time.filter(|time| time / 4 <= worst)?)));
    let reach = limits.iter().flatten().map(|(_, time)| *time).fold(worst, u64::max);
    let bin_time = round_up(reach.div_ceil(BINS as u64));
    let mut counts = [0; BINS];
    // A bin includes its upper edge, so a job that ends at its deadline is on the good side of it.
    responses().for_each(|time| counts[(time.saturating_sub(1) / bin_time) as usize] += 1);

    let lines: String = (limits.iter().enumerate())
        .filter_map(|(line, limit)| limit.map(|(word, time)| marker(word, time, bin_time, line)))
        .collect();
    let completed = counts.iter().sum();
    let mut facts = format!("{}, worst {}", jobs(completed), format_time(worst));
    facts.extend(bound.map(|bound| format!(", bound {}", format_time(bound))));
    let undrawn = deadline.filter(|_| limits[0].is_none());
    facts.extend(undrawn.map(|deadline| format!(", deadline {}", format_time(deadline))));
    if completed < task.jobs.len() {
        facts += &format!("; {} did not complete", task.jobs.len() - completed);
    }
    Some(format!(
        "<figure><figcaption><strong>{}</strong> {facts}</figcaption>\n\
         <svg role=\"img\" aria-label=\"Histogram of response times\" viewBox=\"-2 0 {} {}\">\n{}{lines}{}</svg></figure>\n",
        markup(&task.name),
        WIDTH + 4,
        BASE + 20,
        bars(&counts, bin_time),
        axis(bin_time),
    ))
}

/// The least round time that is no shorter, so that the edges of the bins read well.
fn round_up(time: u64) -> u64 {
    let tenths = (0..18).flat_map(|power| [10, 15, 20, 25, 30, 40, 50, 75].map(|n| (n, power)));
    let mut round = tenths.map(|(tenths, power)| tenths * 10u64.pow(power) / 10);
    round.find(|round| *round >= time).unwrap_or(time)
}

fn jobs(count: usize) -> String {
    format!("{count} job{}", if count == 1 { "" } else { "s" })
}

fn edge(bin: usize, bin_time: u64) -> String {
    format_time(bin_time.saturating_mul(bin as u64))
}

fn bars(counts: &[usize; BINS], bin_time: u64) -> String {
    let most = counts.iter().copied().fold(1, usize::max);
    let bar = |(bin, &count): (usize, &usize)| {
        // The rare slow job matters most, so it must not vanish beside a million others.
        let height = (count * TALLEST / most).max(3);
        format!(
            "<rect x=\"{}\" y=\"{}\" width=\"{}\" height=\"{height}\"><title>{} over {}, up to {}</title></rect>\n",
            bin * BIN_WIDTH,
            BASE - height,
            BIN_WIDTH - 1,
            jobs(count),
            edge(bin, bin_time),
            edge(bin + 1, bin_time),
        )
    };
    counts.iter().enumerate().filter(|(_, count)| **count > 0).map(bar).collect()
}

/// A limit, with its label on the `line`th line from the top.
fn marker(word: &str, time: u64, bin_time: u64, line: usize) -> String {
    let (x, top) = (time as f64 / bin_time as f64 * BIN_WIDTH as f64, 2 + line * 15);
    let (anchor, gap) = if x > WIDTH as f64 / 2.0 { ("end", -4) } else { ("start", 4) };
    format!(
        "<path class=\"{word}\" d=\"M{x:.1} {top}V{BASE}\"/>\
         <text x=\"{x:.1}\" dx=\"{gap}\" y=\"{}\" text-anchor=\"{anchor}\">{word} {}</text>\n",
        top + 10,
        format_time(time),
    )
}

fn axis(bin_time: u64) -> String {
    let ticks = [(0, "start"), (BINS / 2, "middle"), (BINS, "end")].map(|(bin, anchor)| {
        let (x, y, time) = (bin * BIN_WIDTH, BASE + 16, edge(bin, bin_time));
        format!(
            "<path d=\"M{x} {BASE}v4\"/><text x=\"{x}\" y=\"{y}\" text-anchor=\"{anchor}\">{time}</text>"
        )
    });
    format!("<path d=\"M0 {BASE}h{WIDTH}\"/>{}\n", ticks.concat())
}
