//! One task, as far as the records of a trace have got.

use std::collections::BTreeMap;

use rtos_abi::NEVER;

use crate::{Job, Slice, TaskHistory, Waits};

/// When a task's jobs are due, from one job on.
#[derive(Clone, Copy, Default)]
pub struct Rhythm {
    pub period: u64,
    pub deadline: u64,
    pub first_job: usize,
    pub first_release: u64,
}

/// Stretches of time, of which the last may still be going on.
#[derive(Default)]
pub struct Stretches {
    ended: Vec<Slice>,
    since: Option<u64>,
}

impl Stretches {
    pub fn set(&mut self, is_on: bool, time: u64) {
        if let Some(start) = self.since.take() {
            self.ended.push(Slice { start, end: time.max(start) });
        }
        self.since = is_on.then_some(time);
    }

    fn finish(mut self, time: u64) -> Vec<Slice> {
        self.set(false, time);
        self.ended
    }
}

#[derive(Default)]
pub struct Life {
    pub history: TaskHistory,
    pub name: Vec<u8>,
    pub handle: u32,
    pub rhythm: Rhythm,
    /// The last job to be released.
    pub job: usize,
    pub ended: Option<u64>,
    pub boosts: Stretches,
    pub suspensions: Stretches,
    /// By the handle waited on, and which of them it waits on now.
    waits: BTreeMap<u32, Stretches>,
    awaited: u32,
}

impl Life {
    /// Job `number`, which must be one already seen or the next.
    pub fn job(&mut self, number: usize) -> Option<&mut Job> {
        let (jobs, rhythm) = (&mut self.history.jobs, self.rhythm);
        if number == jobs.len() {
            let periods =
                rhythm.period.saturating_mul(number.checked_sub(rhythm.first_job)? as u64);
            let release = rhythm.first_release.saturating_add(periods);
            let deadline =
                Some(release.saturating_add(rhythm.deadline)).filter(|due| *due != NEVER);
            jobs.push(Job { release, deadline, ..Job::default() });
        }
        jobs.get_mut(number)
    }

    /// Job `number`, which must be the next, is due at `release`.
    pub fn arrive(&mut self, number: usize, release: u64) -> Option<()> {
        let jobs = &self.history.jobs;
        (number == jobs.len() && jobs.last().is_none_or(|last| last.release <= release))
            .then_some(())?;
        let usual = self.rhythm;
        self.rhythm = Rhythm { first_job: number, first_release: release, ..usual };
        self.job(number);
        self.rhythm = usual;
        Some(())
    }

    pub fn jobs_due_before(&self, end: u64) -> u64 {
        let Rhythm { period, first_job, first_release, .. } = self.rhythm;
        let span = self.ended.unwrap_or(end).min(end).saturating_sub(first_release);
        span.div_ceil(period).saturating_add(first_job as u64)
    }

    /// Begins a wait on a handle, or with 0 ends one.
    pub fn wait_on(&mut self, handle: u32, time: u64) {
        for (handle, is_on) in
            [(std::mem::replace(&mut self.awaited, handle), false), (handle, true)]
        {
            if handle != 0 {
                self.waits.entry(handle).or_default().set(is_on, time);
            }
        }
    }

    pub fn name(&self) -> String {
        String::from_utf8_lossy(&self.name).into_owned()
    }

    /// `describe` says what a handle stands for.
    pub fn finish(mut self, end: u64, describe: impl Fn(u32) -> String) -> TaskHistory {
        for number in self.history.jobs.len()..self.jobs_due_before(end) as usize {
            self.job(number);
        }
        // An arrival is recorded when it is announced, which can be long before it is due.
        if self.rhythm.first_release == NEVER {
            let end = self.ended.unwrap_or(end).min(end);
            while self
                .history
                .jobs
                .pop_if(|job| job.release >= end && job.start.is_none())
                .is_some()
            {}
        }
        for job in self.history.jobs.iter_mut().filter(|job| job.finish.is_none()) {
            job.abandoned = job.abandoned.or(self.ended);
        }
        let (name, own, end) = (self.name(), self.handle, self.ended.unwrap_or(end));
        let waits = self.waits.into_iter().map(|(handle, stretches)| Waits {
            awaited: if handle == own { "a client".into() } else { describe(handle) },
            slices: stretches.finish(end),
        });
        let suspensions = self.suspensions.finish(end);
        let suspended = (!suspensions.is_empty())
            .then(|| Waits { awaited: "a resume".into(), slices: suspensions });
        let waits = waits.chain(suspended).collect();
        TaskHistory { name, waits, boosts: self.boosts.finish(end), ..self.history }
    }
}
