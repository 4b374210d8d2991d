//! Images that measure themselves and print the result on the console, where `report` finds it.

use std::path::PathBuf;

use anyhow::Result;
use clap::ValueEnum;
use rtos_analysis::parse_time;

use super::Image;
use crate::failure::bad_input;
use crate::latency;
use crate::linux::{Guest, Load};
use crate::project::{App, Board, Project, home};
use crate::target::{Launch, MAX_BOARD_TRACE_RECORDS};

/// A full buffer takes two and a half minutes to print at 115200 baud.
const TRACE_RECORDS: u32 = 1 << 16;

/// `apps/latency` logs its 120 bins and two more lines at once, and on real hardware many are in use.
const LATENCY_LOG_RECORDS: u32 = 128;

#[derive(clap::Args)]
#[command(next_help_heading = "Measuring on a real board, through its console")]
#[command(group = clap::ArgGroup::new("measurement").conflicts_with("modules"))]
pub struct CaptureFlags {
    /// Stop after this time, such as 2s, and print the trace for `report`
    #[arg(long, value_name = "TIME", group = "measurement", allow_hyphen_values = true)]
    capture: Option<String>,
    /// How many events the trace has room for [default: 65536]
    #[arg(long, value_name = "N", requires = "capture", conflicts_with = "latency",
        value_parser = clap::value_parser!(u32).range(1..=MAX_BOARD_TRACE_RECORDS.into()))]
    trace_events: Option<u32>,
    /// A parameter for the apps; may be repeated
    #[arg(long, value_name = "NAME=VALUE", requires = "capture", conflicts_with = "latency")]
    param: Vec<String>,
    /// Measure how late a task wakes N times [default: 10000], and print the histogram for `report`
    #[arg(long, value_name = "N", group = "measurement", conflicts_with = "app",
        num_args = 0..=1, default_missing_value = "10000",
        value_parser = clap::value_parser!(u32).range(1..=100_000_000))]
    latency: Option<u32>,
    /// What Linux does meanwhile [default: none, or all for --latency]
    #[arg(long, value_name = "KIND", requires = "measurement", requires = "linux")]
    load: Option<Load>,
}

/// A measurement that is built into an image.
pub struct Capture {
    launch: Launch,
    /// The app that `--latency` brings.
    pub app: Option<App>,
}

impl CaptureFlags {
    /// `None` if no measurement was asked for.
    pub fn read(&self, project: &Project, board: &Board) -> Result<Option<Capture>> {
        let (mut launch, mut app) = (Launch::new(0, Launch::parameters(&self.param)?), None);
        if let Some(samples) = self.latency {
            launch = Launch { load: Load::All, ..latency::launch(samples) };
            let app = app.insert(project.own_app("latency")?);
            app.capacities.insert("log-records".into(), LATENCY_LOG_RECORDS);
        } else if let Some(text) = &self.capture {
            launch.trace_records = self.trace_events.unwrap_or(TRACE_RECORDS);
            launch.until = match parse_time(text, None) {
                Ok(0) => Err(bad_input("--capture must be longer than zero")),
                until => until.map_err(|cause| bad_input(format!("--capture: {cause}"))),
            }?;
        } else {
            return Ok(None);
        }
        if board.hardware.is_none() {
            return Err(bad_input("--capture and --latency are for an ARM board: here, use `run`"));
        }
        launch.load = self.load.unwrap_or(launch.load);
        if launch.load == Load::Net {
            return Err(bad_input("--load net pings QEMU's gateway, which a real board lacks"));
        }
        Ok(Some(Capture { launch, app }))
    }
}

impl Capture {
    pub fn build_standalone(
        &self,
        project: &Project,
        board: &Board,
        apps: &[App],
    ) -> Result<Image> {
        Image::standalone_with_launch(project, board, apps, &self.launch.block())
    }

    /// Has `guest` measure as soon as it has booted. `programs` are the apps that are Linux programs.
    pub fn add_to<'a>(&self, guest: Guest<'a>, programs: &[PathBuf]) -> Guest<'a> {
        let Launch { load, input, trace_records, .. } = &self.launch;
        let is_chosen = |kind: &&Load| match kind {
            Load::None | Load::Net | Load::All => false,
            _ => load == *kind || *load == Load::All,
        };
        let loads = Load::value_variants().iter().filter(is_chosen);
        let loads: String = loads.map(|kind| format!("load {kind} exec ")).collect();
        let awaited = programs.len();
        let programs = programs.iter().map(|program| format!("/{} &\n", Guest::place_of(program)));
        let measure = format!(
            "insmod /lib/modules/zinux.ko launch=/launch awaited={awaited}\n\
             export ZINUX_INPUT=/input\n{}cat /proc/zinux/wait\nwait\n",
            programs.collect::<String>()
        );
        let trace = if *trace_records > 0 { "/proc/zinux/trace_text" } else { "/dev/null" };
        let job = format!("{loads}sh -e /measure\ntrace={trace}\n{}", include_str!("capture.sh"));
        let guest = guest.with("launch", self.launch.block()).with("input", input.clone());
        guest.with("measure", measure).with("job", job)
    }

    pub fn advice(&self) -> String {
        format!(
            "Log the board's console to a file until it says \"zinux: finished\". Then run:\n  \
             {} report FILE\n",
            home::program()
        )
    }
}
