//! The Gantt chart as SVG. Its size is bounded by its pixels, however long the run.

use unicode_width::UnicodeWidthStr;

use crate::chart::{Chart, Row, RowKind};
use crate::slices::intersection;
use crate::text::markup;
use crate::{History, Slice, format_time, printable};

const PLOT_WIDTH: usize = 1000;
const ROW_HEIGHT: usize = 38;
const LETTER_WIDTH: usize = 8;

/// How many pixels a row needs for each job before its releases are drawn as ticks, and as arrows
/// with a ring at each deadline. Closer marks would hide the bars.
const TICK_ROOM: usize = 8;
const ARROW_ROOM: usize = 20;
/// Many tasks each get little of the processor, so their bars are thin and the arrows need more room.
const MANY_ROWS: usize = 14;
const ARROW_ROOM_AMONG_MANY: usize = 80;

/// The charts' colours, light and dark, as CSS variables.
pub const PALETTE: &str = include_str!("palette.css");

const STYLE: &str = concat!(include_str!("palette.css"), include_str!("gantt.css"));

/// A bar's class and vertical place.
const RUNS: &str = r#"class="runs" y="12" height="20""#;
const ROOT_RUNS: &str = r#"class="root" y="12" height="20""#;
const CRITICAL: &str = r#"class="critical" y="12" height="20""#;
const HOLDS: &str = r#"class="critical" y="33" height="3""#;
const HELD: &str = r#"class="held" y="14" height="16""#;
const READY: &str = r#"class="ready" y="26" height="6""#;
const ASLEEP: &str = r#"class="asleep" y="26.5" height="5""#;
const BLOCKED: &str = r#"class="blocked" y="14" height="16""#;
const BOOSTED: &str = r#"class="boosted" y="7" height="4""#;

/// Past this many to a row, slices are drawn as shades, and releases not at all. Many rows get
/// fewer each, since a browser's time goes by the shapes in all.
fn max_shapes(chart: &Chart<'_>) -> usize {
    match chart.rows.len() {
        ..=20 => 500,
        21..=50 => 250,
        51..=100 => 100,
        _ => 40,
    }
}

/// A whole SVG document, which can also stand inside HTML. It has a row for each task, one for the
/// root stage, and one for each mutex.
pub fn gantt(history: &History, root_name: &str) -> String {
    let chart = Chart::new(history, root_name);
    let longest = chart.rows.iter().map(|row| printable(row.name).width()).max().unwrap_or(0);
    let left = 24 + longest * LETTER_WIDTH;
    let bottom = chart.rows.len() * ROW_HEIGHT + 6;
    let (width, height) = (left + PLOT_WIDTH + 40, bottom + 70);
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"gantt\" role=\"img\" aria-label=\"Gantt chart\" \
         width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n<style>{STYLE}</style>\n\
         <rect class=\"paper\" width=\"{width}\" height=\"{height}\"/>\n<g transform=\"translate({left} 6)\">\n"
    );
    for tick in chart.ticks(12) {
        let x = chart.position(tick, PLOT_WIDTH);
        svg += &format!(
            "<path class=\"grid\" d=\"M{x:.1} 0v{bottom}\"/><text x=\"{x:.1}\" y=\"{}\" text-anchor=\"middle\">{}</text>\n",
            bottom + 16,
            format_time(tick)
        );
    }
    for (index, row) in chart.rows.iter().enumerate() {
        svg += &format!(
            "<g transform=\"translate(0 {})\">\n\
             <text x=\"-12\" y=\"26\" text-anchor=\"end\">{}</text>\n{}</g>\n",
            index * ROW_HEIGHT,
            markup(row.name),
            draw_row(&chart, row)
        );
    }
    svg + &format!(
        "<g transform=\"translate(0 {})\">{}</g>\n</g>\n</svg>\n",
        bottom + 22,
        legend(&chart)
    )
}

fn draw_row(chart: &Chart<'_>, row: &Row<'_>) -> String {
    match row.kind {
        RowKind::Root => return bars(chart, row.running, ROOT_RUNS, "runs"),
        RowKind::Mutex => return boxes(chart, &row.holds, &row.holding(), HELD, "held by"),
        RowKind::Task => {}
    }
    let x = |time| chart.position(time, PLOT_WIDTH);
    let jobs = if row.jobs.len() <= max_shapes(chart) / 2 { row.jobs } else { &[] };
    let room = PLOT_WIDTH / jobs.len().max(1);
    let has_arrows =
        room >= if chart.rows.len() > MANY_ROWS { ARROW_ROOM_AMONG_MANY } else { ARROW_ROOM };
    let mut svg = String::new();
    // Releases go under the bars, so that none hides a short slice.
    if room >= TICK_ROOM {
        let mark = if has_arrows { release } else { release_tick };
        svg.extend(jobs.iter().map(|job| mark(x(job.release))));
    }
    let waits: Vec<_> = row.waits.iter().map(|waits| (&*waits.awaited, &*waits.slices)).collect();
    let holding = row.holding();
    let critical: Vec<_> = intersection(row.running, &holding).collect();
    svg += &bars(chart, &chart.ready(row), READY, "ready");
    svg += &bars(chart, &row.asleep(), ASLEEP, "asleep");
    svg += &boxes(chart, &waits, &row.blocked(), BLOCKED, "waits for");
    svg += &bars(chart, row.running, RUNS, "runs");
    svg += &bars(chart, &critical, CRITICAL, "runs holding a mutex");
    svg += &bars(chart, &holding, HOLDS, "holds a mutex");
    svg += &bars(chart, row.boosts, BOOSTED, "boosted");
    if has_arrows {
        let deadlines = jobs.iter().filter_map(|job| job.deadline).filter(|due| chart.shows(*due));
        svg.extend(deadlines.map(|due| deadline(x(due))));
    }
    let mut misses: Vec<_> = row.misses().map(x).collect();
    misses.dedup_by(|next, kept| *next - *kept < (PLOT_WIDTH / max_shapes(chart)).max(12) as f64);
    svg.extend(misses.into_iter().map(miss));
    svg
}

