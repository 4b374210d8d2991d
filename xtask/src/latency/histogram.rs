//! The rows' histograms, one above the other on one axis. Both scales are logarithmic, since the
//! rows lie far apart and the one worst sample matters most.

use std::collections::BTreeMap;

use rtos_report::format_time;

use super::{Lateness, Rows};
use crate::figure::Figure;

const LEFT: f64 = 70.0;
const TOP: f64 = 44.0;
const PLOT_WIDTH: f64 = 720.0;
const BARS: f64 = 100.0;
const ROW: f64 = BARS + 40.0;

pub fn draw(rows: &Rows, title: &str) -> String {
    let rows = rows.list();
    draw_rows(&Vec::from_iter(rows.iter().map(|it| (&*it.title, it.is_peer, it.lateness))), title)
}

/// A row from a real board.
pub fn draw_one(row: &Lateness, title: &str) -> String {
    draw_rows(&[("A real-time task", false, row)], title)
}

/// Each row has its name, and whether it is a peer's.
fn draw_rows(rows: &[(&str, bool, &Lateness)], title: &str) -> String {
    let ends = rows.iter().flat_map(|(.., row)| [row.min_ns.max(4), row.max_ns]);
    let ends = ends.map(|nanos| bin_of(nanos).0.ilog10());
    let (first, last) = ends.fold((u32::MAX, 0), |(low, high), it| (low.min(it), high.max(it + 1)));
    let x = |nanos: u64| {
        LEFT + ((nanos as f64).log10() - f64::from(first)) / f64::from(last - first) * PLOT_WIDTH
    };
    let bottom = TOP + ROW * rows.len() as f64;

    let mut figure = Figure::default();
    figure.text("start", (12.0, 22.0), title);
    let ticks = (first..=last).flat_map(|power| [1, 2, 5].map(|times| times * 10u64.pow(power)));
    for tick in ticks.filter(|tick| *tick <= 10u64.pow(last)) {
        figure.text("middle", (x(tick), bottom + 18.0), format_time(tick));
        for base in (1..=rows.len()).map(|row| TOP + ROW * row as f64) {
            figure.line("grid", (x(tick), base - BARS), (x(tick), base));
        }
    }
    for (index, (name, is_peer, row)) in rows.iter().enumerate() {
        let class = if *is_peer { "peer" } else { "own" };
        let base = TOP + ROW * (index + 1) as f64;
        let [mean, worst] = [row.mean_ns, row.max_ns].map(format_time);
        let heading = format!("{name}. Mean {mean}, worst {worst}");
        figure.text("start", (LEFT, base - BARS - 12.0), heading);
        // One sample must still show.
        let height = |count: u64| {
            BARS * ((count as f64).log10() + 0.5) / ((row.samples() as f64).log10() + 0.5)
        };
        figure.line("grid", (LEFT, base), (LEFT + PLOT_WIDTH, base));
        for count in (0..=row.samples().ilog10()).map(|power| 10u64.pow(power)) {
            figure.text("end", (LEFT - 8.0, base - height(count) + 4.0), count);
        }
        for ((from, to), count) in bins(row) {
            let size = (x(to) - x(from) - 1.0, height(count));
            figure.bar(class, (x(from), base - size.1), size);
        }
    }
    figure
        .finish("Histograms of how late each task woke", (LEFT + PLOT_WIDTH + 40.0, bottom + 30.0))
}

/// Four bins to a doubling, as `apps/latency` has them.
fn bin_of(nanos: u64) -> (u64, u64) {
    let nanos = nanos.max(4);
    let width = 1 << (nanos.ilog2() - 2);
    (nanos / width * width, (nanos / width + 1) * width)
}

fn bins(row: &Lateness) -> BTreeMap<(u64, u64), u64> {
    let mut bins = BTreeMap::new();
    for (nanos, count) in &row.histogram {
        *bins.entry(bin_of(*nanos)).or_default() += count;
    }
    bins
}
