//! The page's tables.

use super::Section;
use crate::text::markup;
use crate::{Job, TaskHistory, format_time, table};

/// The tasks' parameters, how their jobs went, and their waits if there were any.
pub fn all(section: &Section<'_>) -> String {
    let (history, tasks) = (section.history, section.history.charted_tasks());
    let parameters: Vec<_> = tasks.iter().map(|task| table::parameter_row(history, task)).collect();
    let mut headings = table::HEADINGS.to_vec();
    let mut rows: Vec<_> = tasks.iter().map(|task| table::row(task).to_vec()).collect();
    if section.bounds.is_some() {
        let beside = table::WORST_COLUMN + 1;
        headings.splice(beside..beside, ["bound", "below bound"]);
        for (row, task) in rows.iter_mut().zip(tasks) {
            row.splice(beside..beside, bound_cells(task, section.bound_of(task)));
        }
    }
    grid(&table::PARAMETER_HEADINGS, &parameters)
        + &grid(&headings, &rows)
        + &grid(&table::WAIT_HEADINGS, &table::wait_rows(history))
}

/// The bound, and how far the worst response stayed below it.
fn bound_cells(task: &TaskHistory, bound: Option<u64>) -> [String; 2] {
    // The job that came nearest to the bound may be one that missed and has no response.
    let is_worst_unknown = task.jobs.iter().any(|job| job.missed && job.finish.is_none());
    let below = match bound.zip(task.jobs.iter().filter_map(Job::response).max()) {
        Some((bound, worst)) if worst > bound => format!("OVER by {}", format_time(worst - bound)),
        Some((bound, worst)) if worst == bound => "reached".into(),
        Some((bound, worst)) if !is_worst_unknown => format_time(bound - worst),
        _ => table::NONE.into(),
    };
    [bound.map_or("none".into(), format_time), below]
}

fn grid(headings: &[&str], rows: &[impl AsRef<[String]>]) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let rows: String = rows.iter().map(|cells| row("td", cells.as_ref())).collect();
    format!("<div class=\"scroll\"><table>\n{}{rows}</table></div>\n", row("th", headings))
}

fn row(tag: &str, cells: &[impl AsRef<str>]) -> String {
    let cells: String =
        cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", markup(cell.as_ref()))).collect();
    format!("<tr>{cells}</tr>\n")
}
