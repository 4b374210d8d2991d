//! The Gantt chart in characters.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::chart::{Chart, Row, RowKind};
use crate::slices::touching;
use crate::text::format_exact_time;
use crate::{History, Slice, format_time, printable};

const MAX_LABEL: usize = 20;

/// A Gantt chart that fits `width` columns: a row for each task, one for the root stage, and one
/// for each mutex. A run that would be unreadable at that width is cut to a window, which lies
/// around the first miss or else at the start.
pub fn gantt(history: &History, root_name: &str, width: usize) -> String {
    let mut chart = Chart::new(history, root_name);
    let labels: Vec<_> = chart.rows.iter().map(|row| shortened(&printable(row.name))).collect();
    let indent = labels.iter().map(|label| label.width()).max().unwrap_or(0);
    // A multiple of ten puts most round times on the edge of a column.
    let room = (width.saturating_sub(indent + 2) / 10).max(2) * 10;
    let whole = chart.window;
    let columns;
    (chart.window, columns) = match readable_window(&chart, room) {
        window if window == whole => in_round_columns(whole, room),
        window => (window, room),
    };

    let mut text = String::new();
    for (row, label) in chart.rows.iter().zip(&labels) {
        let cells = match row.kind {
            RowKind::Mutex => holders(&chart, row, columns),
            _ => states(&chart, row, columns),
        };
        text += format!("{label}{} │{cells}", " ".repeat(indent - label.width())).trim_end();
        text.push('\n');
    }
    let mut notes = Vec::from(axis(&chart, columns));
    notes.extend(legend(&chart, room));
    if chart.window.start > 0 || chart.window.end < whole.end {
        let [from, to] =
            [chart.window.start, chart.window.end.min(whole.end)].map(format_exact_time);
        let all = format_time(whole.end);
        let place = if chart.first_miss.is_some() { ", around the first miss" } else { "" };
        notes.push(format!("This is {from} to {to} of {all}{place}."));
    }
    text.extend(notes.iter().map(|note| format!("{} {note}\n", " ".repeat(indent))));
    text
}

/// Round times for one column, from the longest.
fn round_steps() -> impl Iterator<Item = u64> {
    (0..18).rev().flat_map(|power| [5, 2, 1].map(|digit| digit * 10u64.pow(power)))
}

/// A window and a count of columns for the whole run. Columns of a round time make crisper bars,
/// which is worth leaving up to half of the room unused.
fn in_round_columns(whole: Slice, room: usize) -> (Slice, usize) {
    let counts = round_steps().map(|step| (step, whole.end.div_ceil(step)));
    match counts.take_while(|(_, columns)| *columns <= room as u64).last() {
        Some((step, columns)) if columns >= room as u64 / 2 => {
            (Slice { start: 0, end: step.saturating_mul(columns) }, columns as usize)
        }
        _ => (whole, room),
    }
}

/// The whole run if its slices are few enough to tell apart, and otherwise a part of it.
fn readable_window(chart: &Chart<'_>, columns: usize) -> Slice {
    let tasks = || chart.rows.iter().filter(|row| row.kind == RowKind::Task);
    let slices_in = |window| tasks().map(|row| touching(row.running, window).len()).sum::<usize>();
    let whole = chart.window;
    if slices_in(whole) <= columns * 3 / 4 {
        return whole;
    }
    let first_run = tasks().filter_map(|row| Some(row.running.first()?.start)).min().unwrap_or(0);
    let focus = chart.first_miss.unwrap_or(Slice { start: first_run, end: first_run });
    let with_columns_of = |step: u64| {
        let span = step * columns as u64;
        // The deadline stands three quarters of the way across, or further to let in the release.
        let usual = focus.end.saturating_sub(span / 4 * 3);
        let start = match chart.first_miss {
            Some(_) if focus.length() <= span - step => usual.min(focus.start),
            Some(_) => usual,
            None => focus.start,
        };
        let start = start.min((whole.end - span).saturating_add(step - 1)) / step * step;
        Slice { start, end: start.saturating_add(span) }
    };
    let steps = round_steps().filter(|step| step.saturating_mul(columns as u64) < whole.end);
    let windows: Vec<_> = steps.map(with_columns_of).collect();
    // Showing the whole of the job that missed is worth some crowding.
    let has_whole_job = |window: &&Slice| window.start <= focus.start && focus.end <= window.end;
    let tightest = windows.iter().rfind(has_whole_job).filter(|it| slices_in(**it) <= columns);
    let calm = windows.iter().find(|window| slices_in(**window) <= columns / 2);
    let widest = calm.into_iter().chain(tightest).max_by_key(|window| window.length());
    *widest.or(windows.last()).unwrap_or(&whole)
}

