//! What came of a run, for programs: `run --json`.

use rtos_analysis::TaskSet;
use rtos_report::{History, TaskHistory};
use serde::Serialize;
use task_set_runner::plan::StepEnd;

use super::outcome::{Outcome, Root};
use super::plan::closing_step;

#[derive(Serialize)]
pub struct Json<'a> {
    board: &'a str,
    linux: bool,
    policy: Option<String>,
    until_ns: u64,
    misses: u64,
    lost_events: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    traced_until_ns: Option<u64>,
    jobs: Vec<Job<'a>>,
    steps: Vec<Step<'a>>,
    slices: Vec<Slice<'a>>,
    waits: Vec<Slice<'a>>,
    boosts: Vec<Slice<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    root: Option<&'a Root>,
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
    start_ns: u64,
    end_ns: u64,
}

impl<'a> Json<'a> {
    /// Each list is in order of time, and then of the file.
    pub fn new(outcome: &'a Outcome, board: &'a str, set: Option<&TaskSet>, until: u64) -> Self {
        let history = &outcome.history;
        let mut jobs: Vec<_> = history.tasks.iter().flat_map(jobs_of).collect();
        jobs.sort_by_key(|job| job.release_ns);
        let planned = set.iter().flat_map(|set| &set.tasks);
        let mut steps: Vec<_> = history
            .tasks
            .iter()
            .zip(planned)
            .flat_map(|(task, planned)| steps_of(task, planned))
            .collect();
        steps.sort_by_key(|step| step.end_ns);
        Self {
            board,
            linux: outcome.root.is_some(),
            policy: set.map(|set| set.policy.to_string()),
            until_ns: until,
            misses: history.misses,
            lost_events: history.lost_events,
            traced_until_ns: (history.lost_events > 0).then_some(history.traced_until),
            jobs,
            steps,
            slices: stretches(history, |task| [(&task.slices, None)]),
            waits: stretches(history, |task| {
                task.waits.iter().map(|waits| (&waits.slices, Some(&*waits.awaited)))
            }),
            boosts: stretches(history, |task| [(&task.boosts, None)]),
            root: outcome.root.as_ref(),
        }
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
    })
}

fn steps_of<'a>(task: &'a TaskHistory, planned: &rtos_analysis::Task) -> Vec<Step<'a>> {
    use rtos_analysis::Step::{Receive, Send};
    let marked = task.marks.iter().map(|mark| (mark.job, StepEnd(mark.value), mark.time));
    let closing = closing_step(planned).map(|index| StepEnd(index as u32));
    let closed = task
        .jobs
        .iter()
        .enumerate()
        .filter_map(|(number, job)| Some((number, closing?, job.finish?)));
    let step = |(job, end, end_ns): (usize, StepEnd, u64)| {
        let moves_bytes = matches!(planned.steps.get(end.index()), Some(Send(..) | Receive(..)));
        let bytes = moves_bytes.then_some(end.bytes());
        Step { task: &task.name, job, step: end.index(), end_ns, result: end.result(), bytes }
    };
    let mut steps: Vec<_> = marked.chain(closed).map(step).collect();
    steps.sort_by_key(|step| (step.job, step.step));
    steps
}

/// The stretches that `of` picks from each task, with what each was a wait for.
fn stretches<'a, I>(history: &'a History, of: impl Fn(&'a TaskHistory) -> I) -> Vec<Slice<'a>>
where
    I: IntoIterator<Item = (&'a Vec<rtos_report::Slice>, Option<&'a str>)>,
{
    let mut all = Vec::new();
    for task in &history.tasks {
        for (slices, awaited) in of(task) {
            all.extend(slices.iter().map(|slice| Slice {
                task: &task.name,
                awaited,
                start_ns: slice.start,
                end_ns: slice.end,
            }));
        }
    }
    all.sort_by_key(|slice| slice.start_ns);
    all
}
