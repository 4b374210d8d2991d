//! The tables, for the terminal and the page alike.

use crate::{History, Job, Slice, TaskHistory, format_time};

pub const HEADINGS: [&str; 7] =
    ["task", "jobs", "misses", "preemptions", "worst response", "mean response", "jitter"];

/// Where the worst response is among them.
pub const WORST_COLUMN: usize = 4;

/// A task's cells. Jitter is the spread of the delays from release to start.
pub fn row(task: &TaskHistory) -> [String; 7] {
    let responses = || task.jobs.iter().filter_map(Job::response);
    let mean = responses().map(u128::from).sum::<u128>().checked_div(responses().count() as u128);
    let delays = || task.jobs.iter().filter_map(|job| Some(job.start?.saturating_sub(job.release)));
    let jitter = delays().max().zip(delays().min()).map(|(most, least)| most - least);
    let misses = task.jobs.iter().filter(|job| job.missed).count();
    let time = |time: Option<u64>| time.map_or("-".into(), format_time);
    [
        task.name.clone(),
        task.jobs.len().to_string(),
        format!("{misses}{}", if task.is_soft { " (soft)" } else { "" }),
        task.preemptions.to_string(),
        time(responses().max()),
        time(mean.map(|mean| mean as u64)),
        time(jitter),
    ]
}

pub const WAIT_HEADINGS: [&str; 4] = ["blocking", "times", "longest", "in all"];

/// Who waited for what, and who was boosted.
pub fn wait_rows(history: &History) -> Vec<[String; 4]> {
    /// An app that keeps creating objects can wait for any number of them.
    const MAX_ROWS: usize = 2000;
    let row = |what: String, slices: &[Slice]| {
        let lengths = || slices.iter().map(|slice| slice.end - slice.start);
        let (longest, total) = (lengths().max()?, lengths().fold(0, u64::saturating_add));
        Some([what, slices.len().to_string(), format_time(longest), format_time(total)])
    };
    let mut rows = Vec::new();
    for task in history.charted_tasks() {
        let waits = task.waits.iter();
        rows.extend(waits.filter_map(|waits| {
            row(format!("{} waited for {}", task.name, waits.awaited), &waits.slices)
        }));
        rows.extend(row(format!("{} was boosted", task.name), &task.boosts));
    }
    if rows.len() > MAX_ROWS {
        let more = format!("and {} more", rows.drain(MAX_ROWS..).len());
        rows.push([more, String::new(), String::new(), String::new()]);
    }
    rows
}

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
