//! The TOML form of a task set.

use toml::de::DeTable;

use super::fields::{Fields, Value, expected, fault_at};
use super::parameters;
use super::step::{self, Names};
use crate::formats::error::Fault;
use crate::formats::values::checked_name;
use crate::model::{
    MAX_COUNT, MAX_MAILBOX_TOTAL_BYTES, MAX_MESSAGE_BYTES, MAX_OBJECTS, MAX_PRIORITY, MAX_STEPS,
    MAX_TASKS, Object, ObjectKind, Protocol, Step, Task, TaskSet,
};
use crate::time::Unit;
use crate::words::{self, quoted};

const SET_KEYS: [&str; 10] = [
    "policy",
    "until",
    "quantum",
    "seed",
    "unit",
    "task",
    "semaphore",
    "mutex",
    "mailbox",
    "server",
];
const TASK_KEYS: [&str; 15] = [
    "name",
    "period",
    "compute",
    "deadline",
    "offset",
    "jitter",
    "blocking",
    "priority",
    "on_miss",
    "steps",
    "on_overrun",
    "soft",
    "server",
    "after",
    "arrivals",
];

/// What a task's keys are called in textbooks and other tools.
const OTHER_NAMES: [(&str, &str); 6] = [
    ("wcet", "compute"),
    ("budget", "compute"),
    ("phase", "offset"),
    ("prio", "priority"),
    ("hard", "soft"),
    ("depends_on", "after"),
];

const DEFAULT_MAILBOX_BYTES: u32 = 512;

/// Whether `text` is meant as a task set in TOML, even if it has faults.
pub fn has_tasks(text: &str) -> bool {
    text.contains("[[task]]")
        || DeTable::parse(text).is_ok_and(|document| document.get_ref().contains_key("task"))
}

pub fn parse(text: &str, unit: Option<Unit>) -> Result<TaskSet, Fault> {
    let document = DeTable::parse(text).map_err(|error| syntax_fault(text, &error))?;
    let fields = Fields::new(document.get_ref(), 0, &SET_KEYS, |key| {
        TASK_KEYS
            .contains(&key)
            .then(|| format!("`{key}` belongs to a task: put it under a `[[task]]` line"))
    })?;
    let unit = unit.or(fields.text("unit", str::parse)?);
    let policy = fields.text("policy", str::parse)?.unwrap_or_default();
    let (until, quantum) =
        (fields.positive_time("until", unit)?, fields.positive_time("quantum", unit)?);
    let (names, tables) = named_tables(&fields, "task", &TASK_KEYS, MAX_TASKS)?;
    if names.is_empty() {
        return Err(fields.fault("task", "the file has no `[[task]]`"));
    }
    let objects = objects(&fields)?;
    let (server_names, server_tables) =
        named_tables(&fields, "server", &["name", "budget", "period"], MAX_OBJECTS)?;
    let servers = server_names
        .into_iter()
        .zip(&server_tables)
        .map(|(name, fields)| parameters::server(name, fields, unit));
    let servers = servers.collect::<Result<Vec<_>, _>>()?;
    let known = Names { tasks: &names, objects: &objects, unit };
    let tasks = names.iter().zip(&tables).map(|(name, fields)| {
        let mut task = task(name, fields, &known)?;
        parameters::add_to(&mut task, fields, &known, &servers).map(|()| task)
    });
    let tasks = tasks.collect::<Result<Vec<_>, _>>()?;
    parameters::check_together(&tasks, &tables)?;
    let seed = fields.number("seed", 0..=u32::MAX)?.unwrap_or(0);
    Ok(TaskSet { policy, until, quantum, seed, tasks, objects, servers })
}

fn syntax_fault(text: &str, error: &toml::de::Error) -> Fault {
    let at = error.span().map_or(0, |span| span.start);
    let rest_of_line = text.get(at..).and_then(|rest| rest.lines().next()).unwrap_or_default();
    let cause = if rest_of_line.contains(['“', '”', '‘', '’']) {
        "TOML needs straight quotes (\"), and this line has curly ones".to_owned()
    } else if rest_of_line.contains('\u{a0}') {
        "TOML needs plain spaces, and this line has a no-break one".to_owned()
    } else {
        words::printable(error.message(), 200)
    };
    Fault::new(at, cause)
}

