//! `run`: a task set or some apps, on any board.

use std::path::{Path, PathBuf};

use anyhow::Result;
use rtos_analysis::{Policy, TaskSet, Unit, parse_time};
use rtos_report::printable;

use crate::check::Notes;
use crate::failure::{Verdict, bad_input};
use crate::host::output;
use crate::image::{Hosted, Image};
use crate::linux::Load;
use crate::project::{App, Board, Project};
use crate::set::{self, Json, Room, Setting};
use crate::target::{
    GdbFlag, Launch, MAX_BOARD_TRACE_RECORDS, MAX_SIMULATOR_TRACE_RECORDS, SerialFlag,
};

/// An app may never end by itself.
const APP_UNTIL: u64 = 1_000_000_000;

#[derive(clap::Args)]
pub struct Arguments {
    /// A task set, in TOML, CSV, TSV, SimSo's XML or rt-app's JSON
    #[arg(required_unless_present = "app", conflicts_with = "serial")]
    file: Option<PathBuf>,
    /// Run this app (a folder, or a C file) in place of a task set; may be repeated
    #[arg(long, value_name = "PATH", conflicts_with_all = ["file", "policy"])]
    app: Vec<PathBuf>,
    /// sim, an emulated board (ipaq, versatile or imx6ul), or the path of a board's crate
    #[arg(long, default_value = "sim")]
    board: String,
    /// Run beside Linux [default: alone on the board]
    #[arg(long)]
    linux: bool,
    /// Run as a Linux program, whose tasks are threads in user mode
    #[arg(long, requires = "linux")]
    user: bool,
    /// The work that keeps Linux busy during the run
    #[arg(long, value_name = "KIND", default_value = "none")]
    load: Load,
    /// The scheduling policy: fifo, rr, rm, dm, edf, llf, cyclic or csd [default: the file's]
    #[arg(long)]
    policy: Option<Policy>,
    /// When to stop, such as 400ms [default: the file's, or its last offset plus a hyperperiod; 1s for an app]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    until: Option<String>,
    /// Chooses the delays of the tasks that have jitter [default: the file's, or 0]
    #[arg(long, value_name = "N", conflicts_with = "app")]
    seed: Option<u32>,
    /// The unit of times that are written without one, such as ms
    #[arg(long)]
    unit: Option<Unit>,
    /// How many events the trace has room for [default: the most that the board allows]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    trace_events: Option<u32>,
    /// Where the report, its exports and the trace go [default: target/run]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// A parameter for the apps; may be repeated
    #[arg(long, value_name = "NAME=VALUE", requires = "app")]
    param: Vec<String>,
    #[command(flatten)]
    gdb: GdbFlag,
    #[command(flatten)]
    serial: SerialFlag,
    /// Print one JSON object, and nothing else
    #[arg(long)]
    json: bool,
}

