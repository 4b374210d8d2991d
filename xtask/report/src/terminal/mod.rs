//! The tables and the Gantt chart, as plain text with no colour.

mod gantt;

use unicode_width::UnicodeWidthStr;

use crate::{History, printable, table};
pub use gantt::gantt;

/// A row for each task: priority, period, compute, deadline, utilisation, share and slack.
pub fn parameter_table(history: &History) -> String {
    let headings = table::PARAMETER_HEADINGS.map(String::from);
    let rows = history.charted_tasks().iter().map(|task| table::parameter_row(history, task));
    aligned(&[headings].into_iter().chain(rows).collect::<Vec<_>>())
}

/// A row for each task: jobs, misses, preemptions, worst and mean response, and jitter.
pub fn task_table(history: &History) -> String {
    let headings = table::HEADINGS.map(String::from);
    let rows = history.charted_tasks().iter().map(table::row);
    aligned(&[headings].into_iter().chain(rows).collect::<Vec<_>>())
}

/// A row for each thing that a task waited for or held, and for its boosts. The text is empty if
/// there were none.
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