/// Every `[[kind]]`, and its name.
fn named_tables<'a>(
    set: &Fields<'a>,
    kind: &str,
    keys: &[&str],
    most: usize,
) -> Result<(Vec<String>, Vec<Fields<'a>>), Fault> {
    let values = set.list(kind, &format!("`[[{kind}]]`, with two brackets"))?.unwrap_or_default();
    if let Some(extra) = values.get(most) {
        let plural = if kind.ends_with('x') { "es" } else { "s" };
        let cause = format!(
            "too many {kind}{plural}: the set has {}, and the limit is {most}",
            values.len()
        );
        return Err(fault_at(extra, cause));
    }
    let (mut names, mut tables) = (Vec::new(), Vec::new());
    for value in values {
        let not_a_table = || fault_at(value, expected(&format!("a {kind}"), value.get_ref()));
        let table = value.get_ref().as_table().ok_or_else(not_a_table)?;
        let fields = Fields::new(table, value.span().start, keys, |key| {
            if SET_KEYS.contains(&key) && !TASK_KEYS.contains(&key) {
                return Some(format!(
                    "`{key}` belongs to the whole set: put it above the first `[[...]]` line"
                ));
            }
            let (_, meant) =
                OTHER_NAMES.iter().find(|(other, _)| key.eq_ignore_ascii_case(other))?;
            keys.contains(meant).then(|| format!("unknown key `{key}`: did you mean `{meant}`?"))
        })?;
        let name = fields.text("name", |name| checked_name(name, kind, &names))?;
        names.push(name.ok_or_else(|| fields.fault("name", format!("this {kind} has no `name`")))?);
        tables.push(fields);
    }
    Ok((names, tables))
}

fn objects(set: &Fields<'_>) -> Result<Vec<Object>, Fault> {
    let protocols =
        [Protocol::Inherit, Protocol::Ceiling, Protocol::None].map(|it| (it.word(), it));
    let (mut objects, mut mailbox_bytes) = (Vec::new(), 0);
    for (kind, key) in [("semaphore", "count"), ("mutex", "protocol"), ("mailbox", "size")] {
        let (names, tables) = named_tables(set, kind, &["name", key], MAX_OBJECTS)?;
        for (name, fields) in names.into_iter().zip(tables) {
            let kind = match kind {
                "semaphore" => {
                    ObjectKind::Semaphore(fields.number(key, 0..=MAX_COUNT)?.unwrap_or(0))
                }
                "mutex" => ObjectKind::Mutex(
                    fields
                        .text(key, |text| words::choose(key, text, &protocols))?
                        .unwrap_or_default(),
                ),
                _ => {
                    let size =
                        fields.number(key, 1..=MAX_MESSAGE_BYTES)?.unwrap_or(DEFAULT_MAILBOX_BYTES);
                    mailbox_bytes += size;
                    if mailbox_bytes > MAX_MAILBOX_TOTAL_BYTES {
                        return Err(
                            fields.fault(key, "the mailboxes together are past the limit of 1 MiB")
                        );
                    }
                    ObjectKind::Mailbox(size)
                }
            };
            objects.push(Object { name, kind });
        }
    }
    Ok(objects)
}

fn task(name: &str, fields: &Fields<'_>, known: &Names<'_>) -> Result<Task, Fault> {
    Ok(Task {
        name: name.to_owned(),
        period: fields.positive_time("period", known.unit)?,
        deadline: fields.positive_time("deadline", known.unit)?,
        offset: fields.time("offset", known.unit)?.unwrap_or(0),
        jitter: fields.time("jitter", known.unit)?.unwrap_or(0),
        blocking: fields.time("blocking", known.unit)?.unwrap_or(0),
        priority: fields.number("priority", 1..=MAX_PRIORITY.into())?.map(|number| number as u16),
        on_miss: fields.text("on_miss", str::parse)?.unwrap_or_default(),
        steps: steps(fields, name, known)?,
        budget: fields.time("compute", known.unit)?.filter(|_| fields.has("steps")),
        ..Task::default()
    })
}

fn steps(fields: &Fields<'_>, name: &str, known: &Names<'_>) -> Result<Vec<Step>, Fault> {
    let refuse =
        |key, cause: &str| Err(fields.fault(key, format!("task {} {cause}", quoted(name))));
    let step = |value: &Value<'_>| {
        let text = value.get_ref().as_str();
        let text = text.ok_or_else(|| expected("a step such as \"run 5ms\"", value.get_ref()));
        text.and_then(|text| step::parse(text, known)).map_err(|cause| fault_at(value, cause))
    };
    match (
        fields.time("compute", known.unit)?,
        fields.list("steps", "a list such as [\"run 5ms\"]")?,
    ) {
        (Some(compute), None) => Ok(vec![Step::Run(compute)]),
        (None, None) => refuse("compute", "has no `compute`, and no `steps`"),
        (_, Some([])) => refuse("steps", "has an empty list of `steps`"),
        (_, Some(steps)) if steps.len() > MAX_STEPS => {
            refuse("steps", &format!("has {} steps, and the limit is {MAX_STEPS}", steps.len()))
        }
        (_, Some(steps)) => steps.iter().map(step).collect(),
    }
}
