//! `latency`: how late a periodic task wakes, in the real-time stage and in an unpatched Linux.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use rtos_report::{format_time, terminal};
use serde::Serialize;

use crate::failure::Verdict;
use crate::host::output;
use crate::image::Image;
use crate::linux::{Flavour, Guest, Kernel, Load};
use crate::project::Project;
use crate::target::{self, Launch, Options};

const PERIOD: Duration = Duration::from_millis(1);

#[derive(clap::Args)]
pub struct Arguments {
    /// An emulated board [default: the first, ipaq]
    #[arg(long)]
    board: Option<String>,
    /// What Linux does meanwhile
    #[arg(long, value_name = "KIND", default_value = "all")]
    load: Load,
    /// How many wake-ups to measure, 1 ms apart
    #[arg(long, value_name = "N", default_value = "10000", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    samples: u32,
    /// Print one JSON object, and nothing else
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Lateness {
    min_ns: u64,
    mean_ns: u64,
    max_ns: u64,
}

#[derive(Serialize)]
struct Results {
    samples: u32,
    rt: Lateness,
    linux: Lateness,
    linux_slowdown: f64,
}

pub fn run(project: &Project, arguments: &Arguments) -> Result<Verdict> {
    let board = project.arm_board(arguments.board.as_deref())?;
    let image = Image::build(project, board, true, &[project.own_app("latency")?])?;
    let unpatched = Kernel::build(project, board, Flavour::Unpatched)?;
    let results = Results {
        samples: arguments.samples,
        rt: arguments.real_time(project, &image)?,
        linux: arguments.cyclictest(project, &unpatched)?,
        linux_slowdown: arguments.slowdown(project, &image, &unpatched)?,
    };
    if arguments.json {
        output::print_json(&results)?;
    } else {
        output::print(&results.text(&board.name, arguments.load))?;
    }
    Ok(Verdict::Good)
}

impl Arguments {
    fn launch(&self, until: Duration) -> Launch {
        let input = self.samples.to_le_bytes().into();
        Launch { load: self.load, ..Launch::new(until.as_nanos() as u64, input) }
    }

    fn real_time(&self, project: &Project, image: &Image) -> Result<Lateness> {
        let launch = self.launch(PERIOD * self.samples + Duration::from_secs(1));
        let log = target::run(project, image, &launch)?.log.join(" ");
        Lateness::read(&log, ["min_ns=", "mean_ns=", "max_ns="])
    }

    fn cyclictest(&self, project: &Project, kernel: &Kernel) -> Result<Lateness> {
        let Self { load, samples, .. } = self;
        let job = format!(
            "load {load} exec cyclictest --policy=fifo --priority=99 --interval={} --loops={samples} \
             --mlockall --nsecs --quiet >/tmp/result\n\
             echo \"zinux: fact cyclictest=$(tail -n 1 /tmp/result)\"\n",
            PERIOD.as_micros()
        );
        let guest = Guest::new(project, kernel)?.with_cyclictest()?;
        let summary: String =
            target::run_job(project, guest, &job, PERIOD * *samples, &Options::default())?
                .fact("cyclictest")?;
        ensure!(
            number_after(&summary, " C:")? == u64::from(*samples),
            "cyclictest stopped early: {summary}"
        );
        Lateness::read(&summary, ["Min:", "Avg:", "Max:"])
    }

    /// The time of the same rounds with the pipeline mounted and no task, over that without the patch.
    fn slowdown(&self, project: &Project, image: &Image, unpatched: &Kernel) -> Result<f64> {
        let Image::Linux(patched, module) = image else { unreachable!("it was built with Linux") };
        let load = if self.load == Load::None { Load::All } else { self.load };
        let time = |guest, preparation: &str| -> Result<f64> {
            // Otherwise each rmmod idles until a tick, and that hides any slowdown.
            let job =
                format!("echo 1 >/sys/kernel/rcu_expedited\n{preparation}\nload {load} time\n");
            target::run_job(project, guest, &job, Duration::from_secs(3), &Options::default())?
                .fact("rounds_ns")
        };
        // Told to stop at once, the kernel runs no task, and the pipeline stays.
        let mounted = Guest::new(project, patched)?
            .with_module(module)?
            .with("launch", self.launch(Duration::ZERO).block());
        Ok(time(mounted, "insmod /lib/modules/zinux.ko launch=/launch")?
            / time(Guest::new(project, unpatched)?, "")?)
    }
}

fn number_after(text: &str, label: &str) -> Result<u64> {
    let number =
        text.split_once(label).and_then(|(_, rest)| rest.split_whitespace().next()?.parse().ok());
    number.with_context(|| format!("the target reported no {label} in {text:?}"))
}

impl Lateness {
    fn read(text: &str, labels: [&str; 3]) -> Result<Self> {
        let [min, mean, max] = labels.map(|label| number_after(text, label));
        Ok(Self { min_ns: min?, mean_ns: mean?, max_ns: max? })
    }

    fn row(&self, name: &str) -> [String; 4] {
        [name.into(), format_time(self.min_ns), format_time(self.mean_ns), format_time(self.max_ns)]
    }
}

impl Results {
    fn text(&self, board: &str, load: Load) -> String {
        let table = terminal::aligned(&[
            ["how late it woke", "least", "mean", "worst"].map(String::from),
            self.rt.row("rt: a real-time task"),
            self.linux.row("linux: cyclictest, unpatched, PREEMPT"),
        ]);
        format!(
            "{} samples at 1 ms under the load `{load}`, on {board}.\n\
             Emulated at 4 ns an instruction, with no cost for caches or memory.\n\n{table}\n\
             With the pipeline mounted, Linux's work takes {:.3} times as long.\n",
            self.samples, self.linux_slowdown
        )
    }
}
