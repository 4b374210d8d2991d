//! The verdict on one processor, for people.

use rtos_analysis::check::{self, Advice, Analysis, Finding};
use rtos_analysis::{Policy, Task, TaskSet};
use rtos_report::{format_time, terminal};

use super::words::{NAMED, joined, listed, names, paragraph};
use super::{explain, frames};

pub struct Report<'a> {
    pub set: &'a TaskSet,
    pub overhead: u64,
    pub analysis: Analysis,
    pub advice: Advice,
}

impl<'a> Report<'a> {
    pub fn new(set: &'a TaskSet, overhead: u64) -> Self {
        let analysis = check::analyse(set, overhead);
        Self { set, overhead, advice: check::advise(set, &analysis, overhead), analysis }
    }

    pub fn text(&self) -> String {
        let parts = [
            paragraph(self.opening()),
            table(self.set, &self.analysis),
            paragraph(explain::lines(self.set, &self.analysis)),
            paragraph(self.verdict().into_iter().chain(self.advice())),
        ];
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
    }

    fn opening(&self) -> Vec<String> {
        let utilisation = self.set.utilisation();
        let mut lines = vec![format!("Policy {}, utilisation {utilisation:.3}.", self.set.policy)];
        lines.extend(self.analysis.split.map(|split| match split {
            0 => "Every task can go by period.".into(),
            _ => format!(
                "Periods up to {} go by deadline, and the rest by period.",
                format_time(split)
            ),
        }));
        lines.extend(self.analysis.table.iter().flat_map(|table| frames::lines(self.set, table)));
        lines.extend(servers(self.set));
        if self.overhead > 0 {
            lines.push(format!("Each kernel event adds {}.", format_time(self.overhead)));
        } else if let Some(tests) = check::utilisation_tests(self.set) {
            let says = |passes| if passes { "passes" } else { "cannot tell" };
            let (bound, product) = (tests.liu_layland, tests.hyperbolic);
            lines.push(format!(
                "Liu and Layland's bound is {bound:.3}: {}.",
                says(utilisation <= bound)
            ));
            lines.push(format!(
                "The hyperbolic bound is 2, and the product {product:.3}: {}.",
                says(product <= 2.0)
            ));
        }
        lines
    }

    fn verdict(&self) -> Vec<String> {
        let Analysis { tasks, obstacle, caveats, table, .. } = &self.analysis;
        let with = |verdict| {
            let tasks = (0..tasks.len())
                .filter(|task| tasks[*task].schedulable == verdict && !tasks[*task].is_soft);
            listed(names(self.set, &tasks.collect::<Vec<_>>()))
        };
        vec![match (self.analysis.schedulable(), obstacle) {
            (Some(true), _) if self.set.tasks.iter().all(|task| task.due_after().is_none()) => {
                "Schedulable, but only since no task has a deadline.".into()
            }
            (Some(true), _) if tasks.iter().any(|task| task.schedulable != Some(true)) => {
                "Schedulable: only soft tasks may miss.".into()
            }
            (Some(true), _) => "Schedulable: no job can miss its deadline.".into(),
            (Some(false), _) if caveats.is_empty() => {
                format!("Not schedulable: {} can miss.", with(Some(false)))
            }
            (Some(false), _) => format!(
                "Not schedulable in the worst case: {} can miss. A run may do better, since here {}.",
                with(Some(false)),
                listed(caveats.iter().map(|caveat| caveat.to_string()))
            ),
            // `run` needs the table too.
            (None, Some(obstacle)) if self.set.policy == Policy::Cyclic && table.is_none() => {
                format!("Not shown to be schedulable: {obstacle}.")
            }
            (None, Some(obstacle)) => format!("Beyond the analysis: {obstacle}. Try `run`."),
            (None, None) => format!("Beyond the analysis: {} may miss. Try `run`.", with(None)),
        }]
    }

