//! What came of a run, for programs: `run --json` and `report --json`.
//!
//! Each task's lists are in order of time already, so they are merged as they are written. Copies
//! to sort would take twice the memory of the history itself.

use itertools::Itertools;
use rtos_analysis::TaskSet;
use rtos_report::miss::Explainer;
use rtos_report::{History, TaskHistory};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use task_set_runner::plan::StepEnd;

use super::outcome::{Outcome, Root};
use super::plan::closing_step;
use crate::check::Notes;

pub struct Json<'a> {
    history: &'a History,
    until: u64,
    board: Option<&'a str>,
    set: Option<&'a TaskSet>,
    root: Option<&'a Root>,
    notes: &'a Notes,
}

#[derive(Serialize)]
struct Job<'a> {
    task: &'a str,
    job: usize,
    release_ns: u64,
    start_ns: Option<u64>,
    finish_ns: Option<u64>,
    deadline_ns: Option<u64>,
    missed: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    overran: bool,
}

#[derive(Serialize)]
struct Step<'a> {
    task: &'a str,
    job: usize,
    step: usize,
    end_ns: u64,
    result: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    bytes: Option<u32>,
}

#[derive(Serialize)]
struct Slice<'a> {
    task: &'a str,
    #[serde(rename = "for", skip_serializing_if = "Option::is_none")]
    awaited: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mutex: Option<&'a str>,
    start_ns: u64,
    end_ns: u64,
}

impl<'a> Json<'a> {
    pub fn new(outcome: &'a Outcome, board: &'a str, set: Option<&'a TaskSet>, until: u64) -> Self {
        let (history, root) = (&outcome.history, outcome.root.as_ref());
        Self { history, until, board: Some(board), set, root, notes: &outcome.set_notes }
    }

    /// With null for what a trace does not hold.
    pub fn of_trace(history: &'a History) -> Self {
        Self {
            history,
            until: history.until,
            board: None,
            set: None,
            root: None,
            notes: Notes::NONE,
        }
    }
}

impl Serialize for Json<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { history, until, board, set, root, notes } = *self;
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("board", &board)?;
        map.serialize_entry("linux", &board.map(|_| root.is_some()))?;
        map.serialize_entry("policy", &set.map(|set| set.policy.to_string()))?;
        map.serialize_entry("until_ns", &until)?;
        map.serialize_entry("notes", notes)?;
        map.serialize_entry("misses", &history.misses)?;
        map.serialize_entry("hard_misses", &history.hard_misses())?;
        map.serialize_entry("lost_events", &history.lost_events)?;
        if history.lost_events > 0 {
            map.serialize_entry("traced_until_ns", &history.traced_until)?;
        }
        map.serialize_entry("tasks", &history.summaries().collect::<Vec<_>>())?;
        let explainer = Explainer::of(history);
        let misses = (0..history.tasks.len()).map(|task| explainer.misses_of(task, 0));
        map.serialize_entry("miss_causes", &Merged(misses, |miss| miss.deadline_ns))?;
        let tasks = history.tasks.iter();
        map.serialize_entry("jobs", &Merged(tasks.clone().map(jobs_of), |job| job.release_ns))?;
        let planned = tasks.clone().zip(set.iter().flat_map(|set| &set.tasks));
        let steps = planned.map(|(task, planned)| steps_of(task, planned));
        map.serialize_entry("steps", &Merged(steps, |step| step.end_ns))?;
        let slices = tasks.clone().map(|task| stretches(task, &task.slices, None));
        map.serialize_entry("slices", &Merged(slices, |slice| slice.start_ns))?;
        let waits = tasks.clone().flat_map(|task| {
            task.waits.iter().map(|waits| stretches(task, &waits.slices, Some(&waits.awaited)))
        });
        map.serialize_entry("waits", &Merged(waits, |wait| wait.start_ns))?;
        let holds = tasks.clone().flat_map(|task| {
            task.holds.iter().map(|holds| {
                let mutex = Some(&*holds.mutex);
                stretches(task, &holds.slices, None).map(move |slice| Slice { mutex, ..slice })
            })
        });
        map.serialize_entry("holds", &Merged(holds, |hold| hold.start_ns))?;
        let sleeps = tasks.clone().map(|task| stretches(task, &task.sleeps, None));
        map.serialize_entry("sleeps", &Merged(sleeps, |sleep| sleep.start_ns))?;
        let boosts = tasks.map(|task| stretches(task, &task.boosts, None));
        map.serialize_entry("boosts", &Merged(boosts, |boost| boost.start_ns))?;
        if let Some(root) = root {
            map.serialize_entry("root", root)?;
        }
        map.end()
    }
}

/// Lists, and the time of an item. It is written as one list, in order of time and then of the lists.
struct Merged<L: Iterator<Item: Iterator>>(L, fn(&<L::Item as Iterator>::Item) -> u64);

impl<L: Clone + Iterator<Item: Iterator<Item: Serialize>>> Serialize for Merged<L> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(lists, time_of) = self;
        let keyed = (lists.clone().enumerate())
            .map(|(index, list)| list.map(move |item| ((time_of(&item), index), item)));
        serializer.collect_seq(keyed.kmerge_by(|a, b| a.0 < b.0).map(|(_, item)| item))
    }
}

fn jobs_of(task: &TaskHistory) -> impl Iterator<Item = Job<'_>> {
    task.jobs.iter().enumerate().map(|(number, job)| Job {
        task: &task.name,
        job: number,
        release_ns: job.release,
        start_ns: job.start,
        finish_ns: job.finish,
        deadline_ns: job.deadline,
        missed: job.missed,
        overran: job.overran,
    })
}

fn steps_of<'a>(
    task: &'a TaskHistory,
    planned: &'a rtos_analysis::Task,
) -> impl Iterator<Item = Step<'a>> {
    use rtos_analysis::Step::{Receive, Send};
    let step = move |job, end: StepEnd, end_ns| {
        let moves_bytes = matches!(planned.steps.get(end.index()), Some(Send(..) | Receive(..)));
        let bytes = moves_bytes.then_some(end.bytes());
        Step { task: &task.name, job, step: end.index(), end_ns, result: end.result(), bytes }
    };
    let marked = task.marks.iter().map(move |mark| step(mark.job, StepEnd(mark.value), mark.time));
    let closing = closing_step(planned).map(|index| index as u32);
    let closed = (task.jobs.iter().enumerate())
        .filter_map(move |(number, job)| Some(step(number, StepEnd(closing?), job.finish?)));
    marked.merge_by(closed, |a, b| (a.end_ns, a.job, a.step) <= (b.end_ns, b.job, b.step))
}

fn stretches<'a>(
    task: &'a TaskHistory,
    slices: &'a [rtos_report::Slice],
    awaited: Option<&'a str>,
) -> impl Iterator<Item = Slice<'a>> {
    let task = &task.name;
    slices.iter().map(move |slice| Slice {
        task,
        awaited,
        mutex: None,
        start_ns: slice.start,
        end_ns: slice.end,
    })
}
