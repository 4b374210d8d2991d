//! A miss's causes in words, for the terminal and the page alike.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use super::{Miss, Preemption, TaskTime, Wait};
use crate::text::{counted, listed};
use crate::{format_time, printable};

/// How many tasks or waits a list names. The rest are summed.
const NAMED: usize = 6;

impl fmt::Display for Miss<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (task, deadline) = (printable(self.task), format_time(self.deadline_ns));
        write!(
            f,
            "Why {task} job {} missed its deadline at {deadline}\n{}",
            self.job,
            self.causes()
        )
    }
}

impl Miss<'_> {
    /// A line for each cause, and one for how the job ended. The text has durations and no instants,
    /// so a page can share it among the misses of a schedule that repeats.
    pub(crate) fn causes(&self) -> String {
        let mut causes = vec![(self.ran_ns, "ran".to_owned())];
        causes.push((self.behind_earlier_jobs_ns, "queued behind its task's earlier jobs".into()));
        let waits = self.waited_for.iter().map(|wait| (wait.time_ns, describe_wait(wait)));
        causes.extend(first_few(waits, |more| {
            format!("waited for {}", counted(more, "other thing"))
        }));
        let preemptions = self.preempted_by.iter().map(|it| (it.time_ns, describe_preemption(it)));
        causes.extend(first_few(preemptions, |more| {
            format!("was preempted by {}", counted(more, "other task"))
        }));
        causes.push((self.asleep_ns, "slept".into()));
        causes.push((self.held_back_ns, "was held back by the scheduling policy".into()));
        causes.push((self.kernel_ns, "was delayed by the kernel".into()));

        let shown = causes.iter().filter(|(time, cause)| *time > 0 || cause == "ran");
        let shown: Vec<_> = shown.map(|(time, cause)| (format_time(*time), cause)).collect();
        let width = shown.iter().map(|(time, _)| time.width()).max().unwrap_or(0);
        let lines: String = (shown.iter())
            .map(|(time, cause)| format!("  {time:>width$}  {}\n", printable(cause)))
            .collect();
        let span = format_time(self.deadline_ns - self.release_ns);
        format!(
            "In the {span} from its release to its deadline, the job:\n{lines}{}",
            self.ending()
        )
    }

    fn ending(&self) -> String {
        if let Some(finish) = self.outcome.finish {
            return match finish.saturating_sub(self.deadline_ns) {
                0 => {
                    "It completed at its deadline, but only after the kernel had counted the miss."
                        .into()
                }
                late => format!("It completed {} late.", format_time(late)),
            };
        }
        let ending = match self.outcome.abandoned {
            Some(_) => "It was dropped",
            None => "It was unfinished at the end of the trace",
        };
        match self.compute_left_ns {
            Some(left) => format!("{ending}, with {} of its compute left.", format_time(left)),
            None => format!("{ending}."),
        }
    }
}

fn describe_wait(wait: &Wait<'_>) -> String {
    let mut text = format!("waited for {}", wait.awaited);
    match &wait.held_by[..] {
        [] => {}
        [holder] => text += &format!(", held by {}", holder.task),
        holders => text += &format!(", held by {}", task_times(holders)),
    }
    if !wait.meanwhile.is_empty() {
        text += &format!("; meanwhile the processor ran {}", task_times(&wait.meanwhile));
    }
    text
}

fn describe_preemption(preemption: &Preemption<'_>) -> String {
    let mut text = format!("was preempted by {}", preemption.task);
    if preemption.boosted_ns > 0 {
        text += ", which was boosted";
        if preemption.boosted_ns < preemption.time_ns {
            text += &format!(" for {} of that", format_time(preemption.boosted_ns));
        }
    }
    if !preemption.holding.is_empty() {
        let mut held: Vec<_> =
            preemption.holding.iter().take(NAMED).map(|it| it.to_string()).collect();
        held.extend((preemption.holding.len() > NAMED).then(|| "others".into()));
        text += &format!(" while it held {}", listed(&held));
    }
    text
}

/// Such as `backup for 17 ms and logger for 3 ms`.
fn task_times(times: &[TaskTime<'_>]) -> String {
    let times = times.iter().map(|time| (time.time_ns, time.task.to_owned()));
    let times = first_few(times, |more| counted(more, "other task")).into_iter();
    listed(
        &times.map(|(time, task)| format!("{task} for {}", format_time(time))).collect::<Vec<_>>(),
    )
}

/// The first few items, and then one for the rest together, which `rest` names by their count.
fn first_few(
    mut items: impl ExactSizeIterator<Item = (u64, String)>,
    rest: impl Fn(usize) -> String,
) -> Vec<(u64, String)> {
    let mut few: Vec<_> = items.by_ref().take(NAMED).collect();
    match items.len() {
        0 | 1 => few.extend(items),
        more => few.push((items.map(|(time, _)| time).sum(), rest(more))),
    }
    few
}