/// What a task, or the root stage, mostly did in each column.
fn states(chart: &Chart<'_>, row: &Row<'_>, columns: usize) -> String {
    let coverage = |slices: &[Slice]| chart.coverage(slices, columns);
    let (running, boosted) = (coverage(row.running), coverage(row.boosts));
    let [ready, blocked, asleep, holding] =
        [chart.ready(row), row.blocked(), row.asleep(), row.holding()].map(|it| coverage(&it));
    // A board's latency spills a sliver into the next column, which is not worth a mark.
    let sliver = running.iter().copied().fold(0.0, f64::max) / 20.0;
    let mut cells: Vec<_> = (0..columns)
        .map(|column| match running[column] {
            0.4.. if boosted[column] >= 0.4 => '▲',
            0.4.. if holding[column] >= 0.4 => '#',
            0.8.. => '█',
            0.4.. => '▒',
            running if running > sliver => '░',
            _ if blocked[column] >= 0.4 => '~',
            _ if asleep[column] >= 0.4 => 'z',
            _ if ready[column] > 0.05 => '·',
            _ => ' ',
        })
        .collect();
    for deadline in row.misses().filter(|due| chart.shows(*due)) {
        cells[(chart.position(deadline, columns).ceil() as usize).clamp(1, columns) - 1] = 'X';
    }
    String::from_iter(cells)
}

/// A mutex's row: a bar for each holder in turn, which starts with as much of its name as fits.
fn holders(chart: &Chart<'_>, row: &Row<'_>, columns: usize) -> String {
    let mut longest = vec![(0.05, None); columns];
    for (holder, slices) in &row.holds {
        for (best, share) in longest.iter_mut().zip(chart.coverage(slices, columns)) {
            if share > best.0 {
                *best = (share, Some(*holder));
            }
        }
    }
    let bar = |run: &[(f64, Option<&str>)]| match run[0].1 {
        None => " ".repeat(run.len()),
        Some(holder) => {
            let name = prefix(&printable(holder), run.len());
            format!("{name}{}", "═".repeat(run.len().saturating_sub(name.width())))
        }
    };
    longest.chunk_by(|a, b| a.1 == b.1).map(bar).collect()
}

/// The ruler, and the times under it.
fn axis(chart: &Chart<'_>, columns: usize) -> [String; 2] {
    let (mut ruler, mut times) = (vec!['─'; columns + 1], String::new());
    for tick in chart.ticks(columns / 10) {
        let (column, time) =
            (chart.position(tick, columns).round() as usize, format_exact_time(tick));
        ruler[column] = '┬';
        if column + time.width() <= columns + 1 && (column == 0 || times.width() < column) {
            times += &(" ".repeat(column - times.width()) + &time);
        }
    }
    ruler[0] = '├';
    [String::from_iter(ruler), times]
}

fn legend(chart: &Chart<'_>, columns: usize) -> Vec<String> {
    let features = chart.features();
    let entries = [
        ("█ runs", true),
        ("▒░ runs in part", true),
        ("# runs holding a mutex", features.holds),
        ("▲ runs boosted", features.boosts),
        ("· is ready", true),
        ("~ is blocked", features.waits),
        ("z is asleep", features.sleeps),
        ("X misses", true),
    ];
    let mut lines: Vec<String> = Vec::new();
    for (entry, _) in entries.into_iter().filter(|(_, occurs)| *occurs) {
        match lines.last_mut() {
            Some(line) if line.width() + 2 + entry.width() <= columns => {
                *line += &format!("  {entry}")
            }
            _ => lines.push(entry.into()),
        }
    }
    lines
}

fn shortened(name: &str) -> String {
    if name.width() <= MAX_LABEL { name.to_owned() } else { prefix(name, MAX_LABEL - 1) + "…" }
}

/// As much of the text's start as fits in so many columns.
fn prefix(text: &str, columns: usize) -> String {
    let mut width = 0;
    let fits = |letter: &char| {
        width += letter.width().unwrap_or(0);
        width <= columns
    };
    text.chars().take_while(fits).collect()
}
