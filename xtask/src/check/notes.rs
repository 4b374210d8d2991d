//! What a verdict rests on that its file does not show: guesses, and whatever was left out.

use std::path::Path;

use rtos_analysis::check::{analyse, ignores_priorities};
use rtos_analysis::{Policy, TaskSet};
use rtos_report::{format_time, printable};
use serde::Serialize;

use super::words::{listed, paragraph};

#[derive(Clone, Default, Serialize)]
pub struct Notes(Vec<String>);

impl Notes {
    pub const NONE: &Self = &Self(Vec::new());

    pub fn new(notes: Vec<String>) -> Self {
        Self(notes)
    }

    /// Adds a note if the policy ignores the file's priorities. On one processor, the note also
    /// says what they would do, where each kernel event costs `overhead`.
    pub fn add_priorities(&mut self, set: &TaskSet, processors: usize, overhead: u64) {
        if ignores_priorities(set) {
            let unused = format!("the file's priorities are not used under {}", set.policy);
            self.0.push(match processors {
                1 => format!(
                    "{unused}. Under --policy fifo, where the smallest number runs first, {}",
                    outcome_by_priority(set, overhead)
                ),
                _ => format!("{unused}, but are under --policy fifo"),
            });
        }
    }

    /// Adds a note if the set declares blocking, which only the analysis can count.
    pub fn add_unsimulated(&mut self, set: &TaskSet) {
        let blocked = set.tasks.iter().filter(|task| task.blocking > 0);
        let names = listed(blocked.map(|task| task.name.clone()));
        self.0.extend((!names.is_empty()).then(|| {
            format!(
                "a run does not simulate the declared blocking of {names}, but `check` counts it"
            )
        }));
    }

    pub fn sentences(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|note| format!("Note: {note}."))
    }

    /// The lines that follow a verdict in the terminal.
    pub fn text(&self) -> String {
        paragraph(self.sentences())
    }

    /// For `--json`, whose standard output no person reads.
    pub fn print_to_stderr(&self, file: &Path) {
        for note in &self.0 {
            eprintln!("{}", printable(&format!("note: {}: {note}", file.display())));
        }
    }
}

fn outcome_by_priority(set: &TaskSet, overhead: u64) -> String {
    let mut set = set.clone();
    set.policy = Policy::Fifo;
    let analysis = analyse(&set, overhead);
    let findings = set.tasks.iter().zip(&analysis.tasks);
    let late =
        findings.filter(|(task, finding)| finding.schedulable == Some(false) && !task.is_soft);
    match analysis.schedulable() {
        Some(true) => "the set is schedulable".into(),
        None => "the set is beyond the analysis".into(),
        Some(false) => listed(late.map(|(task, finding)| {
            match [finding.bound, task.due_after()].map(|time| time.map(format_time)) {
                [Some(bound), Some(deadline)] => {
                    format!("{} can take {bound} against a deadline of {deadline}", task.name)
                }
                _ => format!("{} can miss", task.name),
            }
        })),
    }
}