    fn advice(&self) -> Vec<String> {
        let Advice { scaling, policies, priority_order, protocol, .. } = &self.advice;
        let mut lines = Vec::new();
        if !policies.is_empty() {
            let policies: Vec<_> = policies.iter().map(Policy::to_string).collect();
            lines.push(format!("It passes with --policy {}.", joined(&policies, "or")));
        }
        if let Some(order) = priority_order {
            let order = names(self.set, order).join(", ");
            lines.push(format!(
                "It passes under fifo with priorities from 1 in this order: {order}."
            ));
        }
        if let Some(protocol) = protocol {
            lines
                .push(format!("It passes with protocol = \"{}\" on every mutex.", protocol.word()));
        }
        if lines.is_empty() && self.analysis.schedulable() == Some(false) {
            lines.push("No other policy or order of priorities was found to pass.".into());
        }
        if let Some(scaling) = scaling {
            let (percent, or_more) =
                (scaling.factor * 100.0, if scaling.is_largest { "" } else { " at least" });
            lines.push(if scaling.factor < 1.0 {
                format!("It passes if every compute time is cut to {percent:.1}%.")
            } else if scaling.factor == 1.0 && scaling.is_largest {
                "The compute times cannot all grow, even by 0.1%.".into()
            } else {
                format!("Every compute time could grow by{or_more} {:.1}%.", percent - 100.0)
            });
        }
        lines
    }
}

/// What each server has, and for whom. The table does not show it.
fn servers(set: &TaskSet) -> Vec<String> {
    let line = |(index, server): (usize, &rtos_analysis::Server)| {
        let tasks = set.tasks.iter().filter(|task| task.server == Some(index));
        let tasks = listed(tasks.map(|task| task.name.clone()));
        let tasks = if tasks.is_empty() { "no task" } else { &tasks };
        let [budget, period] = [server.budget, server.period].map(format_time);
        format!("Server {} has {budget} in every {period}, for {tasks}.", server.name)
    };
    let more = set.servers.len().checked_sub(NAMED).filter(|more| *more > 0);
    let more = more.map(|more| format!("The file has {more} more."));
    set.servers.iter().enumerate().take(NAMED).map(line).chain(more).collect()
}

/// The deadline less the bound.
pub fn slack(task: &Task, finding: &Finding) -> Option<i128> {
    Some(i128::from(task.due_after()?) - i128::from(finding.bound?))
}

pub fn table(set: &TaskSet, analysis: &Analysis) -> String {
    let headings = [
        "task", "period", "compute", "deadline", "jitter", "blocking", "response", "slack",
        "verdict",
    ];
    let time = |time: Option<u64>| time.map_or("-".into(), format_time);
    let row = |(task, finding): (&Task, &Finding)| {
        let slack = slack(task, finding);
        let sign = if slack.is_some_and(|slack| slack < 0) { "-" } else { "" };
        let is_loose = finding.is_loose && finding.bound.is_some();
        let verdict = match finding.schedulable {
            Some(true) => "ok",
            Some(false) => "can miss",
            None => "unknown",
        };
        [
            task.name.clone(),
            time(task.period),
            format_time(task.compute()),
            time(task.due_after()),
            format_time(task.jitter),
            time(finding.blocking),
            format!("{}{}", if is_loose { "≤ " } else { "" }, time(finding.bound)),
            format!("{sign}{}", time(slack.map(|slack| slack.unsigned_abs() as u64))),
            format!("{verdict}{}", if task.is_soft { " (soft)" } else { "" }),
        ]
    };
    let rows = set.tasks.iter().zip(&analysis.tasks).map(row);
    let rows: Vec<_> = [headings.map(String::from)].into_iter().chain(rows).collect();
    if set.tasks.iter().any(|task| task.jitter > 0) {
        return terminal::aligned(&rows);
    }
    let without_jitter = |[a, b, c, d, _, e, f, g, h]: [String; 9]| [a, b, c, d, e, f, g, h];
    terminal::aligned(&rows.into_iter().map(without_jitter).collect::<Vec<_>>())
}
