//! `latency`: how late a periodic task wakes, in the kernel, in a process, and in an unpatched Linux.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;
use clap::ValueEnum;
use rtos_report::{format_time, terminal};
use serde::Serialize;

use crate::failure::Verdict;
use crate::host::output;
use crate::latency::{Rig, Row, Rows, histogram};
use crate::linux::Load;
use crate::project::Project;

#[derive(clap::Args)]
pub struct Arguments {
    /// An emulated board, or the path of a board's crate [default: the first that QEMU has]
    #[arg(long)]
    board: Option<String>,
    /// What Linux does meanwhile
    #[arg(long, value_name = "KIND", default_value = "all")]
    load: Load,
    /// Also measure under each of the other kinds of load, in turn
    #[arg(long)]
    each_load: bool,
    /// Also build Linux with Debian's real-time patches, and measure cyclictest on that
    #[arg(long)]
    preempt_rt: bool,
    /// How many wake-ups to measure, about 1 ms apart
    #[arg(long, value_name = "N", default_value = "10000", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    samples: u32,
    /// Where latency.svg goes [default: target/latency]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print one JSON object, and nothing else
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Results {
    samples: u32,
    #[serde(flatten)]
    rows: Rows,
    linux_slowdown: f64,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    loads: BTreeMap<String, Rows>,
    histogram_file: String,
}

pub fn run(project: &Project, arguments: &Arguments) -> Result<Verdict> {
    let &Arguments { load, samples, .. } = arguments;
    let board = project.arm_board(arguments.board.as_deref())?;
    let out = project.out(arguments.out.as_deref(), "latency")?;

    let rig = Rig::build(project, board, samples, arguments.preempt_rt)?;
    let rows = rig.measure(load)?;
    let mut loads = BTreeMap::new();
    for &kind in Load::value_variants().iter().filter(|_| arguments.each_load) {
        loads
            .insert(kind.to_string(), if kind == load { rows.clone() } else { rig.measure(kind)? });
    }
    let file = out.join("latency.svg");
    let title = format!("How late {samples} samples woke, emulated, under the load \"{load}\"");
    fs_err::write(&file, histogram::draw(&rows, &title))?;

    let (linux_slowdown, histogram_file) = (rig.slowdown(load)?, file.display().to_string());
    let results = Results { samples, rows, linux_slowdown, loads, histogram_file };
    if arguments.json {
        output::print_json(&results)?;
    } else {
        output::print(&results.text(&board.name, load))?;
    }
    Ok(Verdict::Good)
}

impl Results {
    fn text(&self, board: &str, load: Load) -> String {
        let mut rows = vec![["how late it woke", "least", "mean", "worst"].map(String::from)];
        rows.extend(self.rows.list().into_iter().map(|Row { title, lateness: row, .. }| {
            let [least, mean, worst] = [row.min_ns, row.mean_ns, row.max_ns].map(format_time);
            [title, least, mean, worst]
        }));
        let table = terminal::aligned(&rows);
        format!(
            "{} samples about 1 ms apart under the load `{load}`, on {board}.\n\
             Emulated at 4 ns an instruction, with no cost for caches or memory.\n\n{table}\n{}\
             With the pipeline mounted, Linux's work takes {:.3} times as long.\nWrote {}\n",
            self.samples,
            self.table_of_loads(),
            self.linux_slowdown,
            self.histogram_file
        )
    }

    fn table_of_loads(&self) -> String {
        if self.loads.is_empty() {
            return String::new();
        }
        let keys = self.rows.list().into_iter().map(|row| row.key);
        let mut rows =
            vec![["mean / worst, by load"].into_iter().chain(keys).map(String::from).collect()];
        rows.extend(Load::value_variants().iter().filter_map(|kind| {
            let cells = self.loads.get(&kind.to_string())?.list().into_iter();
            let cells = cells.map(|Row { lateness: row, .. }| {
                format!("{} / {}", format_time(row.mean_ns), format_time(row.max_ns))
            });
            Some([kind.to_string()].into_iter().chain(cells).collect::<Vec<_>>())
        }));
        terminal::aligned_rows(&rows) + "\n"
    }
}
