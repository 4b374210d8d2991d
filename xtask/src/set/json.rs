//! What came of a run, for programs: `run --json`.

use rtos_analysis::TaskSet;
use rtos_report::TaskHistory;
use serde::Serialize;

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
}

#[derive(Serialize)]
struct Slice<'a> {
    task: &'a str,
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
            .flat_map(|(task, planned)| steps_of(task, closing_step(planned)))
            .collect();
        steps.sort_by_key(|step| step.end_ns);
        let mut slices: Vec<_> = history.tasks.iter().flat_map(slices_of).collect();
        slices.sort_by_key(|slice| slice.start_ns);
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
            slices,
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

fn steps_of(task: &TaskHistory, closing: Option<usize>) -> Vec<Step<'_>> {
    let marked = task.marks.iter().map(|mark| (mark.job, mark.value as usize, mark.time));
    let closed = task
        .jobs
        .iter()
        .enumerate()
        .filter_map(|(number, job)| Some((number, closing?, job.finish?)));
    let mut steps: Vec<_> = marked.chain(closed).collect();
    steps.sort();
    steps
        .into_iter()
        .map(|(job, step, end_ns)| Step { task: &task.name, job, step, end_ns, result: "ok" })
        .collect()
}

fn slices_of(task: &TaskHistory) -> impl Iterator<Item = Slice<'_>> {
    task.slices.iter().map(|slice| Slice {
        task: &task.name,
        start_ns: slice.start,
        end_ns: slice.end,
    })
}
