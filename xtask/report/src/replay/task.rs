//! One task's state while a trace is replayed.

use std::collections::BTreeMap;

use rtos_abi::{Handle, NEVER};

use crate::{Holds, Job, Priority, Slice, TaskHistory, Timing, Waits};

/// When a task's jobs are due, from `first_job` on.
#[derive(Clone, Copy, Default)]
pub struct ReleasePattern {
    pub period: u64,
    pub deadline: u64,
    pub first_job: usize,
    pub first_release: u64,
}

/// The slices in which a condition held. The last may still be open.
#[derive(Default)]
pub struct Condition {
    ended: Vec<Slice>,
    since: Option<u64>,
}

impl Condition {
    pub fn set(&mut self, holds: bool, time: u64) {
        if let Some(start) = self.since.take() {
            self.ended.push(Slice { start, end: time.max(start) });
        }
        self.since = holds.then_some(time);
    }

    fn finish(mut self, time: u64) -> Vec<Slice> {
        self.set(false, time);
        self.ended
    }
}

/// A wait that has begun and not ended.
pub struct OpenWait {
    /// An object or a task, or 0 if the task waits only for time to pass.
    pub awaited: Handle,
    pub since: u64,
    /// When a sleep or a timeout ends. A wait on 0 without this is the policy's doing.
    pub due: Option<u64>,
}

#[derive(Default)]
pub struct TaskReplay {
    pub history: TaskHistory,
    pub name: Vec<u8>,
    pub handle: Handle,
    pub pattern: ReleasePattern,
    /// The job that was released last.
    pub current_job: usize,
    pub ended: Option<u64>,
    pub boosts: Condition,
    pub suspensions: Condition,
    /// By mutex.
    pub holds: BTreeMap<Handle, Condition>,
    pub wait: Option<OpenWait>,
    /// The waits that have ended, by what they were for.
    waits: BTreeMap<Handle, Vec<Slice>>,
}

impl TaskReplay {
    /// Job `number`, which must be one already seen or the next.
    pub fn job(&mut self, number: usize) -> Option<&mut Job> {
        let (jobs, pattern) = (&mut self.history.jobs, self.pattern);
        if number == jobs.len() {
            let periods =
                pattern.period.saturating_mul(number.checked_sub(pattern.first_job)? as u64);
            let release = pattern.first_release.saturating_add(periods);
            let deadline = finite(release.saturating_add(pattern.deadline));
            jobs.push(Job { release, deadline, ..Job::default() });
        }
        jobs.get_mut(number)
    }

    /// Job `number`, which must be the next, is due at `release`.
    pub fn arrive(&mut self, number: usize, release: u64) -> Option<()> {
        let jobs = &self.history.jobs;
        (number == jobs.len() && jobs.last().is_none_or(|last| last.release <= release))
            .then_some(())?;
        let usual = self.pattern;
        self.pattern = ReleasePattern { first_job: number, first_release: release, ..usual };
        self.job(number);
        self.pattern = usual;
        Some(())
    }

    pub fn set_pattern(&mut self, pattern: ReleasePattern) {
        self.pattern = pattern;
        let timing = Timing { period: finite(pattern.period), deadline: finite(pattern.deadline) };
        push_if_changed(&mut self.history.timings, timing);
    }

    pub fn set_priority(&mut self, priority: Priority) {
        push_if_changed(&mut self.history.priorities, priority);
    }

    pub fn add_slice(&mut self, slice: Slice) {
        self.history.slices.push(slice);
        if let Some(job) = self.history.jobs.get_mut(self.current_job) {
            job.executed += slice.length();
        }
    }

    pub fn jobs_due_before(&self, end: u64) -> u64 {
        let ReleasePattern { period, first_job, first_release, .. } = self.pattern;
        let span = self.ended.unwrap_or(end).min(end).saturating_sub(first_release);
        span.div_ceil(period).saturating_add(first_job as u64)
    }

    /// The kernel may record a timed wait's end late, so the task counts as ready from when it was due.
    pub fn end_wait(&mut self, time: u64) {
        let Some(OpenWait { awaited, since, due }) = self.wait.take() else { return };
        let list = match (awaited, due) {
            (0, Some(_)) => &mut self.history.sleeps,
            (0, None) => &mut self.history.held_back,
            _ => self.waits.entry(awaited).or_default(),
        };
        list.push(Slice { start: since, end: time.min(due.unwrap_or(NEVER)).max(since) });
    }

    pub fn name(&self) -> String {
        String::from_utf8_lossy(&self.name).into_owned()
    }

    /// `describe` says what a handle stands for.
    pub fn finish(mut self, end: u64, describe: impl Fn(Handle) -> String) -> TaskHistory {
        self.complete_job_list(end);
        let (name, own, end) = (self.name(), self.handle, self.ended.unwrap_or(end));
        self.end_wait(end);
        let waits = self.waits.into_iter().map(|(handle, slices)| Waits {
            awaited: if handle == own { "a client".into() } else { describe(handle) },
            slices,
            handle: Some(handle),
        });
        let suspensions = self.suspensions.finish(end);
        let suspended = (!suspensions.is_empty()).then(|| Waits {
            awaited: "a resume".into(),
            slices: suspensions,
            handle: None,
        });
        let holds = self.holds.into_iter().map(|(handle, held)| Holds {
            mutex: describe(handle),
            slices: held.finish(end),
            handle,
        });
        let (waits, holds) = (waits.chain(suspended).collect(), holds.collect());
        TaskHistory { name, waits, holds, boosts: self.boosts.finish(end), ..self.history }
    }

    /// Makes the list hold exactly the jobs that were due before `end`.
    fn complete_job_list(&mut self, end: u64) {
        // A job that queues behind a late one has no record.
        for number in self.history.jobs.len()..self.jobs_due_before(end) as usize {
            self.job(number);
        }
        let jobs = &mut self.history.jobs;
        // An arrival is recorded when it is announced, which can be long before it is due.
        if self.pattern.first_release == NEVER {
            let end = self.ended.unwrap_or(end).min(end);
            while jobs.pop_if(|job| job.release >= end && job.start.is_none()).is_some() {}
        }
        for job in jobs.iter_mut().filter(|job| job.finish.is_none()) {
            job.abandoned = job.abandoned.or(self.ended);
        }
    }
}

pub fn finite(time: u64) -> Option<u64> {
    (time != NEVER).then_some(time)
}

fn push_if_changed<T: PartialEq>(list: &mut Vec<T>, value: T) {
    if list.last() != Some(&value) {
        list.push(value);
    }
}
