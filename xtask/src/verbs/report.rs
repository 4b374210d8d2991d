//! `report`: a saved trace, drawn again.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use rtos_abi::trace::{Header, Record};
use rtos_report::html::Section;
use rtos_report::{History, format_time, printable};

use crate::failure::{Verdict, bad_input};
use crate::host::output;
use crate::project::Project;
use crate::set::{Json, Room, report};
use crate::target::MAX_SIMULATOR_TRACE_RECORDS;

/// As large as the simulator's can be.
const MAX_TRACE_BYTES: u64 =
    Header::BYTES as u64 + MAX_SIMULATOR_TRACE_RECORDS as u64 * Record::BYTES as u64;

#[derive(clap::Args)]
pub struct Arguments {
    /// A run.trace, from a task set or an app
    trace: PathBuf,
    /// Where report.html, gantt.svg, jobs.csv and perfetto.json go [default: target/report]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print one JSON object, and nothing else
    #[arg(long)]
    json: bool,
}

pub fn run(project: &Project, arguments: &Arguments) -> Result<Verdict> {
    let heading = printable(&arguments.trace.to_string_lossy());
    let history = read(&arguments.trace, arguments.out.as_ref().unwrap_or(&project.scratch()))
        .map_err(|cause| bad_input(format!("{heading}: {cause}")))?;
    let out = project.out(arguments.out.as_deref(), "report")?;

    let notes = [format!("A saved trace of {}.", format_time(history.until))];
    // A trace does not say whether Linux or an idle loop had the time left over.
    let root_name = "root stage";
    let section =
        Section { heading: &heading, notes: &notes, root_name, history: &history, bounds: None };
    report::save(&section, &out)?;
    if arguments.json {
        history.loss_warning().inspect(|warning| eprintln!("warning: {warning}"));
        output::print_json(&Json::of_trace(&history))?;
    } else {
        let page = printable(&out.join("report.html").to_string_lossy());
        output::print(&format!("{}Report: {page}\n", report::text(&section)))?;
    }
    Ok(if history.hard_misses() == 0 { Verdict::Good } else { Verdict::Bad })
}

fn read(path: &Path, out: &Path) -> Result<History> {
    let check = |bytes: u64| {
        let limit = MAX_TRACE_BYTES >> 20;
        ensure!(bytes <= MAX_TRACE_BYTES, "it is larger than the limit of {limit} MiB for a trace");
        Ok(())
    };
    let file = File::open(path)?;
    let length = file.metadata()?.len();
    check(length)?;
    Room::check_trace((length / Record::BYTES as u64) as u32, out)
        .map_err(|cause| anyhow!("its report {cause}"))?;
    // A pipe has no length until it has been read.
    let mut trace = Vec::with_capacity(length as usize);
    check(file.take(MAX_TRACE_BYTES + 1).read_to_end(&mut trace)? as u64)?;
    Ok(History::from_trace(&trace)?)
}
