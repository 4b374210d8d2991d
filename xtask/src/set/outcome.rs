//! What came of a run, for people.

use std::path::Path;

use anyhow::{Context, Result};
use rtos_analysis::TaskSet;
use rtos_report::html::{Bound, Section};
use rtos_report::{History, format_time, printable};
use serde::Serialize;

use super::{plan, report};
use crate::check::Notes;
use crate::image::Image;
use crate::linux::Load;
use crate::project::{Board, Project};
use crate::target::{self, Launch, Transcript};

/// Where a run happens.
pub struct Setting<'a> {
    pub project: &'a Project,
    pub board: &'a Board,
    pub image: &'a Image,
}

/// What Linux did during a run.
#[derive(Serialize)]
pub struct Root {
    release: String,
    work_done: u64,
    irqs_deferred: u64,
    irqs_replayed: u64,
}

pub struct Outcome {
    pub heading: String,
    pub history: History,
    pub root: Option<Root>,
    /// The notes on the task set's file. They are the last of `notes` too.
    pub set_notes: Notes,
    notes: Vec<String>,
    bounds: Option<Vec<Bound>>,
    pub transcript: Transcript,
}

impl Setting<'_> {
    /// `set` is the task set that `launch` holds, if it holds one.
    pub fn run(&self, heading: String, set: Option<&TaskSet>, launch: &Launch) -> Result<Outcome> {
        let transcript = target::run(self.project, self.image, launch)?;
        let mut history =
            History::from_trace(&transcript.trace).context("the target sent a bad trace")?;
        set.inspect(|set| plan::start_after_delays(&mut history, set));
        let root =
            matches!(self.image, Image::Linux(..)).then(|| Root::of(&transcript)).transpose()?;
        let policy = set.map(|set| match set.utilisation() {
            0.0 => format!("Policy {}. ", set.policy),
            share => format!("Policy {}, utilisation {share:.3}. ", set.policy),
        });
        let place = match &self.board.emulation {
            Some(emulation) => {
                format!("emulated by QEMU's {} at 4 ns an instruction", emulation.qemu_machine)
            }
            None => "in exact virtual time".into(),
        };
        let (policy, length) = (policy.unwrap_or_default(), format_time(history.until));
        let mut notes = vec![format!("{policy}Ran for {length} on {}, {place}.", self.board.name)];
        notes.extend(root.as_ref().map(|root| root.describe(launch.load)));
        let bounds = set.map(|set| crate::check::bounds(set, self.board.emulation.is_some()));
        Ok(Outcome {
            heading,
            history,
            root,
            set_notes: Notes::default(),
            notes,
            bounds,
            transcript,
        })
    }
}

impl Root {
    fn of(transcript: &Transcript) -> Result<Self> {
        Ok(Self {
            release: transcript.fact("release")?,
            work_done: transcript.fact("work_done")?,
            irqs_deferred: transcript.fact("irqs_deferred")?,
            irqs_replayed: transcript.fact("irqs_replayed")?,
        })
    }

    fn describe(&self, load: Load) -> String {
        let Self { release, work_done, irqs_deferred, irqs_replayed } = self;
        format!(
            "Linux {release} did {work_done} rounds of the load `{load}`; \
             interrupts deferred {irqs_deferred}, replayed {irqs_replayed}."
        )
    }
}

impl Outcome {
    fn root_name(&self) -> &'static str {
        if self.root.is_some() { "Linux" } else { "idle" }
    }

    /// The apps' log.
    pub fn log(&self) -> String {
        self.transcript.log.iter().map(|line| printable(line) + "\n").collect()
    }

    pub fn with_notes(mut self, set_notes: Notes) -> Self {
        self.notes.extend(set_notes.sentences());
        Self { set_notes, ..self }
    }

    /// The table and the chart, for the terminal. There the set's notes follow the verdict.
    pub fn text(&self) -> String {
        let notes = &self.notes[..self.notes.len() - self.set_notes.sentences().count()];
        report::text(&Section { notes, ..self.section() }) + &self.set_notes.text()
    }

    pub fn section(&self) -> Section<'_> {
        Section {
            heading: &self.heading,
            notes: &self.notes,
            root_name: self.root_name(),
            history: &self.history,
            bounds: self.bounds.as_deref(),
        }
    }

    pub fn save(&self, folder: &Path) -> Result<()> {
        fs_err::create_dir_all(folder)?;
        report::save(&self.section(), folder)?;
        fs_err::write(folder.join("run.trace"), &self.transcript.trace)?;
        Ok(fs_err::write(folder.join("console.log"), &self.transcript.console)?)
    }
}
