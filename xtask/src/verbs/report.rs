//! `report`: a saved trace, or what a real board printed on its console, drawn.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail, ensure};
use rtos_abi::trace::{Header, MAGIC, Record};
use rtos_report::html::Section;
use rtos_report::{History, TraceError, format_time, printable};
use serde::Serialize;

use crate::failure::{Verdict, bad_input};
use crate::host::output;
use crate::latency::{Lateness, histogram};
use crate::project::Project;
use crate::set::{Json, Room, report};
use crate::target::MAX_SIMULATOR_TRACE_RECORDS;
use crate::terminal_log::{CapturedTrace, TerminalLog};

/// As large as the simulator's can be.
const MAX_TRACE_BYTES: u64 =
    Header::BYTES as u64 + MAX_SIMULATOR_TRACE_RECORDS as u64 * Record::BYTES as u64;

#[derive(clap::Args)]
pub struct Arguments {
    /// A run.trace, or a terminal's log of a board that has printed a trace or a latency histogram
    trace: PathBuf,
    /// Where report.html, gantt.svg, jobs.csv, perfetto.json and latency.svg go [default: target/report]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// If the trace in a log is damaged or cut short, draw it up to there
    #[arg(long)]
    partial: bool,
    /// Print one JSON object, and nothing else
    #[arg(long)]
    json: bool,
}

/// What the file holds.
#[derive(Default)]
struct Contents {
    history: Option<History>,
    latency: Option<Lateness>,
    /// What the reader must know about a trace from a log.
    warnings: Vec<String>,
}

#[derive(Default, Serialize)]
struct Results<'a> {
    #[serde(flatten)]
    trace: Option<Json<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    latency: Option<&'a Lateness>,
}

pub fn run(project: &Project, arguments: &Arguments) -> Result<Verdict> {
    let heading = printable(&arguments.trace.to_string_lossy());
    let Contents { history, latency, warnings } = arguments
        .read(arguments.out.as_ref().unwrap_or(&project.scratch()))
        .map_err(|cause| bad_input(format!("{heading}: {cause}")))?;
    let out = project.out(arguments.out.as_deref(), "report")?;
    let shown = |name| printable(&out.join(name).to_string_lossy());

    let mut text = String::new();
    if let Some(history) = &history {
        let mut notes = vec![format!("A saved trace of {}.", format_time(history.until))];
        notes.extend_from_slice(&warnings);
        // A trace does not say whether Linux or an idle loop had the time left over.
        let root_name = "root stage";
        let section =
            Section { heading: &heading, notes: &notes, root_name, history, bounds: None };
        report::save(&section, &out)?;
        if !arguments.json {
            text += &format!("{}Report: {}\n", report::text(&section), shown("report.html"));
        }
    }
    if let Some(row) = &latency {
        let title = format!("How late {} samples woke", row.samples());
        fs_err::write(out.join("latency.svg"), histogram::draw_one(row, &title))?;
        let [least, mean, worst] = [row.min_ns, row.mean_ns, row.max_ns].map(format_time);
        let file = shown("latency.svg");
        text += &format!("{title}: least {least}, mean {mean}, worst {worst}\nHistogram: {file}\n");
    }
    if arguments.json {
        let loss = history.as_ref().and_then(History::loss_warning);
        warnings.iter().chain(&loss).for_each(|warning| eprintln!("warning: {warning}"));
        let trace = history.as_ref().map(Json::of_trace);
        output::print_json(&Results { trace, latency: latency.as_ref() })?;
    } else {
        output::print(&text)?;
    }
    let has_misses = history.is_some_and(|history| history.hard_misses() > 0);
    Ok(if has_misses { Verdict::Bad } else { Verdict::Good })
}

impl Arguments {
    fn read(&self, out: &Path) -> Result<Contents> {
        let bytes = read_limited(&self.trace, out)?;
        if bytes.starts_with(&MAGIC) {
            return Ok(Contents {
                history: Some(History::from_trace(&bytes)?),
                ..Contents::default()
            });
        }
        let log = TerminalLog::new(&bytes);
        let mut contents = Contents { latency: log.latency()?, ..Contents::default() };
        if let Some(trace) = log.trace() {
            contents.warnings = self.check(&trace)?;
            contents.history = Some(History::from_trace(&trace.into_bytes())?);
        }
        ensure!(
            contents.history.is_some() || contents.latency.is_some(),
            "{}, nor a terminal's log that holds a trace or a latency histogram",
            TraceError::NotATrace
        );
        Ok(contents)
    }

    /// Refuses a trace that is not whole, unless that was allowed. Returns the warnings.
    fn check(&self, trace: &CapturedTrace) -> Result<Vec<String>> {
        let (mut warnings, events) = (Vec::new(), trace.events());
        if trace.earlier > 0 {
            warnings.push(format!("This is the last of the log's {} traces.", trace.earlier + 1));
        }
        let which = if trace.earlier > 0 { "last trace" } else { "trace" };
        match &trace.damage {
            None => {}
            Some(damage) if events == 0 => bail!("the {which} {damage}"),
            Some(damage) if !self.partial => {
                bail!("the {which} {damage}: --partial draws its first {events} events")
            }
            Some(damage) => warnings.push(format!(
                "The trace {damage}. Only its first {events} events are drawn and judged."
            )),
        }
        Ok(warnings)
    }
}

fn read_limited(path: &Path, out: &Path) -> Result<Vec<u8>> {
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
    let mut bytes = Vec::with_capacity(length as usize);
    check(file.take(MAX_TRACE_BYTES + 1).read_to_end(&mut bytes)? as u64)?;
    Ok(bytes)
}
