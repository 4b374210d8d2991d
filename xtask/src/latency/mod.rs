//! How late a periodic task wakes, in the kernel, in a process, and in an unpatched Linux.

pub mod histogram;
mod lateness;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
pub use lateness::Lateness;
use serde::Serialize;

use crate::image::{Hosted, Image, Modular};
use crate::linux::{Flavour, Guest, Kernel, Load};
use crate::project::{Board, Project};
use crate::target::{self, Launch, MAX_BOARD_TRACE_RECORDS, Options};

/// The longest that `apps/latency` makes a period.
const LONGEST_PERIOD: Duration = Duration::from_micros(1100);
/// cyclictest cannot vary its period. One that is prime to the tick's moves through all of it.
const CYCLICTEST_PERIOD: Duration = Duration::from_micros(997);
/// Its histogram has a bin for each microsecond below this.
const CYCLICTEST_BINS: u32 = 2000;
/// How many threads it has under `zinux-run`.
const POSIX_THREADS: u32 = 3;

/// What has `apps/latency` take this many samples.
pub fn launch(samples: u32) -> Launch {
    let until = LONGEST_PERIOD * samples + Duration::from_secs(1);
    Launch::new(until.as_nanos() as u64, samples.to_le_bytes().into())
}

/// What was measured under one load.
#[derive(Clone, Serialize)]
pub struct Rows {
    pub rt: Lateness,
    pub traced: Lateness,
    pub user: Lateness,
    pub posix: Lateness,
    pub linux: Lateness,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub preempt_rt: Option<Lateness>,
}

/// One of the [`Rows`].
pub struct Row<'a> {
    pub key: &'static str,
    pub title: String,
    /// Linux runs the thread, and Zinux does not.
    pub is_peer: bool,
    threads: u32,
    pub lateness: &'a Lateness,
}

impl Rows {
    /// Those that were measured.
    pub fn list(&self) -> Vec<Row<'_>> {
        let rows = [
            ("rt", "a task in the kernel", false, 1, Some(&self.rt)),
            ("traced", "the same, with the trace on", false, 1, Some(&self.traced)),
            ("user", "a task in a Linux process", false, 1, Some(&self.user)),
            ("posix", "cyclictest, under zinux-run", false, POSIX_THREADS, Some(&self.posix)),
            ("preempt_rt", "cyclictest, PREEMPT_RT", true, 1, self.preempt_rt.as_ref()),
            ("linux", "cyclictest, unpatched, PREEMPT", true, 1, Some(&self.linux)),
        ];
        let measured = rows.into_iter().filter_map(|(key, what, is_peer, threads, row)| {
            Some(Row { key, title: format!("{key}: {what}"), is_peer, threads, lateness: row? })
        });
        measured.collect()
    }
}

/// The kernels, built.
pub struct Rig<'a> {
    project: &'a Project,
    image: Image,
    hosted: Hosted,
    modular: Modular,
    unpatched: Kernel,
    preempt_rt: Option<Kernel>,
    samples: u32,
}

impl<'a> Rig<'a> {
    pub fn build(
        project: &'a Project,
        board: &Board,
        samples: u32,
        with_preempt_rt: bool,
    ) -> Result<Self> {
        // First, since it may need a source that is not installed.
        let preempt_rt =
            with_preempt_rt.then(|| Kernel::with_preempt_rt(project, board)).transpose()?;
        let apps = [project.own_app("latency")?];
        let image = Image::build(project, board, true, &apps)?;
        let hosted = Hosted::build(project, board, &apps)?;
        let modular = Modular::build(project, board, &[])?;
        let unpatched = Kernel::build(project, board, Flavour::Unpatched)?;
        Ok(Self { project, image, hosted, modular, unpatched, preempt_rt, samples })
    }

    pub fn measure(&self, load: Load) -> Result<Rows> {
        let launch = |trace_records, programs: &[PathBuf]| Launch {
            trace_records,
            load,
            programs: programs.into(),
            ..launch(self.samples)
        };
        let rows = Rows {
            rt: self.real_time(&self.image, &launch(0, &[]))?,
            traced: self.real_time(&self.image, &launch(MAX_BOARD_TRACE_RECORDS, &[]))?,
            user: self.real_time(&self.hosted.image, &launch(0, &self.hosted.programs))?,
            posix: self.under_zinux_run(load)?,
            linux: self.cyclictest(&self.unpatched, load)?,
            preempt_rt: self.preempt_rt.as_ref().map(|it| self.cyclictest(it, load)).transpose()?,
        };
        for Row { title, threads, lateness, .. } in rows.list() {
            let (reported, samples) = (lateness.samples(), u64::from(self.samples));
            // Each of cyclictest's threads stops when the first has all its samples.
            ensure!(
                (samples..=samples * u64::from(threads)).contains(&reported),
                "`{title}` reported {reported} samples of {samples}"
            );
        }
        Ok(rows)
    }

    fn real_time(&self, image: &Image, launch: &Launch) -> Result<Lateness> {
        let run = target::run(self.project, image, launch)?;
        ensure!(launch.trace_records == 0 || run.has_whole_trace(), "the trace lost events");
        Lateness::from_app(&run.log.join(" "))
    }

    fn cyclictest(&self, kernel: &Kernel, load: Load) -> Result<Lateness> {
        let guest = Guest::new(self.project, kernel)?.with_cyclictest()?;
        self.run_cyclictest(guest, &format!("load {load} exec cyclictest --mlockall"))
    }

    /// `zinux-run` locks the memory itself, and spares the threads' stacks.
    fn under_zinux_run(&self, load: Load) -> Result<Lateness> {
        let guest = self.modular.guest(self.project)?.with_posix(self.project)?;
        let command = format!(
            "insmod /lib/modules/zinux.ko\n\
             load {load} exec zinux-run cyclictest --threads={POSIX_THREADS}"
        );
        self.run_cyclictest(guest, &command)
    }

    fn run_cyclictest(&self, guest: Guest<'_>, command: &str) -> Result<Lateness> {
        let job = format!(
            "{command} --policy=fifo --priority=99 --interval={} --loops={} \
             --histogram={CYCLICTEST_BINS} --quiet >/tmp/result\n\
             grep -Ev '^[0-9]+([[:space:]]000000)+$' /tmp/result >&3\n",
            CYCLICTEST_PERIOD.as_micros(),
            self.samples
        );
        let length = CYCLICTEST_PERIOD * self.samples;
        let sent = target::run_job(self.project, guest, &job, length, &Options::default())?.trace;
        Lateness::from_cyclictest(&String::from_utf8_lossy(&sent))
    }

    /// The time of the same rounds with the pipeline mounted and no task, over that without the patch.
    pub fn slowdown(&self, load: Load) -> Result<f64> {
        let Self { project, image: Image::Linux(patched, module), unpatched, .. } = self else {
            unreachable!("it was built with Linux")
        };
        let load = if load == Load::None { Load::All } else { load };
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
            .with("launch", Launch { until: 0, ..launch(self.samples) }.block());
        Ok(time(mounted, "insmod /lib/modules/zinux.ko launch=/launch")?
            / time(Guest::new(project, unpatched)?, "")?)
    }
}
