//! Why a job missed its deadline: where the time from its release to its deadline went.

mod text;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use rtos_abi::{Handle, NEVER};
use serde::Serialize;

use crate::slices::{intersection, overlap, take_covered, total};
use crate::{History, Job, Slice, TaskHistory, Waits};

/// One missed deadline. The times from `ran_ns` to `kernel_ns`, with the `time_ns` of each
/// preemption and each wait, add up to the time from the release to the deadline.
#[derive(Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Miss<'a> {
    /// The task's name.
    pub task: &'a str,
    /// The job's number.
    pub job: usize,
    /// When the job was due to be released.
    pub release_ns: u64,
    /// When the job was due to end.
    pub deadline_ns: u64,
    /// The job had the processor.
    pub ran_ns: u64,
    /// An earlier job of the same task had not ended.
    pub behind_earlier_jobs_ns: u64,
    /// The job slept.
    pub asleep_ns: u64,
    /// The policy kept the job from running, as a cyclic executive does until the job's frame.
    pub held_back_ns: u64,
    /// The job was ready and no task ran. This is the kernel's latency.
    pub kernel_ns: u64,
    /// The job was ready while these tasks ran. The longest comes first, as in every list here.
    pub preempted_by: Vec<Preemption<'a>>,
    /// The job was blocked or suspended.
    pub waited_for: Vec<Wait<'a>>,
    /// How much of the task's declared compute was left, if the job never completed and any was.
    pub compute_left_ns: Option<u64>,
    #[serde(skip)]
    outcome: &'a Job,
}

/// A task that ran while the job was ready.
#[derive(Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Preemption<'a> {
    /// Its name.
    pub task: &'a str,
    /// How long it ran.
    pub time_ns: u64,
    /// For how much of that time it was above its base priority.
    pub boosted_ns: u64,
    /// The mutexes that it held while it was boosted.
    pub holding: BTreeSet<&'a str>,
}

/// The job's waits for one thing.
#[derive(Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Wait<'a> {
    /// See [`Waits::awaited`].
    #[serde(rename = "for")]
    pub awaited: &'a str,
    /// How long the job waited.
    pub time_ns: u64,
    /// For a mutex, the tasks that held it during the wait.
    pub held_by: Vec<TaskTime<'a>>,
    /// The tasks that ran during the wait. A priority inversion shows here.
    pub meanwhile: Vec<TaskTime<'a>>,
}

/// A task's part of a wait.
#[derive(Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TaskTime<'a> {
    /// The task's name.
    pub task: &'a str,
    /// How long it held the mutex, or ran.
    pub time_ns: u64,
}

impl History {
    /// The first miss of a hard task, or else of a soft one.
    pub fn first_miss(&self) -> Option<Miss<'_>> {
        let (task, number) = self.first_missed_job()?;
        let job = &self.tasks[task].jobs[number];
        let span = Slice { start: job.release, end: job.deadline? };
        Explainer::new(self, span).misses_of(task, number).next()
    }

    /// The task's index and the job's number.
    pub(crate) fn first_missed_job(&self) -> Option<(usize, usize)> {
        let firsts = self.tasks.iter().enumerate().filter_map(|(index, task)| {
            let number = task.jobs.iter().position(|job| job.missed)?;
            Some((task.is_soft, task.jobs[number].deadline?, index, number))
        });
        firsts.min().map(|(_, _, index, number)| (index, number))
    }
}

/// Which task had one thing when: the processor, or a mutex. The slices are in order of time.
#[derive(Default)]
struct Timeline(Vec<(Slice, usize)>);

impl Timeline {
    fn add(&mut self, task: usize, slices: &[Slice], span: Slice) {
        self.0.extend(intersection(&[span], slices).map(|slice| (slice, task)));
    }

    /// The parts of `slices` in which a task had the thing, each with that task.
    fn during(&self, slices: &[Slice]) -> impl Iterator<Item = (Slice, usize)> {
        slices.iter().flat_map(|slice| {
            let first = self.0.partition_point(|(had, _)| had.end <= slice.start);
            let begun = self.0[first..].iter().take_while(|(had, _)| had.start < slice.end);
            begun.filter_map(|(had, task)| Some((had.within(*slice)?, *task)))
        })
    }
}

/// An index of a run, for explaining many of its misses.
pub struct Explainer<'a> {
    tasks: &'a [TaskHistory],
    processor: Timeline,
    mutexes: HashMap<Handle, Timeline>,
}

impl<'a> Explainer<'a> {
    /// Indexes a whole run. That costs nothing if no job missed.
    pub fn of(history: &'a History) -> Self {
        let end = if history.first_missed_job().is_some() { NEVER } else { 0 };
        Self::new(history, Slice { start: 0, end })
    }

