//! A task set from the XML that the SimSo simulator saves. Its times are milliseconds.

use roxmltree::{Document, Node, ParsingOptions};

use super::error::Fault;
use super::values::{checked_name, positive, renumbered, too_many_tasks};
use crate::model::{MAX_ARRIVALS, MAX_TASKS, OnMiss, Policy, Step, Task, TaskSet};
use crate::time::{Rounding, Unit, parse_time};
use crate::words::{self, printable, quoted, quoted_list};

/// Ample for the most tasks, and it bounds how deep the parser goes.
const MAX_NODES: u32 = 2048;

/// `policy` stands in for a scheduler that the kernel does not have.
pub fn parse(
    text: &str,
    policy: Option<Policy>,
    notes: &mut Vec<String>,
) -> Result<TaskSet, Fault> {
    let options = ParsingOptions { nodes_limit: MAX_NODES, ..Default::default() };
    // XML allows nothing before its declaration, but editors put blank lines there.
    let skipped = text.len() - text.trim_start().len();
    let text = &text[skipped..];
    let document =
        Document::parse_with_options(text, options).map_err(|it| syntax_fault(text, &it));
    let set = document.and_then(|document| simulation(document.root_element(), policy, notes));
    set.map_err(|fault| Fault { at: fault.at + skipped, ..fault })
}

fn syntax_fault(text: &str, error: &roxmltree::Error) -> Fault {
    use roxmltree::Error::{NodesLimitReached, UnclosedRootNode, UnexpectedEndOfStream};
    let at = match error {
        UnclosedRootNode | UnexpectedEndOfStream => text.len(),
        _ => text.split_inclusive('\n').take(error.pos().row as usize - 1).map(str::len).sum(),
    };
    let cause = match error {
        NodesLimitReached => {
            format!(
                "the file has too much in it: the limit is {MAX_TASKS} tasks and {MAX_NODES} nodes"
            )
        }
        _ => format!("bad XML: {}", printable(&error.to_string(), 200)),
    };
    Fault::new(at, cause)
}

fn simulation(
    root: Node,
    policy: Option<Policy>,
    notes: &mut Vec<String>,
) -> Result<TaskSet, Fault> {
    if !root.has_tag_name("simulation") {
        return Err(Fault::foreign(root.range().start, "this XML is no `<simulation>`"));
    }
    let all = |tag| root.descendants().filter(move |node| node.has_tag_name(tag));
    if let Some(extra) = all("task").nth(MAX_TASKS) {
        return Err(fault(extra, too_many_tasks()));
    }
    if let Some(processor) = all("processor").find(|node| differs(*node, "speed", 1.0)) {
        return Err(fault(processor, "speed: only 1.0 can be read, so divide each WCET by it"));
    }
    note_what_is_left_out(root, notes);

    let (mut rounding, mut names, mut tasks) = (Rounding::default(), Vec::new(), Vec::new());
    for node in all("task") {
        let task = task(node, &names, &mut rounding)?;
        names.push(task.name.clone());
        tasks.push(task);
        if tasks.iter().map(|task| task.arrivals.len()).sum::<usize>() > MAX_ARRIVALS {
            return Err(fault(
                node,
                format!("too many dates: the limit is {MAX_ARRIVALS} in a set"),
            ));
        }
    }
    if tasks.is_empty() {
        return Err(fault(root, "the file has no `<task>`"));
    }
    let scheduler = all("sched").next().ok_or_else(|| fault(root, "the file has no `<sched>`"));
    let own = scheduler.and_then(policy_of);
    // Only FP needs priorities, but `--policy` can put those of any file to use.
    match give_priorities(all("task"), &mut tasks) {
        Err(fault) if matches!(own, Ok(Policy::Fifo)) => return Err(fault),
        Err(_) if all("task").any(|node| attribute(node, "priority").is_some()) => {
            notes.push("the priorities are not read, since some task has no whole number".into())
        }
        _ => {}
    }
    let policy = policy.map_or(own, Ok)?;
    if matches!(policy, Policy::Rm | Policy::Csd) {
        for (node, task) in all("task").zip(&mut tasks).filter(|(_, task)| task.period.is_none()) {
            notes.extend(rank_by_period(node, task, &mut rounding)?);
        }
    }
    let is_aperiodic = |kind: &str| kind.eq_ignore_ascii_case("aperiodic");
    if all("task").filter_map(|node| attribute(node, "task_type")).any(is_aperiodic) {
        notes.push("an aperiodic task is released at its dates, which SimSo ignores".into());
    }
    notes.extend(rounding.note());
    Ok(TaskSet { policy, until: until(root)?, ..TaskSet::of(tasks) })
}

