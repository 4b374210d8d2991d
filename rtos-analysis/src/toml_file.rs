//! The TOML form of a task set.

use toml::de::DeTable;

use crate::error::Fault;
use crate::fields::{Fields, Value, expected, fault_at};
use crate::words::{self, quoted};
use crate::{
    MAX_NAME_BYTES, MAX_PRIORITY, MAX_STEPS, MAX_TASKS, OnMiss, Step, Task, TaskSet, Unit,
    parse_time,
};

const SET_KEYS: [&str; 5] = ["policy", "until", "quantum", "unit", "task"];
const TASK_KEYS: [&str; 8] =
    ["name", "period", "compute", "deadline", "offset", "priority", "on_miss", "steps"];

pub fn parse(text: &str, unit: Option<Unit>) -> Result<TaskSet, Fault> {
    let document = DeTable::parse(text).map_err(|error| syntax_fault(text, &error))?;
    let fields = Fields::new(document.get_ref(), 0, &SET_KEYS, |key| {
        TASK_KEYS
            .contains(&key)
            .then(|| format!("`{key}` belongs to a task: put it under a `[[task]]` line"))
    })?;
    let unit = unit.or(fields.text("unit", str::parse)?);
    let mut set = TaskSet {
        policy: fields.text("policy", str::parse)?.unwrap_or_default(),
        until: fields.positive_time("until", unit)?,
        quantum: fields.positive_time("quantum", unit)?,
        tasks: Vec::new(),
    };
    let tables = fields.list("task", "`[[task]]`, with two brackets")?.unwrap_or_default();
    if let Some(extra) = tables.get(MAX_TASKS) {
        let cause =
            format!("too many tasks: the set has {}, and the limit is {MAX_TASKS}", tables.len());
        return Err(fault_at(extra, cause));
    }
    for table in tables {
        set.tasks.push(task(table, unit, &set.tasks)?);
    }
    if set.tasks.is_empty() {
        return Err(fields.fault("task", "the file has no `[[task]]`"));
    }
    Ok(set)
}

fn syntax_fault(text: &str, error: &toml::de::Error) -> Fault {
    let at = error.span().map_or(0, |span| span.start);
    let rest_of_line = text.get(at..).and_then(|rest| rest.lines().next()).unwrap_or_default();
    let cause = if rest_of_line.contains(['“', '”', '‘', '’']) {
        "TOML needs straight quotes (\"), and this line has curly ones".to_owned()
    } else {
        words::printable(error.message(), 200)
    };
    Fault { at, cause }
}

fn task(value: &Value<'_>, unit: Option<Unit>, earlier: &[Task]) -> Result<Task, Fault> {
    let table = value
        .get_ref()
        .as_table()
        .ok_or_else(|| fault_at(value, expected("a task", value.get_ref())))?;
    let fields = Fields::new(table, value.span().start, &TASK_KEYS, |key| {
        SET_KEYS
            .contains(&key)
            .then(|| format!("`{key}` belongs to the whole set: put it above the first `[[task]]`"))
    })?;
    let name = fields.text("name", |name| checked_name(name, earlier))?;
    let name = name.ok_or_else(|| fields.fault("name", "this task has no `name`"))?;
    let on_miss = [("drop", OnMiss::Drop), ("continue", OnMiss::Continue)];
    Ok(Task {
        period: fields.positive_time("period", unit)?,
        deadline: fields.positive_time("deadline", unit)?,
        offset: fields.time("offset", unit)?.unwrap_or(0),
        priority: fields.number("priority", MAX_PRIORITY)?,
        on_miss: fields
            .text("on_miss", |text| words::choose("choice", text, &on_miss))?
            .unwrap_or_default(),
        steps: steps(&fields, &name, unit)?,
        name,
    })
}

fn checked_name(name: &str, earlier: &[Task]) -> Result<String, String> {
    let name = name.trim();
    if name.is_empty() {
        Err("it is empty".into())
    } else if name.len() > MAX_NAME_BYTES {
        Err(format!("it has {} bytes, and the limit is {MAX_NAME_BYTES}", name.len()))
    } else if earlier.iter().any(|task| task.name == name) {
        Err(format!("an earlier task is called {} too", quoted(name)))
    } else {
        Ok(name.to_owned())
    }
}

fn steps(fields: &Fields<'_>, name: &str, unit: Option<Unit>) -> Result<Vec<Step>, Fault> {
    let refuse =
        |key, cause: &str| Err(fields.fault(key, format!("task {} {cause}", quoted(name))));
    match (fields.time("compute", unit)?, fields.list("steps", "a list such as [\"run 5ms\"]")?) {
        (Some(compute), None) => Ok(vec![Step::Run(compute)]),
        (None, None) => refuse("compute", "has no `compute`, and no `steps`"),
        (Some(_), Some(_)) => refuse("compute", "has both `compute` and `steps`: keep one"),
        (None, Some([])) => refuse("steps", "has an empty list of `steps`"),
        (None, Some(steps)) if steps.len() > MAX_STEPS => {
            refuse("steps", &format!("has {} steps, and the limit is {MAX_STEPS}", steps.len()))
        }
        (None, Some(steps)) => steps
            .iter()
            .map(|value| step(value, unit).map_err(|cause| fault_at(value, cause)))
            .collect(),
    }
}

fn step(value: &Value<'_>, unit: Option<Unit>) -> Result<Step, String> {
    let value = value.get_ref();
    let text = value.as_str().ok_or_else(|| expected("a step such as \"run 5ms\"", value))?.trim();
    let (verb, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    match (&*verb.to_lowercase(), rest) {
        (verb @ ("run" | "sleep"), "") => {
            Err(format!("`{verb}` needs a time, as in \"{verb} 5ms\""))
        }
        ("run", time) => parse_time(time, unit).map(Step::Run),
        ("sleep", time) => parse_time(time, unit).map(Step::Sleep),
        ("yield", "") => Ok(Step::Yield),
        ("yield", _) => Err("`yield` takes nothing after it".into()),
        _ => Err(words::unknown("step", verb, &["run", "sleep", "yield"])),
    }
}
