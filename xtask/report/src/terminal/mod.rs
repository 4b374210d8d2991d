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
    aligned_rows(rows)
}

/// [`aligned`], for rows whose length is known only at run time.
pub fn aligned_rows(rows: &[impl AsRef<[String]>]) -> String {
    let rows: Vec<Vec<_>> =
        rows.iter().map(|row| row.as_ref().iter().map(|cell| printable(cell)).collect()).collect();
    let width_of =
        |column: usize| rows.iter().filter_map(|row| Some(row.get(column)?.width())).max();
    let widths: Vec<_> = (0..).map_while(width_of).collect();
    let mut text = String::new();
    for row in &rows {
        for (column, (cell, width)) in row.iter().zip(&widths).enumerate() {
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
