//! The report as one HTML file, with nothing to fetch.
//!
//! The charts and tables are all in the markup. The script only adds a chart that zooms, and
//! that explains any miss.

mod data;
mod histogram;
mod tables;
mod window;

use crate::chart::Chart;
use crate::miss::Explainer;
use crate::text::markup;
use crate::{History, TaskHistory, format_time, svg};

/// The most that a page embeds for its script. Its runs get equal shares.
pub const MAX_DATA_BYTES: usize = 16 << 20;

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
    /// What analysis says of the tasks, if it was asked.
    pub bounds: Option<&'a [Bound]>,
}

/// The longest response that analysis allows a task.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bound {
    /// The task's name.
    pub task: String,
    /// In nanoseconds, or `None` if the analysis found no bound.
    pub response: Option<u64>,
}

impl Section<'_> {
    fn bound_of(&self, task: &TaskHistory) -> Option<u64> {
        self.bounds?.iter().find(|bound| bound.task == task.name)?.response
    }
}

const STYLE: &str = concat!(include_str!("../palette.css"), include_str!("page.css"));
const SCRIPT: &str = concat!(
    include_str!("script/slices.js"),
    include_str!("script/run.js"),
    include_str!("script/view.js"),
    include_str!("script/shapes.js"),
    include_str!("script/draw.js"),
    include_str!("script/details.js"),
    include_str!("script/explorer.js"),
    include_str!("script/input.js"),
    include_str!("script/main.js"),
);
const EXPLORER: &str = include_str!("explorer.html");
/// The browser itself then holds the page to fetching nothing.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

const GLOSSARY: &str = "Priority 1 is the highest, and a rank is a priority that the policy gave. \
    Utilisation is compute over period, and share is the part of the run in which the task ran. \
    Slack is the least time by which a job ended before its deadline. \
    A response runs from a job's release to its completion, so a dropped job has none. \
    Jitter is the spread of the delays from release to start. \
    A bound is the longest response that analysis allows.";

/// A page with charts and tables for each run.
pub fn page(title: &str, sections: &[Section<'_>]) -> String {
    let title = markup(title);
    let data_bytes = MAX_DATA_BYTES / sections.len().max(1);
    let sections: String = sections.iter().map(|run| section(run, data_bytes)).collect();
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>{STYLE}</style>\n<h1>{title}</h1>\n{sections}\
         <footer>{GLOSSARY}</footer>\n\
         {EXPLORER}<script type=\"module\">\n{SCRIPT}</script>\n</html>\n"
    )
}

fn section(section: &Section<'_>, data_bytes: usize) -> String {
    let history = section.history;
    let findings = [Some(history.verdict()), history.loss_warning(), history.crowd_warning()];
    let findings: String = (findings.iter().flatten())
        .map(|text| format!("<p><strong>{}</strong></p>\n", markup(text)))
        .collect();
    let [notes, remarks] = [section.notes, &history.remarks()].map(paragraphs);
    let first_miss = history.first_miss().map_or(String::new(), |miss| {
        let lines: Vec<_> = miss.to_string().lines().map(markup).collect();
        format!("<pre class=\"why\">{}</pre>\n", lines.join("\n"))
    });
    format!(
        "<section>\n<h2>{}</h2>\n{findings}{notes}{first_miss}<div class=\"scroll still\">{}</div>\n{}{remarks}{}{}</section>\n",
        markup(section.heading),
        svg::gantt(history, section.root_name),
        script_data(section, data_bytes),
        tables::all(section),
        histogram::all(section),
    )
}

fn paragraphs(texts: &[String]) -> String {
    texts.iter().map(|text| format!("<p>{}</p>\n", markup(text))).collect()
}

/// What the script draws, after a note if that is not the whole run.
fn script_data(section: &Section<'_>, bytes: usize) -> String {
    const TOO_LONG: &str = "The whole run is more than a page may hold";
    const ADVICE: &str = "The tables, the histograms and the exports cover all of it.";
    let chart = Chart::new(section.history, section.root_name);
    let Some((window, json)) = data::within(&chart, &Explainer::of(section.history), bytes) else {
        return format!("<p>{TOO_LONG}, so the chart does not zoom. {ADVICE}</p>\n");
    };
    let note = if window == chart.window {
        String::new()
    } else {
        let [from, to] = [window.start, window.end].map(format_time);
        format!(
            "<p class=\"part\" hidden>{TOO_LONG}, so the chart that zooms covers {from} to {to}. {ADVICE}</p>\n"
        )
    };
    format!("{note}<script type=\"application/json\">{json}</script>\n")
}