pub fn run(project: &Project, arguments: &Arguments) -> Result<Verdict> {
    let apps = App::at_each(&arguments.app)?;
    let project = &project.following(Some(&arguments.board), &apps)?;
    let board = project.arm_board(Some(&arguments.board))?;
    if arguments.load != Load::None && !arguments.linux {
        return Err(bad_input("--load is what Linux does, so it needs --linux"));
    }
    let (set, notes) =
        arguments.file.as_deref().map(|file| arguments.read_set(file)).transpose()?.unzip();
    let trace_records = arguments.trace_records(board)?;
    let disk = arguments.out.clone().unwrap_or_else(|| project.scratch());
    let room = Room::measure(trace_records, board.emulation.is_none(), &disk);
    let (heading, apps, until, input) = match arguments.file.as_ref().zip(set.as_ref()) {
        Some((file, set)) => {
            let until = set::until_of(set, board, &room)
                .map_err(|cause| bad_input(format!("{}: {cause}", shown(file))))?;
            if arguments.user {
                set::check_for_process(set)
                    .map_err(|cause| bad_input(format!("{}: {cause}", shown(file))))?;
            }
            let input =
                set::encode(set).map_err(|cause| bad_input(format!("{}: {cause}", shown(file))))?;
            (shown(file), vec![project.own_app(set::RUNNER)?], until, input)
        }
        None => {
            room.check_app().map_err(bad_input)?;
            let names: Vec<_> = apps.iter().map(|app| &*app.package.name).collect();
            let until = set::check_length(arguments.until()?.unwrap_or(APP_UNTIL), board)
                .map_err(bad_input)?;
            (names.join(" and "), apps, until, Launch::parameters(&arguments.param)?)
        }
    };
    let mut launch = Launch {
        trace_records: room.trace_records(),
        load: arguments.load,
        ..Launch::new(until, input)
    };
    launch.options.serial = arguments.serial.check(board)?;
    let out = project.out(arguments.out.as_deref(), "run")?;

    // A debugger needs symbols, which an archive's images lack.
    let image = match set.is_some() && !arguments.gdb.is_given() {
        _ if arguments.user => {
            let Hosted { image, .. } = Hosted::build(project, board, &apps)?;
            launch.programs = arguments.gdb.programs(project, board, &apps)?;
            image
        }
        true => Image::runner(project, board, arguments.linux)?,
        false => Image::build(project, board, arguments.linux, &apps)?,
    };
    launch.options.debugger = arguments.gdb.announce(project, &image, &[], &launch.programs)?;
    let outcome = Setting { project, board, image: &image }.run(heading, set.as_ref(), &launch)?;
    arguments.refuse_unused_parameter(outcome.transcript.parameters_used())?;
    let outcome = outcome.with_notes(notes.unwrap_or_default());
    outcome.save(&out)?;
    if arguments.json {
        arguments.file.iter().for_each(|file| outcome.set_notes.print_to_stderr(file));
        eprint!("{}", outcome.log());
        outcome.history.loss_warning().inspect(|warning| eprintln!("warning: {warning}"));
        output::print_json(&Json::new(&outcome, &board.name, set.as_ref(), until))?;
    } else {
        output::print(&format!(
            "{}{}Report: {}\n",
            outcome.log(),
            outcome.text(),
            shown(&out.join("report.html"))
        ))?;
    }
    Ok(if outcome.history.hard_misses() == 0 { Verdict::Good } else { Verdict::Bad })
}

fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

impl Arguments {
    fn read_set(&self, file: &Path) -> Result<(TaskSet, Notes)> {
        let (mut set, mut notes) = set::load(file, self.unit, self.policy)?;
        set.until = self.until()?.or(set.until);
        set.seed = self.seed.unwrap_or(set.seed);
        notes.add_priorities(&set, 1, 0);
        notes.add_unsimulated(&set);
        Ok((set, notes))
    }

    /// A task can look a parameter up at any time, so only the end of a run shows that none has.
    fn refuse_unused_parameter(&self, used: Option<u32>) -> Result<()> {
        let is_unused = |bit: &u32| used.is_some_and(|used| used >> bit & 1 == 0);
        match (0..u32::BITS).zip(&self.param).find(|(bit, _)| is_unused(bit)) {
            Some((_, word)) => {
                let name = printable(word.split('=').next().unwrap_or_default());
                Err(bad_input(format!(
                    "--param {word:?}: no app looked up a parameter called {name}"
                )))
            }
            None => Ok(()),
        }
    }

    fn until(&self) -> Result<Option<u64>> {
        match self.until.as_ref().map(|text| parse_time(text, self.unit)).transpose() {
            Ok(Some(0)) => Err(bad_input("--until must be longer than zero")),
            until => until.map_err(|cause| bad_input(format!("--until: {cause}"))),
        }
    }

    fn trace_records(&self, board: &Board) -> Result<u32> {
        let most = if board.emulation.is_some() {
            MAX_BOARD_TRACE_RECORDS
        } else {
            MAX_SIMULATOR_TRACE_RECORDS
        };
        match self.trace_events.unwrap_or(most) {
            records if records > most => {
                Err(bad_input(format!("--trace-events: the limit on {} is {most}", board.name)))
            }
            records => Ok(records),
        }
    }
}
