//! The Gantt chart as SVG. Its size is bounded by its pixels, however long the run.

use unicode_width::UnicodeWidthStr;

use crate::chart::{Chart, Row};
use crate::text::markup;
use crate::{History, Slice, format_time, printable};

const PLOT_WIDTH: usize = 1000;
const ROW_HEIGHT: usize = 36;
const LETTER_WIDTH: usize = 8;

/// The charts' colours, light and dark, as CSS variables.
pub const PALETTE: &str = include_str!("palette.css");

const STYLE: &str = concat!(include_str!("palette.css"), include_str!("gantt.css"));

/// Past this many to a row, slices are drawn as shades, and releases not at all. Many rows get
/// fewer each, since a browser's time goes by the shapes in all.
fn max_shapes(chart: &Chart<'_>) -> usize {
    match chart.rows.len() {
        ..=20 => 500,
        21..=100 => 100,
        _ => 40,
    }
}

/// A whole SVG document, which can also stand inside HTML. The root stage is the last row.
pub fn gantt(history: &History, root_name: &str) -> String {
    let chart = Chart::new(history, root_name);
    let longest = chart.rows.iter().map(|row| printable(row.name).width()).max().unwrap_or(0);
    let left = 24 + longest * LETTER_WIDTH;
    let bottom = chart.rows.len() * ROW_HEIGHT + 6;
    let (width, height) = (left + PLOT_WIDTH + 40, bottom + 66);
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
            "<g transform=\"translate(0 {})\">\n{}</g>\n",
            index * ROW_HEIGHT,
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
    let x = |time| chart.position(time, PLOT_WIDTH);
    let mut svg =
        format!("<text x=\"-12\" y=\"26\" text-anchor=\"end\">{}</text>\n", markup(row.name));
    svg += &bars(chart, &chart.pending(row), WAITS, "");
    svg += &blocked(chart, row);
    svg += &bars(chart, row.running, if row.is_root { ROOT_RUNS } else { RUNS }, "");
    svg += &bars(chart, row.boosts, BOOSTED, "boosted, ");
    if row.jobs.len() <= max_shapes(chart) / 2 {
        for job in row.jobs {
            svg += &release(x(job.release));
            svg.extend(job.deadline.filter(|due| *due <= chart.end).map(|due| deadline(x(due))));
        }
    }
    let mut misses: Vec<_> = row.misses().map(x).collect();
    misses.dedup_by(|next, kept| *next - *kept < (PLOT_WIDTH / max_shapes(chart)).max(12) as f64);
    svg.extend(misses.into_iter().map(miss));
    svg
}

/// A bar's class and vertical place.
const RUNS: &str = r#"class="runs" y="12" height="20""#;
const ROOT_RUNS: &str = r#"class="root" y="12" height="20""#;
const WAITS: &str = r#"class="waits" y="27" height="5""#;
const BLOCKED: &str = r#"class="blocked" y="12" height="15""#;
const BOOSTED: &str = r#"class="boosted" y="7" height="4""#;

/// A box for each wait, with the name of what it was for where that fits.
fn blocked(chart: &Chart<'_>, row: &Row<'_>) -> String {
    let all = row.blocked();
    if all.len() > max_shapes(chart) {
        return shades(chart, &all, BLOCKED);
    }
    let mut svg = String::new();
    for waits in row.waits {
        let (name, room) = (markup(&waits.awaited), printable(&waits.awaited).width() * 7 + 6);
        svg += &bars(chart, &waits.slices, BLOCKED, &format!("waits for {name}, "));
        for slice in &waits.slices {
            let [x, end] = [slice.start, slice.end].map(|time| chart.position(time, PLOT_WIDTH));
            if end - x >= room as f64 {
                svg += &format!(
                    "<text class=\"awaited\" x=\"{:.1}\" y=\"23\">{name}</text>\n",
                    x + 4.0
                );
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
            "<rect {kind} x=\"{x:.2}\" width=\"{:.2}\"><title>{remark}{from} to {to}</title></rect>\n",
            (end - x).max(0.3)
        )
    };
    slices.iter().map(bar).collect()
}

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

fn deadline(x: f64) -> String {
    format!("<circle class=\"deadline\" cx=\"{x:.1}\" cy=\"32\" r=\"2.5\"/>\n")
}

fn miss(x: f64) -> String {
    format!("<path class=\"miss\" d=\"M{x:.1} 22m-6-6l12 12m0-12l-12 12\"/>\n")
}

fn legend(chart: &Chart<'_>) -> String {
    let swatch = |kind| format!("<rect {kind} width=\"16\"/>");
    let mut entries = vec![
        (swatch(RUNS), "runs"),
        (swatch(WAITS), "waits"),
        (release(8.0), "release"),
        (deadline(8.0), "deadline"),
        (miss(8.0), "miss"),
    ];
    if chart.has_waits() {
        entries.extend([(swatch(BLOCKED), "blocked"), (swatch(BOOSTED), "boosted")]);
    }
    let entry = |(index, (shape, word)): (usize, &(String, &str))| {
        format!(
            "<g transform=\"translate({})\">{shape}<text x=\"24\" y=\"28\">{word}</text></g>",
            index * 110
        )
    };
    entries.iter().enumerate().map(entry).collect()
}
