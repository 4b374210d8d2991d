//! The report as one HTML file, with no script and nothing to fetch.

use crate::text::markup;
use crate::{History, svg, table};

/// One run on a page. All its text is shown as text.
pub struct Section<'a> {
    /// What was run.
    pub heading: &'a str,
    /// Where and how, a sentence each.
    pub notes: &'a [String],
    /// The label of the root stage's row.
    pub root_name: &'a str,
    /// What happened.
    pub history: &'a History,
}

const STYLE: &str = include_str!("page.css");

/// A page with a chart and a table for each run.
pub fn page(title: &str, sections: &[Section<'_>]) -> String {
    let title = markup(title);
    let sections: String = sections.iter().map(section).collect();
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>{STYLE}</style>\n<h1>{title}</h1>\n{sections}\
         <footer>A response runs from a job's release to its completion. \
         Jitter is the spread of the delays from release to start.</footer>\n</html>\n"
    )
}

fn section(section: &Section<'_>) -> String {
    let history = section.history;
    let findings = [history.verdict()].into_iter().chain(history.loss_warning());
    let findings: String =
        findings.map(|text| format!("<p><strong>{}</strong></p>\n", markup(&text))).collect();
    let notes: String =
        section.notes.iter().map(|note| format!("<p>{}</p>\n", markup(note))).collect();
    let tasks: Vec<_> = history.tasks.iter().map(table::row).collect();
    let tables =
        grid(table::HEADINGS, &tasks) + &grid(table::WAIT_HEADINGS, &table::wait_rows(history));
    format!(
        "<section>\n<h2>{}</h2>\n{findings}{notes}<div class=\"scroll\">{}</div>\n{tables}</section>\n",
        markup(section.heading),
        svg::gantt(history, section.root_name),
    )
}

fn grid<const COLUMNS: usize>(headings: [&str; COLUMNS], rows: &[[String; COLUMNS]]) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let rows: String = rows.iter().map(|cells| row("td", cells)).collect();
    format!("<div class=\"scroll\"><table>\n{}{rows}</table></div>\n", row("th", &headings))
}

fn row(tag: &str, cells: &[impl AsRef<str>]) -> String {
    let cells: String =
        cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", markup(cell.as_ref()))).collect();
    format!("<tr>{cells}</tr>\n")
}
