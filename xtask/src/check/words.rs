//! Lists of names and lines of text, for people.

use rtos_analysis::TaskSet;

/// How many things a sentence names, before it only counts the rest.
pub const NAMED: usize = 6;

/// `a, b and c`.
pub fn listed(items: impl IntoIterator<Item = String>) -> String {
    let mut items: Vec<_> = items.into_iter().collect();
    if items.len() > NAMED {
        let more = format!("{} more", items.len() - (NAMED - 1));
        items.splice(NAMED - 1.., [more]);
    }
    joined(&items, "and")
}

pub fn joined(items: &[String], conjunction: &str) -> String {
    match items.split_last() {
        Some((last, rest @ [_, ..])) => format!("{} {conjunction} {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

pub fn names(set: &TaskSet, tasks: &[usize]) -> Vec<String> {
    tasks.iter().map(|task| set.tasks[*task].name.clone()).collect()
}

/// Lines for the terminal, with any control character in a name made harmless.
pub fn paragraph(lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().map(|line| rtos_report::printable(&line) + "\n").collect()
}
