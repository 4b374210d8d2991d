//! `demo`: task sets whose misses theory predicts, beside a busy Linux.

use anyhow::Result;
use rtos_analysis::Policy;
use rtos_report::{History, html};

use crate::failure::Verdict;
use crate::host::output;
use crate::host::setup::{self, Work};
use crate::image::Image;
use crate::linux::Load;
use crate::project::{Architecture, Board, Project};
use crate::set::{self, Outcome, Room, Setting};
use crate::target::{Launch, MAX_BOARD_TRACE_RECORDS};

#[derive(clap::Args)]
pub struct Arguments {
    /// An emulated board, or the path of a board's crate [default: the first that QEMU has]
    #[arg(long)]
    board: Option<String>,
    /// Install missing packages without asking
    #[arg(long)]
    yes: bool,
}

struct Experiment {
    heading: &'static str,
    file: &'static str,
    policy: Policy,
    /// The task and number of each job that scheduling theory says must miss.
    misses: &'static [(&'static str, usize)],
}

const INTRODUCTION: &str = "These task sets run beside a busy Linux, on an emulated board. They come from\n\
    Zuluaga Ramírez's master's thesis (CINVESTAV, 2005), whose design Zinux follows.\n";

const EXPERIMENTS: [Experiment; 4] = [
    Experiment {
        heading: "At 77.5% utilisation, rate-monotonic scheduling meets every deadline",
        file: "table-5-2",
        policy: Policy::Rm,
        misses: &[],
    },
    Experiment {
        heading: "At 96% utilisation, rate monotonic lets the lowest-priority task miss",
        file: "table-5-3",
        policy: Policy::Rm,
        misses: &[("t3", 0), ("t3", 13)],
    },
    Experiment {
        heading: "Even at 100% utilisation, tasks with suitable periods meet every deadline",
        file: "table-5-4",
        policy: Policy::Rm,
        misses: &[],
    },
    Experiment {
        heading: "At 96% again, earliest deadline first meets what rate monotonic missed",
        file: "table-5-3",
        policy: Policy::Edf,
        misses: &[],
    },
];

pub fn run(project: &Project, arguments: &Arguments) -> Result<Verdict> {
    let is_ready = project.shipped.is_some() && project.has_usual_linux();
    let work = if is_ready { Work::Emulator } else { Work::Linux };
    let named = arguments.board.as_deref().map(|name| project.board(name)).transpose()?;
    let architecture = named.map_or(Architecture::Armv5, Board::architecture);
    setup::install(project, work.on(architecture), arguments.yes)?;
    let board = project.arm_board(arguments.board.as_deref())?;
    let image = Image::runner(project, board, true)?;
    let setting = Setting { project, board, image: &image };
    let folder = project.target.join("demo");
    let (mut outcomes, mut surprises) = (Vec::new(), 0);
    output::print(INTRODUCTION)?;
    for experiment in &EXPERIMENTS {
        let outcome = experiment.run(&setting)?;
        outcome.save(&folder.join(format!("{}-{}", experiment.file, experiment.policy)))?;
        let as_expected = experiment.came_out(&outcome.history);
        surprises += usize::from(!as_expected);
        let remark =
            if as_expected { "That is as expected." } else { "That is NOT what was expected." };
        output::print(&format!("\n{}{remark}\n", outcome.text()))?;
        outcomes.push(outcome);
    }
    let report = folder.join("report.html");
    let sections: Vec<_> = outcomes.iter().map(Outcome::section).collect();
    fs_err::write(
        &report,
        html::page("Zinux: deadlines met and missed, beside a busy Linux", &sections),
    )?;
    let summary = match surprises {
        0 => "Every experiment came out as scheduling theory predicts.".into(),
        _ => format!(
            "{surprises} of the experiments did not come out as scheduling theory predicts."
        ),
    };
    output::print(&format!("\n{summary}\nReport: {}\n", report.display()))?;
    Ok(if surprises == 0 { Verdict::Good } else { Verdict::Bad })
}

impl Experiment {
    fn run(&self, setting: &Setting<'_>) -> Result<Outcome> {
        let file = setting.project.root.join("examples").join(self.file).with_extension("toml");
        let mut set = rtos_analysis::read(&file, None)?.set;
        set.policy = self.policy;
        let room = Room::measure(MAX_BOARD_TRACE_RECORDS, false, &setting.project.scratch());
        let until = set::until_of(&set, setting.board, &room).map_err(anyhow::Error::msg)?;
        let launch = Launch {
            trace_records: MAX_BOARD_TRACE_RECORDS,
            load: Load::All,
            ..Launch::new(until, set::encode(&set)?)
        };
        setting.run(self.heading.into(), Some(&set), &launch)
    }

    /// Exactly the expected jobs missed, and every other one finished.
    fn came_out(&self, history: &History) -> bool {
        let mut jobs = history.tasks.iter().flat_map(|task| {
            task.jobs
                .iter()
                .enumerate()
                .map(|(number, job)| (self.misses.contains(&(&task.name, number)), job))
        });
        history.lost_events == 0
            && history.misses == self.misses.len() as u64
            && jobs.all(|(should_miss, job)| {
                job.missed == should_miss && job.finish.is_some() != should_miss
            })
    }
}