fn note_what_is_left_out(root: Node, notes: &mut Vec<String>) {
    let all = |tag| root.descendants().filter(move |node| node.has_tag_name(tag));
    if let count @ 2.. = all("processor").count() {
        notes.push(format!(
            "the file's {count} processors are ignored, and all tasks share one: see `check --processors`"
        ));
    }
    let costs = [
        "overhead",
        "overhead_activate",
        "overhead_terminate",
        "cs_overhead",
        "cl_overhead",
        "preemption_cost",
    ];
    if root.descendants().any(|node| costs.iter().any(|key| differs(node, key, 0.0))) {
        notes.push("the file's overheads are not read: see `check --overheads`".into());
    }
    if attribute(root, "etm").is_some_and(|model| model != "wcet") {
        notes.push(
            "the file's model of execution times is not read: each job takes its WCET".into(),
        );
    }
    let fields = all("field").filter_map(|node| attribute(node, "name"));
    let fields: Vec<_> = fields.filter(|name| !name.eq_ignore_ascii_case("priority")).collect();
    if !fields.is_empty() {
        notes.push(format!("these custom fields are not read: {}", quoted_list(fields)));
    }
}

fn differs(node: Node, key: &str, usual: f64) -> bool {
    attribute(node, key).is_some_and(|value| value.parse() != Ok(usual))
}

/// The scheduler is named as a module, `simso.schedulers.RM`, or as a file, `schedulers/RM.py`.
fn policy_of(scheduler: Node) -> Result<Policy, Fault> {
    let class = attribute(scheduler, "class").or(attribute(scheduler, "className")).unwrap_or("");
    let name = class.trim_end_matches(".py").rsplit(['.', '/', '\\']).next().unwrap_or("");
    match name.to_lowercase().trim_end_matches("_mono") {
        // On one processor, a partitioned scheduler is the plain one.
        "rm" | "p_rm" => Ok(Policy::Rm),
        "edf" | "edf2" | "p_edf" | "p_edf2" | "p_edf_wf" | "lb_p_edf" | "fixed_pedf" => {
            Ok(Policy::Edf)
        }
        "mllf" => Ok(Policy::Llf),
        "fp" => Ok(Policy::Fifo),
        other => other.parse().map_err(|_| {
            let name = quoted(name);
            fault(
                scheduler,
                format!("the kernel has no scheduler like {name}: choose RM, EDF, LLF or FP"),
            )
        }),
    }
}

fn task(node: Node, earlier: &[String], rounding: &mut Rounding) -> Result<Task, Fault> {
    let mut time = |text: &str| rounding.time(text, Some(Unit::MILLISECOND));
    if attribute(node, "followed_by").is_some() {
        return Err(fault(node, "followed_by: one task cannot release another"));
    }
    let kinds = [("periodic", true), ("sporadic", false), ("aperiodic", false)];
    let kind = optional(node, "task_type", |text| words::choose("type", text, &kinds))?;
    let (period, mut dates) = if kind.unwrap_or(attribute(node, "periodic") != Some("no")) {
        let period = required(node, "period", |text| positive(time(text)?))?;
        (Some(period), vec![optional(node, "activationDate", &mut time)?.unwrap_or(0)])
    } else {
        let dates = |dates: &str| dates.split(',').map(|date| time(date.trim())).collect();
        (None, required(node, "list_activation_dates", dates)?)
    };
    dates.sort_unstable();
    let (offset, arrivals) = if let [date] = dates[..] { (date, Vec::new()) } else { (0, dates) };
    let deadline = required(node, "deadline", |text| positive(time(text)?))?;
    let on_miss = [("yes", OnMiss::Drop), ("no", OnMiss::Continue)];
    let on_miss = optional(node, "abort_on_miss", |text| words::choose("choice", text, &on_miss))?;
    Ok(Task {
        name: required(node, "name", |name| checked_name(name, "task", earlier))?,
        period,
        deadline: Some(deadline).filter(|deadline| Some(*deadline) != period),
        offset,
        arrivals,
        on_miss: on_miss.unwrap_or_default(),
        steps: vec![Step::Run(required(node, "WCET", time)?)],
        ..Task::default()
    })
}

