//! A run's text for the terminal and its files, whether it just ran or comes from a saved trace.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use anyhow::Result;
use rtos_report::html::{self, Section};
use rtos_report::{csv, perfetto, printable, svg, terminal};

use crate::host::output;

/// The tables, the chart and the causes of the first miss, for the terminal.
pub fn text(run: &Section<'_>) -> String {
    let history = run.history;
    let warnings = [history.loss_warning(), history.crowd_warning()];
    let warnings: String = warnings.into_iter().flatten().map(|warning| warning + "\n").collect();
    let notes: Vec<_> = run.notes.iter().map(|note| printable(note)).collect();
    let waits = terminal::wait_table(history);
    let gap = if waits.is_empty() { "" } else { "\n" };
    let why = history.first_miss().map_or(String::new(), |miss| format!("{miss}\n\n"));
    let remarks: String = history.remarks().iter().map(|it| printable(it) + "\n").collect();
    format!(
        "{}\n{}\n\n{}\n{}\n{}\n{waits}{gap}{why}{remarks}{}\n{warnings}",
        printable(run.heading),
        notes.join("\n"),
        terminal::parameter_table(history),
        terminal::task_table(history),
        terminal::gantt(history, run.root_name, output::width()),
        printable(&history.verdict()),
    )
}

/// Writes the page, the chart and the exports into a folder that exists.
pub fn save(run: &Section<'_>, folder: &Path) -> Result<()> {
    let Section { history, root_name, .. } = *run;
    fs_err::write(folder.join("report.html"), html::page("Zinux run", std::slice::from_ref(run)))?;
    fs_err::write(folder.join("gantt.svg"), svg::gantt(history, root_name))?;
    stream(&folder.join("jobs.csv"), |out| csv::write_jobs(history, out))?;
    stream(&folder.join("perfetto.json"), |out| perfetto::write_trace(history, root_name, out))
}

/// An export can be larger than the history that it comes from, so it is never held whole.
fn stream(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<fs_err::File>) -> io::Result<()>,
) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 18, fs_err::File::create(path)?);
    write(&mut out)?;
    Ok(out.flush()?)
}
