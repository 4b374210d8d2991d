//! A histogram of each task's response times, as SVG.

use super::Section;
use crate::text::{counted, markup};
use crate::{Job, TaskHistory, format_time};

const BINS: usize = 40;
const BIN_WIDTH: usize = 7;
const WIDTH: usize = BINS * BIN_WIDTH;
/// The room for the count axis, left of the plot.
const LEFT: usize = 52;
/// The plot's top and bottom. The key to the limits goes above it, and the time axis below.
const TOP: usize = 24;
const BASE: usize = 104;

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
    // A limit far beyond the responses would squeeze them all into one bar, so only the caption has it.
    let limits = [("deadline", deadline), ("bound", bound)].into_iter();
    let (drawn, distant): (Vec<_>, Vec<_>) = limits
        .filter_map(|(word, time)| Some((word, time?)))
        .partition(|(_, time)| time / 4 <= worst);
    let reach = drawn.iter().map(|(_, time)| *time).fold(worst, u64::max);
    let bin_time = round_up(reach.div_ceil(BINS as u64));
    let mut counts = [0; BINS];
    // A bin includes its upper edge, so a job that ends at its deadline is on the good side of it.
    responses().for_each(|time| counts[(time.saturating_sub(1) / bin_time) as usize] += 1);
    // Twice a round number, so that the middle of the axis is a whole count too.
    let top_count =
        2 * round_up(counts.iter().copied().fold(1, usize::max).div_ceil(2) as u64) as usize;

    let completed = counts.iter().sum();
    let mut facts = format!("{}, worst {}", counted(completed, "job"), format_time(worst));
    facts.extend(distant.iter().map(|(word, time)| format!(", {word} {}", format_time(*time))));
    if completed < task.jobs.len() {
        facts += &format!("; {} did not complete", task.jobs.len() - completed);
    }
    let limits: String = (drawn.iter().enumerate())
        .map(|(place, (word, time))| limit(word, *time, bin_time, place))
        .collect();
    Some(format!(
        "<figure><figcaption><strong>{}</strong> {facts}</figcaption>\n\
         <svg role=\"img\" aria-label=\"Histogram of response times\" viewBox=\"-{LEFT} 0 {} {}\">\n{}{}{limits}{}</svg></figure>\n",
        markup(&task.name),
        LEFT + WIDTH + 4,
        BASE + 20,
        count_axis(top_count),
        bars(&counts, top_count, bin_time),
        time_axis(bin_time),
    ))
}

/// The least round number that is no smaller, so that an axis reads well.
fn round_up(number: u64) -> u64 {
    let tenths = (0..18).flat_map(|power| [10, 15, 20, 25, 30, 40, 50, 75].map(|n| (n, power)));
    let mut round = tenths.map(|(tenths, power)| tenths * 10u64.pow(power) / 10);
    round.find(|round| *round >= number).unwrap_or(number)
}

fn edge(bin: usize, bin_time: u64) -> String {
    format_time(bin_time.saturating_mul(bin as u64))
}

fn bars(counts: &[usize; BINS], top_count: usize, bin_time: u64) -> String {
    let bar = |(bin, &count): (usize, &usize)| {
        // The rare slow job matters most, so it must not vanish beside a million others.
        let height = (count * (BASE - TOP) / top_count).max(3);
        format!(
            "<rect x=\"{}\" y=\"{}\" width=\"{}\" height=\"{height}\"><title>{} over {}, up to {}</title></rect>\n",
            bin * BIN_WIDTH,
            BASE - height,
            BIN_WIDTH - 1,
            counted(count, "job"),
            edge(bin, bin_time),
            edge(bin + 1, bin_time),
        )
    };
    counts.iter().enumerate().filter(|(_, count)| **count > 0).map(bar).collect()
}

/// A limit's line, and its entry in the key. The key's places are fixed, so that the labels of two
/// close limits cannot collide.
fn limit(word: &str, time: u64, bin_time: u64, place: usize) -> String {
    let (x, key) = (time as f64 / bin_time as f64 * BIN_WIDTH as f64, 2 + place * 150);
    format!(
        "<path class=\"{word}\" d=\"M{x:.1} {}V{BASE}M{key} 2v11\"/>\
         <text x=\"{}\" y=\"12\">{word} {}</text>\n",
        TOP - 4,
        key + 6,
        format_time(time),
    )
}

fn count_axis(top_count: usize) -> String {
    let levels = [(0, BASE), (top_count / 2, (TOP + BASE) / 2), (top_count, TOP)];
    let labels = levels.map(|(count, y)| {
        // Whole counts past 99,999 would not fit beside the plot.
        let count = if top_count < 100_000 || count == 0 {
            count.to_string()
        } else {
            format!("{}k", count / 1000)
        };
        format!("<text class=\"count\" x=\"-6\" y=\"{}\">{count}</text>", y + 3)
    });
    format!(
        "<path class=\"grid\" d=\"M0 {TOP}h{WIDTH}M0 {}h{WIDTH}\"/><text class=\"count\" x=\"-6\" y=\"12\">jobs</text>{}\n",
        levels[1].1,
        labels.concat()
    )
}

fn time_axis(bin_time: u64) -> String {
    let ticks = [(0, "start"), (BINS / 2, "middle"), (BINS, "end")];
    let marks = ticks.map(|(bin, _)| format!("M{} {BASE}v4", bin * BIN_WIDTH));
    let labels = ticks.map(|(bin, anchor)| {
        let (x, y, time) = (bin * BIN_WIDTH, BASE + 16, edge(bin, bin_time));
        format!("<text x=\"{x}\" y=\"{y}\" text-anchor=\"{anchor}\">{time}</text>")
    });
    format!("<path d=\"M0 {TOP}V{BASE}h{WIDTH}{}\"/>{}\n", marks.concat(), labels.concat())
}
