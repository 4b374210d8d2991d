//! What a run came to, in sentences.

use std::cmp::Reverse;

use crate::summary::Basis;
use crate::text::counted;
use crate::{History, format_time};

impl History {
    /// Whether deadlines were met, naming the first few misses, and whether budgets were kept.
    pub fn verdict(&self) -> String {
        let mut sentences = vec![self.misses_in_words()];
        match (self.hard_misses(), self.misses - self.hard_misses()) {
            (_, 0) => {}
            (0, _) => sentences.push("Only soft tasks missed.".into()),
            (_, soft) => sentences.push(format!("Soft tasks missed {soft} of them.")),
        }
        let overruns = self.tasks.iter().flat_map(|task| {
            let jobs = task.jobs.iter().enumerate().filter(|(_, job)| job.overran);
            jobs.map(|(number, job)| (job.release, &task.name, number))
        });
        sentences.extend(overruns.clone().min().map(|(_, name, number)| match overruns.count() {
            1 => format!("1 job overran its budget: {name} job {number}."),
            count => format!("{count} jobs overran their budgets, from {name} job {number} on."),
        }));
        sentences.join(" ")
    }

    fn misses_in_words(&self) -> String {
        const NAMED: usize = 5;
        let mut missed: Vec<_> = (self.tasks.iter())
            .flat_map(|task| {
                let jobs = task.jobs.iter().enumerate().filter(|(_, job)| job.missed).take(NAMED);
                jobs.filter_map(|(number, job)| {
                    Some((task.is_soft, job.deadline?, &task.name, number))
                })
            })
            .collect();
        // Hard misses come first, or a soft task's many would hide the one that fails the run.
        missed.sort();
        let mut named: Vec<_> = (missed.iter().take(NAMED))
            .map(|(_, deadline, name, number)| {
                format!("{name} job {number} at {}", format_time(*deadline))
            })
            .collect();
        if (1..self.misses).contains(&(named.len() as u64)) {
            named.push("and more".into());
        }
        let count = match self.misses {
            0 => return "No deadline was missed.".into(),
            1 => "1 deadline was missed".into(),
            misses => format!("{misses} deadlines were missed"),
        };
        if named.is_empty() {
            format!("{count}.")
        } else {
            format!("{count}: {}.", named.join(", "))
        }
    }

    /// Sentences on the figures that a reader could take for errors.
    pub fn remarks(&self) -> Vec<String> {
        self.remark_on_deadlines_just_met().into_iter().chain(self.remark_on_slack()).collect()
    }

    fn remark_on_deadlines_just_met(&self) -> Option<String> {
        let jobs = self.tasks.iter().flat_map(|task| {
            let met = task.jobs.iter().enumerate().filter(|(_, job)| !job.missed);
            met.filter_map(|(number, job)| {
                Some((job.finish?.checked_sub(job.deadline?)?, &task.name, number))
            })
        });
        let (excess, name, number) = jobs.clone().min_by_key(|(excess, ..)| Reverse(*excess))?;
        let mut remark =
            format!("{name} job {number} ended at its deadline, which counts as meeting it");
        remark += &match jobs.count() - 1 {
            0 => ".".into(),
            others => format!(", and so did {}.", counted(others, "other job")),
        };
        if excess > 0 {
            remark += &format!(
                " The kernel judges a job by when its work was due to end. The response shown is {} \
                 longer, because it includes the latency of the timer's interrupt.",
                format_time(excess)
            );
        }
        Some(remark)
    }

    fn remark_on_slack(&self) -> Option<String> {
        let mut slacks = self.charted_tasks().iter().filter_map(|task| self.slack_of(task));
        slacks.any(|slack| slack.basis == Basis::ComputeLeft).then(|| {
            "A missed job that never completed has no response. Its slack supposes that it ran its remaining compute at once."
                .into()
        })
    }

    /// A warning, if the trace filled up.
    pub fn loss_warning(&self) -> Option<String> {
        (self.lost_events > 0).then(|| {
            format!(
                "The trace filled up, and {} events were lost. Jobs are shown up to {} of {}; misses are counted to the end.",
                self.lost_events,
                format_time(self.traced_until),
                format_time(self.until),
            )
        })
    }
}
