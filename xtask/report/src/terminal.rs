//! The table and the Gantt chart, as plain text with no colour.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::chart::{Chart, Row};
use crate::{History, format_time, printable, table};

const MAX_LABEL: usize = 20;

/// A row for each task: jobs, misses, preemptions, worst and mean response, and jitter.
pub fn task_table(history: &History) -> String {
    let headings = table::HEADINGS.map(String::from);
    let rows = history.charted_tasks().iter().map(table::row);
    aligned(&[headings].into_iter().chain(rows).collect::<Vec<_>>())
}

/// A row for each thing that a task waited for, and for its boosts. It is empty if there were none.
pub fn wait_table(history: &History) -> String {
    match table::wait_rows(history) {
        rows if rows.is_empty() => String::new(),
        rows => aligned(&[&[table::WAIT_HEADINGS.map(String::from)][..], &rows].concat()),
    }
}

/// Lines up cells: the first column to the left, and the others to the right.
pub fn aligned<const COLUMNS: usize>(rows: &[[String; COLUMNS]]) -> String {
    let rows: Vec<_> = rows.iter().map(|row| row.each_ref().map(|cell| printable(cell))).collect();
    let widths: [_; COLUMNS] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].width()).max().unwrap_or(0));
    let mut text = String::new();
    for row in &rows {
        for (column, (cell, width)) in row.iter().zip(widths).enumerate() {
            let padding = " ".repeat(width - cell.width());
            text += &if column == 0 {
                format!("{cell}{padding}")
            } else {
                format!("  {padding}{cell}")
            };
        }
        text.push('\n');
    }
    text
}

/// A Gantt chart that fits `width` columns, with the root stage as its last row.
pub fn gantt(history: &History, root_name: &str, width: usize) -> String {
    let chart = Chart::new(history, root_name);
    let labels: Vec<_> = chart.rows.iter().map(|row| shortened(&printable(row.name))).collect();
    let indent = labels.iter().map(|label| label.width()).max().unwrap_or(0);
    // A multiple of ten puts most round times on the edge of a column.
    let columns = (width.saturating_sub(indent + 2) / 10).max(2) * 10;
    let mut text = String::new();
    for (row, label) in chart.rows.iter().zip(&labels) {
        let padding = " ".repeat(indent - label.width());
        text += format!("{label}{padding} │{}", cells(&chart, row, columns)).trim_end();
        text.push('\n');
    }
    let (mut ruler, mut times) = (vec!['─'; columns + 1], String::new());
    for tick in chart.ticks(columns / 10) {
        let (column, time) = (chart.position(tick, columns).round() as usize, format_time(tick));
        ruler[column] = if column == 0 { '├' } else { '┬' };
        if column + time.width() <= columns + 1 && (column == 0 || times.width() < column) {
            times += &(" ".repeat(column - times.width()) + &time);
        }
    }
    let (margin, ruler) = (" ".repeat(indent + 1), String::from_iter(ruler));
    let more = if chart.has_waits() { "  ~ is blocked  ▲ runs boosted" } else { "" };
    text + &format!(
        "{margin}{ruler}\n{margin}{times}\n{margin}█ runs  ▒░ runs in part  · waits{more}  X misses\n"
    )
}

fn cells(chart: &Chart<'_>, row: &Row<'_>, columns: usize) -> String {
    let running = chart.coverage(row.running, columns);
    let pending = chart.coverage(&chart.pending(row), columns);
    // A board's latency spills a sliver into the next column, which is not worth a mark.
    let sliver = running.iter().copied().fold(0.0, f64::max) / 20.0;
    let [blocked, boosted] =
        [&row.blocked(), row.boosts].map(|slices| chart.coverage(slices, columns));
    let mut cells: Vec<_> = (0..columns)
        .map(|column| match running[column] {
            0.4.. if boosted[column] >= 0.4 => '▲',
            0.8.. => '█',
            0.4.. => '▒',
            running if running > sliver => '░',
            _ if blocked[column] >= 0.4 => '~',
            _ if pending[column] > 0.05 => '·',
            _ => ' ',
        })
        .collect();
    for deadline in row.misses() {
        cells[(chart.position(deadline, columns).ceil() as usize).clamp(1, columns) - 1] = 'X';
    }
    String::from_iter(cells)
}

fn shortened(name: &str) -> String {
    if name.width() <= MAX_LABEL {
        return name.to_owned();
    }
    let mut width = 0;
    let fits = |letter: &char| {
        width += letter.width().unwrap_or(0);
        width < MAX_LABEL
    };
    name.chars().take_while(fits).chain(['…']).collect()
}
