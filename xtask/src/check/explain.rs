//! Who misses, and because of whom.

use rtos_analysis::check::{Analysis, Blocker, Cause, Finding, Share};
use rtos_analysis::{OnOverrun, TaskSet};
use rtos_report::format_time;

use super::words::{NAMED, listed, names};

pub fn lines(set: &TaskSet, analysis: &Analysis) -> Vec<String> {
    let mut tasks: Vec<_> = (0..set.tasks.len()).collect();
    tasks.sort_by_key(|task| analysis.tasks[*task].schedulable == Some(true));
    let stories = tasks.iter().map(|task| story(set, *task, &analysis.tasks[*task]));
    let stories: Vec<_> = stories.filter(|story| !story.is_empty()).collect();
    let mut lines = stories[..stories.len().min(NAMED)].concat();
    if stories.len() > NAMED {
        lines.push(format!("--json explains {} more.", stories.len() - NAMED));
    }
    if analysis.tasks.iter().any(|finding| finding.is_loose && finding.bound.is_some()) {
        lines.push(
            "≤ marks a bound that is safe but loose: the search for it was cut short.".into(),
        );
    }
    lines
}

/// What there is to say of one task, if anything.
pub fn story(set: &TaskSet, task: usize, finding: &Finding) -> Vec<String> {
    let name = &set.tasks[task].name;
    let mut lines = finding.cause.as_ref().map(|it| cause(set, task, it)).unwrap_or_default();
    let subject = if lines.is_empty() { name } else { "  It" };
    let section = |blocker: &Blocker| {
        let (owner, mutex) = (&set.tasks[blocker.task].name, &set.objects[blocker.mutex].name);
        format!("{owner} holds {mutex} for {}", format_time(blocker.time))
    };
    if !finding.blockers.is_empty() {
        let sections = listed(finding.blockers.iter().map(section));
        lines.push(format!("{subject} can be blocked while {sections}."));
    }
    if let Some(mutex) = finding.inversion {
        lines.push(format!(
            "{subject} is open to priority inversion: {} has no protocol, so lower-priority tasks can preempt its owner.",
            set.objects[mutex].name
        ));
    }
    let own = &set.tasks[task];
    if matches!(finding.cause, Some(Cause::Late { .. })) {
        let delays = [(own.jitter, "release jitter"), (own.blocking, "declared blocking")];
        let delays = delays.into_iter().filter(|(time, _)| *time > 0);
        let delays = listed(delays.map(|(time, what)| format!("{} of {what}", format_time(time))));
        lines.extend((!delays.is_empty()).then(|| format!("  The response includes {delays}.")));
    }
    if let Some(budget) = own.budget.filter(|budget| *budget < own.compute()) {
        let fate = match own.on_overrun {
            OnOverrun::Report => "runs on",
            OnOverrun::Throttle => "is throttled",
        };
        lines
            .push(format!("{subject} overruns its budget of {}, and {fate}.", format_time(budget)));
    }
    lines
}

fn cause(set: &TaskSet, task: usize, cause: &Cause) -> Vec<String> {
    let name = &set.tasks[task].name;
    match cause {
        Cause::Beyond(reason) => vec![format!("{name} has no proven bound: {reason}.")],
        Cause::Overload(interferers) => {
            let shares: Vec<_> = (0..set.tasks.len()).map(|task| set.share_of(task)).collect();
            let share = |task: &usize| shares[*task];
            let mut tasks = [&interferers[..], &[task]].concat();
            tasks.retain(|task| share(task) > 0.0);
            tasks.sort_by(|a, b| share(b).total_cmp(&share(a)));
            let percent = 100.0 * tasks.iter().map(share).fold(0.0, |sum, share| sum + share);
            let who = listed(names(set, &tasks));
            let rest = if percent < 100.05 { ", and too little is left" } else { "" };
            vec![format!(
                "{name} can fall behind for ever: {percent:.1}% of the processor goes to {who}{rest}."
            )]
        }
        Cause::Outgrows(server) => {
            let (asked, server) = (100.0 * set.asked_of(*server), &set.servers[*server]);
            let (has, server) = (100.0 * server.utilisation(), &server.name);
            vec![format!(
                "{name} can fall behind for ever: server {server} has {has:.1}% of the processor, and is asked for {asked:.1}%."
            )]
        }
        Cause::Late { job, shares, demand } => {
            let deadline = set.tasks[task].due_after().unwrap_or(0);
            let (response, late) =
                (format_time(job.response()), job.response().saturating_sub(deadline));
            let how = match late {
                0 => "and the deadline then comes before its last step returns".into(),
                late => format!("{} past its deadline", format_time(late)),
            };
            let share = |Share { task, jobs, time }: &Share| {
                let plural = if *jobs == 1 { "" } else { "s" };
                format!("{} for {} ({jobs} job{plural})", set.tasks[*task].name, format_time(*time))
            };
            let mut lines = vec![format!("{name} can miss: a job can take {response}, {how}.")];
            let when = match job.release {
                0 => "In that time".into(),
                earlier => format!("In that time and the {} before", format_time(earlier)),
            };
            lines
                .push(format!("  {when} the processor runs {}.", listed(shares.iter().map(share))));
            lines.extend(demand.filter(|demand| demand.work > demand.length).map(|demand| {
                let (work, length) = (format_time(demand.work), format_time(demand.length));
                format!(
                    "  Processor demand: {work} of work can be released and due within {length}."
                )
            }));
            lines
        }
    }
}