/// A box for each slice, with its list's name where that fits. `all` is the lists together.
fn boxes(
    chart: &Chart<'_>,
    lists: &[(&str, &[Slice])],
    all: &[Slice],
    kind: &str,
    verb: &str,
) -> String {
    if lists.iter().map(|(_, slices)| slices.len()).sum::<usize>() > max_shapes(chart) {
        return shades(chart, all, kind);
    }
    let mut svg = String::new();
    for (name, slices) in lists {
        let (name, room) = (markup(name), printable(name).width() * 7 + 6);
        svg += &bars(chart, slices, kind, &format!("{verb} {name}"));
        for slice in *slices {
            let [x, end] = [slice.start, slice.end].map(|time| chart.position(time, PLOT_WIDTH));
            if end - x >= room as f64 {
                svg +=
                    &format!("<text class=\"label\" x=\"{:.1}\" y=\"26\">{name}</text>\n", x + 4.0);
            }
        }
    }
    svg
}

/// `remark` is markup, and starts each bar's tooltip.
fn bars(chart: &Chart<'_>, slices: &[Slice], kind: &str, remark: &str) -> String {
    if slices.len() > max_shapes(chart) {
        return shades(chart, slices, kind);
    }
    let bar = |slice: &Slice| {
        let (x, end) =
            (chart.position(slice.start, PLOT_WIDTH), chart.position(slice.end, PLOT_WIDTH));
        let (from, to) = (format_time(slice.start), format_time(slice.end));
        format!(
            "<rect {kind} x=\"{x:.2}\" width=\"{:.2}\"><title>{remark}, {from} to {to}</title></rect>\n",
            (end - x).max(0.75)
        )
    };
    slices.iter().map(bar).collect()
}

/// For slices too many to tell apart: columns, each as opaque as the share of its time that they cover.
fn shades(chart: &Chart<'_>, slices: &[Slice], kind: &str) -> String {
    let pixels = PLOT_WIDTH / max_shapes(chart);
    let fifths: Vec<_> = chart
        .coverage(slices, max_shapes(chart))
        .iter()
        .map(|share| if *share > 0.0 { (share * 5.0).round().clamp(1.0, 5.0) } else { 0.0 })
        .collect();
    let (mut svg, mut x) = (String::new(), 0);
    for run in fifths.chunk_by(|a, b| a == b) {
        if run[0] > 0.0 {
            svg += &format!(
                "<rect {kind} x=\"{x}\" width=\"{}\" opacity=\"{}\"/>\n",
                run.len() * pixels,
                run[0] / 5.0
            );
        }
        x += run.len() * pixels;
    }
    svg
}

fn release(x: f64) -> String {
    format!("<path class=\"release\" d=\"M{x:.1} 32V4m-3 4l3-4 3 4\"/>\n")
}

fn release_tick(x: f64) -> String {
    format!("<path class=\"tick\" d=\"M{x:.1} 12V8\"/>\n")
}

fn deadline(x: f64) -> String {
    format!("<circle class=\"deadline\" cx=\"{x:.1}\" cy=\"33\" r=\"2.5\"/>\n")
}

fn miss(x: f64) -> String {
    format!("<path class=\"miss\" d=\"M{x:.1} 22m-6-6l12 12m0-12l-12 12\"/>\n")
}

fn legend(chart: &Chart<'_>) -> String {
    let swatch = |kind| format!("<rect {kind} width=\"16\"/>");
    let features = chart.features();
    let entries = [
        (swatch(RUNS), "runs", true),
        (swatch(READY), "ready", true),
        (swatch(ASLEEP), "asleep", features.sleeps),
        (swatch(BLOCKED), "blocked", features.waits),
        (swatch(CRITICAL) + &swatch(HOLDS), "holds a mutex", features.holds),
        (swatch(BOOSTED), "boosted", features.boosts),
        (release(8.0), "release", true),
        (deadline(8.0), "deadline", true),
        (miss(8.0), "miss", true),
    ];
    let (mut svg, mut x) = (String::new(), 0);
    for (shape, word, _) in entries.iter().filter(|(.., occurs)| *occurs) {
        svg += &format!(
            "<g transform=\"translate({x})\">{shape}<text x=\"24\" y=\"28\">{word}</text></g>"
        );
        x += 46 + word.len() * LETTER_WIDTH;
    }
    svg
}