    /// Can explain only the jobs whose release and deadline are within `span`.
    fn new(history: &'a History, span: Slice) -> Self {
        let mut processor = Timeline::default();
        let mut mutexes = HashMap::<_, Timeline>::new();
        for (index, task) in history.tasks.iter().enumerate() {
            processor.add(index, &task.slices, span);
            for holds in &task.holds {
                mutexes.entry(holds.handle).or_default().add(index, &holds.slices, span);
            }
        }
        for timeline in mutexes.values_mut().chain([&mut processor]) {
            timeline.0.sort_by_key(|(slice, _)| slice.start);
        }
        Self { tasks: &history.tasks, processor, mutexes }
    }

    /// The misses of the task at this index of [`History::tasks`], from job `first_job` on.
    pub fn misses_of(&self, task: usize, first_job: usize) -> impl Iterator<Item = Miss<'a>> {
        let mut earlier_jobs_end = 0;
        self.tasks[task].jobs.iter().enumerate().filter_map(move |(number, job)| {
            let free_from = earlier_jobs_end;
            earlier_jobs_end = free_from.max(job.end().unwrap_or(NEVER));
            let deadline = job.deadline.filter(|_| job.missed && number >= first_job)?;
            let start = free_from.clamp(job.release, deadline);
            Some(self.explain(task, number, Slice { start, end: deadline }))
        })
    }

    /// `current` is the time before the deadline in which the job was its task's oldest.
    fn explain(&self, index: usize, number: usize, current: Slice) -> Miss<'a> {
        let task = &self.tasks[index];
        let job = &task.jobs[number];
        // Each cause takes its part of the time, and in what is left the job was ready.
        let mut rest = vec![current];
        let ran_ns = total(&take_covered(&mut rest, &task.slices));
        let waits = task.waits.iter();
        let mut waited_for: Vec<_> = waits
            .filter_map(|waits| self.wait(index, waits, &take_covered(&mut rest, &waits.slices)))
            .collect();
        waited_for.sort_by_key(|wait| Reverse(wait.time_ns));
        let asleep_ns = total(&take_covered(&mut rest, &task.sleeps));
        let held_back_ns = total(&take_covered(&mut rest, &task.held_back));
        let preempted_by = self.preemptions(&rest);
        Miss {
            task: &task.name,
            job: number,
            release_ns: job.release,
            deadline_ns: current.end,
            ran_ns,
            behind_earlier_jobs_ns: current.start - job.release,
            asleep_ns,
            held_back_ns,
            kernel_ns: total(&rest) - preempted_by.iter().map(|it| it.time_ns).sum::<u64>(),
            preempted_by,
            waited_for,
            compute_left_ns: task.compute_left(job).filter(|_| job.finish.is_none()),
            outcome: job,
        }
    }

    fn wait(&self, waiter: usize, waits: &'a Waits, slices: &[Slice]) -> Option<Wait<'a>> {
        let others_in = |timeline: &Timeline| {
            let mut times = BTreeMap::new();
            // A mutex passes to the waiter an instant before the waiter wakes.
            for (slice, task) in timeline.during(slices).filter(|(_, task)| *task != waiter) {
                *times.entry(task).or_default() += slice.length();
            }
            let named =
                |(task, time_ns): (usize, _)| TaskTime { task: &self.tasks[task].name, time_ns };
            let mut times: Vec<_> = times.into_iter().map(named).collect();
            times.sort_by_key(|time| Reverse(time.time_ns));
            times
        };
        (!slices.is_empty()).then(|| {
            let mutex = waits.handle.and_then(|handle| self.mutexes.get(&handle));
            Wait {
                awaited: &waits.awaited,
                time_ns: total(slices),
                held_by: mutex.map(others_in).unwrap_or_default(),
                meanwhile: others_in(&self.processor),
            }
        })
    }

    fn preemptions(&self, ready: &[Slice]) -> Vec<Preemption<'a>> {
        let mut by_task = BTreeMap::new();
        for (slice, index) in self.processor.during(ready) {
            let task = &self.tasks[index];
            let preemption = by_task.entry(index).or_insert_with(|| Preemption {
                task: &task.name,
                time_ns: 0,
                boosted_ns: 0,
                holding: BTreeSet::new(),
            });
            preemption.time_ns += slice.length();
            for boosted in intersection(&[slice], &task.boosts) {
                preemption.boosted_ns += boosted.length();
                let held = task.holds.iter().filter(|holds| overlap(&[boosted], &holds.slices) > 0);
                preemption.holding.extend(held.map(|holds| holds.mutex.as_str()));
            }
        }
        let mut preemptions: Vec<_> = by_task.into_values().collect();
        preemptions.sort_by_key(|preemption| Reverse(preemption.time_ns));
        preemptions
    }
}