/// SimSo's RM ranks a task with dates by its `period` too. Here a period is also the least time
/// between releases, so this returns a note if that moves a date.
fn rank_by_period(
    node: Node,
    task: &mut Task,
    rounding: &mut Rounding,
) -> Result<Option<String>, Fault> {
    let period = optional(node, "period", |text| rounding.time(text, Some(Unit::MILLISECOND)))?;
    task.period = period.filter(|period| *period > 0);
    if task.period.is_some() && task.arrivals.is_empty() {
        task.arrivals = vec![std::mem::take(&mut task.offset)];
    }
    let is_held_back = task.releases().ne(task.arrivals.iter().copied());
    Ok(is_held_back.then(|| {
        format!("{} has dates closer than its period, which are held back", quoted(&task.name))
    }))
}

/// In SimSo the largest number is the highest priority.
fn give_priorities<'a>(
    nodes: impl Iterator<Item = Node<'a, 'a>>,
    tasks: &mut [Task],
) -> Result<(), Fault> {
    let negated = |text: &str| match text.parse::<i64>() {
        Ok(number) => Ok(Some(number.saturating_neg())),
        Err(_) => Err(format!("{} is not a whole number", quoted(text))),
    };
    let numbers = nodes.map(|node| required(node, "priority", negated));
    let priorities = renumbered(&numbers.collect::<Result<Vec<_>, _>>()?);
    tasks.iter_mut().zip(priorities).for_each(|(task, priority)| task.priority = priority);
    Ok(())
}

/// The duration is in cycles.
fn until(root: Node) -> Result<Option<u64>, Fault> {
    const MILLISECOND: u64 = 1_000_000;
    let count = |text: &str| {
        let count = text.parse::<u64>().ok().filter(|count| *count > 0);
        count.ok_or_else(|| format!("{} is not a whole number above zero", quoted(text)))
    };
    let rate = optional(root, "cycles_per_ms", count)?.unwrap_or(MILLISECOND);
    optional(root, "duration", |text| {
        let nanos = (u128::from(count(text)?) * u128::from(MILLISECOND)).div_ceil(rate.into());
        parse_time(&format!("{nanos}ns"), None)
    })
}

fn fault(node: Node, cause: impl Into<String>) -> Fault {
    Fault::new(node.range().start, cause)
}

fn attribute<'a>(node: Node<'a, '_>, key: &str) -> Option<&'a str> {
    let found = node.attributes().find(|attribute| attribute.name().eq_ignore_ascii_case(key));
    found.map(|attribute| attribute.value().trim()).filter(|value| !value.is_empty())
}

fn optional<T>(
    node: Node,
    key: &str,
    parse: impl FnOnce(&str) -> Result<T, String>,
) -> Result<Option<T>, Fault> {
    attribute(node, key)
        .map(parse)
        .transpose()
        .map_err(|cause| fault(node, format!("{key}: {cause}")))
}

fn required<T>(
    node: Node,
    key: &str,
    parse: impl FnOnce(&str) -> Result<T, String>,
) -> Result<T, Fault> {
    optional(node, key, parse)?.ok_or_else(|| fault(node, format!("this task has no `{key}`")))
}
