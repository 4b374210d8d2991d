//! The jobs as CSV, for a spreadsheet.

use std::io::{self, Write};

use crate::{History, printable};

const HEADINGS: &str =
    "task,job,release_ns,start_ns,finish_ns,deadline_ns,response_ns,missed,overran\n";

/// Writes a row for each job, task by task. A cell is empty for what never happened.
///
/// It writes in small pieces, so give it a buffer.
pub fn write_jobs(history: &History, out: &mut impl Write) -> io::Result<()> {
    out.write_all(HEADINGS.as_bytes())?;
    let mut digits = itoa::Buffer::new();
    for task in &history.tasks {
        let name = text_cell(&task.name);
        for (number, job) in (0..).zip(&task.jobs) {
            out.write_all(name.as_bytes())?;
            let (number, release) = (Some(number), Some(job.release));
            for cell in [number, release, job.start, job.finish, job.deadline, job.response()] {
                out.write_all(b",")?;
                out.write_all(cell.map_or("", |cell| digits.format(cell)).as_bytes())?;
            }
            out.write_all(if job.missed { b",true" } else { b",false" })?;
            out.write_all(if job.overran { b",true\n" } else { b",false\n" })?;
        }
    }
    Ok(())
}

/// Always in quotes, since a spreadsheet may split at semicolons too. Quotes do not stop it from
/// running a formula, but an apostrophe does.
fn text_cell(text: &str) -> String {
    let text = printable(text);
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    format!("\"{}{}\"", if is_formula { "'" } else { "" }, text.replace('"', "\"\""))
}
