//! A task set from the XML that the SimSo simulator saves. Its times are milliseconds.

use roxmltree::{Document, Node, ParsingOptions};

use crate::error::Fault;
use crate::sheet::positive;
use crate::time::Rounding;
use crate::toml_file::checked_name;
use crate::words::{self, printable, quoted};
use crate::{MAX_ARRIVALS, MAX_TASKS, OnMiss, Policy, Step, Task, TaskSet, Unit};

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
    Fault { at, cause }
}

fn simulation(
    root: Node,
    policy: Option<Policy>,
    notes: &mut Vec<String>,
) -> Result<TaskSet, Fault> {
    if !root.has_tag_name("simulation") {
        return Err(fault(root, "this is not a file of SimSo's, which starts with `<simulation>`"));
    }
    let all = |tag| root.descendants().filter(move |node| node.has_tag_name(tag));
    if let Some(extra) = all("task").nth(MAX_TASKS) {
        return Err(fault(extra, format!("too many tasks: the limit is {MAX_TASKS}")));
    }
    let differs =
        |node: Node, key, usual| attribute(node, key).is_some_and(|it| it.parse() != Ok(usual));
    if let Some(processor) = all("processor").find(|node| differs(*node, "speed", 1.0)) {
        return Err(fault(processor, "speed: only 1.0 can be read, so divide each WCET by it"));
    }
    if let count @ 2.. = all("processor").count() {
        notes.push(format!(
            "it has {count} processors, and a device has one: see `check --processors`"
        ));
    }
    let costs =
        ["overhead", "overhead_activate", "overhead_terminate", "cs_overhead", "cl_overhead"];
    if root.descendants().any(|node| costs.iter().any(|key| differs(node, *key, 0.0))) {
        notes.push("its overheads are not read: see `check --overheads`".into());
    }
    if attribute(root, "etm").is_some_and(|model| model != "wcet") {
        notes.push("its model of execution times is not read: each job takes its WCET".into());
    }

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
    if matches!(own, Ok(Policy::Fifo)) {
        give_priorities(all("task"), &mut tasks)?;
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
    Ok(TaskSet {
        policy,
        until: until(root)?,
        quantum: None,
        tasks,
        objects: Vec::new(),
        servers: Vec::new(),
    })
}

/// It is named as a module, `simso.schedulers.RM`, or as a file, `schedulers/RM.py`.
fn policy_of(scheduler: Node) -> Result<Policy, Fault> {
    let class = attribute(scheduler, "class").or(attribute(scheduler, "className")).unwrap_or("");
    let name = class.trim_end_matches(".py").rsplit(['.', '/', '\\']).next().unwrap_or("");
    match name.to_lowercase().trim_end_matches("_mono") {
        "rm" => Ok(Policy::Rm),
        "edf" => Ok(Policy::Edf),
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

/// SimSo's RM ranks a task with dates by its `period` too. Here that is the least gap besides, so
/// this gives a note if it moves a date.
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

/// In SimSo the largest number is the most urgent.
fn give_priorities<'a>(
    nodes: impl Iterator<Item = Node<'a, 'a>>,
    tasks: &mut [Task],
) -> Result<(), Fault> {
    let number =
        |text: &str| text.parse().map_err(|_| format!("{} is not a whole number", quoted(text)));
    let numbers =
        nodes.map(|node| required(node, "priority", number)).collect::<Result<Vec<i64>, _>>()?;
    let distinct = std::collections::BTreeSet::from_iter(&numbers);
    for (task, number) in tasks.iter_mut().zip(&numbers) {
        task.priority = Some(distinct.range::<i64, _>(number..).count() as u16);
    }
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
        crate::parse_time(&format!("{nanos}ns"), None)
    })
}

fn fault(node: Node, cause: impl Into<String>) -> Fault {
    Fault { at: node.range().start, cause: cause.into() }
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
