//! A task's further scheduling parameters: its budget, server, arrivals and predecessors.

use super::fields::{Fields, Value, expected, fault_at, time_of};
use super::step::Names;
use crate::formats::error::Fault;
use crate::model::{MAX_ARRIVALS, OnOverrun, Server, Task};
use crate::time::Unit;
use crate::words::{self, quoted};

pub fn server(name: String, fields: &Fields<'_>, unit: Option<Unit>) -> Result<Server, Fault> {
    let required = |key| {
        let missing = || fields.fault(key, format!("server {} has no `{key}`", quoted(&name)));
        fields.positive_time(key, unit)?.ok_or_else(missing)
    };
    let (budget, period) = (required("budget")?, required("period")?);
    if budget > period {
        return Err(fields.fault("budget", "budget: it is longer than the server's period"));
    }
    Ok(Server { name, budget, period })
}

/// The caller has already read the basic keys into `task`.
pub fn add_to(
    task: &mut Task,
    fields: &Fields<'_>,
    known: &Names<'_>,
    servers: &[Server],
) -> Result<(), Fault> {
    task.is_soft = fields.flag("soft")?.unwrap_or(false);
    let choices = [("report", OnOverrun::Report), ("throttle", OnOverrun::Throttle)];
    let on_overrun = fields.text("on_overrun", |text| words::choose("choice", text, &choices))?;
    if on_overrun.is_some() && !fields.has("compute") {
        return Err(fields.fault("on_overrun", "on_overrun: give the budget too, as `compute`"));
    }
    task.on_overrun = on_overrun.filter(|_| task.budget.is_some()).unwrap_or_default();
    let servers: Vec<_> = servers.iter().map(|server| &*server.name).collect();
    task.server = fields.text("server", |name| find("server", name, &servers))?;

    let tasks: Vec<_> = known.tasks.iter().map(String::as_str).collect();
    let predecessor = |value: &Value<'_>| {
        let name = value.get_ref().as_str().ok_or_else(|| expected("a name", value.get_ref()));
        let found = name.and_then(|name| find("task", name, &tasks));
        found.map_err(|cause| fault_at(value, format!("after: {cause}")))
    };
    let after = fields.list("after", "a list such as [\"sensor\"]")?.unwrap_or_default();
    task.after = after.iter().map(predecessor).collect::<Result<_, _>>()?;
    task.after.sort_unstable();
    task.after.dedup();

    let Some(arrivals) = fields.list("arrivals", "a list such as [\"3ms\", \"40ms\"]")? else {
        return Ok(());
    };
    if arrivals.is_empty() {
        return Err(fields.fault("arrivals", "arrivals: the list is empty"));
    } else if task.offset > 0 {
        return Err(fields.fault("offset", "offset: `arrivals` gives the releases, so keep one"));
    }
    let time = |value: &Value<'_>| {
        time_of(value.get_ref(), known.unit)
            .map_err(|cause| fault_at(value, format!("arrivals: {cause}")))
    };
    task.arrivals = arrivals.iter().map(time).collect::<Result<_, _>>()?;
    task.arrivals.sort_unstable();
    Ok(())
}

fn find(kind: &str, name: &str, names: &[&str]) -> Result<usize, String> {
    let trimmed = name.trim();
    names.iter().position(|known| *known == trimmed).ok_or_else(|| match names {
        [] => format!("there is no `[[{kind}]]` called {}", quoted(name)),
        _ => words::unknown(kind, name, names),
    })
}

/// Finds the faults that involve several tasks. `tables` has one table per task.
pub fn check_together(tasks: &[Task], tables: &[Fields<'_>]) -> Result<(), Fault> {
    let mut arrivals = 0;
    for (task, fields) in tasks.iter().zip(tables) {
        arrivals += task.arrivals.len();
        if arrivals > MAX_ARRIVALS {
            let cause = format!("too many arrivals: the limit is {MAX_ARRIVALS} in a set");
            return Err(fields.fault("arrivals", cause));
        }
        if let Some(other) = task.after.iter().find(|other| tasks[**other].period != task.period) {
            let cause = format!("after: {} has another period", quoted(&tasks[*other].name));
            return Err(fields.fault("after", cause));
        }
    }
    let ordered = Task::in_order_of_precedence(tasks);
    let is_stuck = |task: &usize| !ordered.contains(task);
    let Some(stuck) = (0..tasks.len()).find(is_stuck) else { return Ok(()) };
    // Each stuck task waits for another, so a long enough walk ends in the cycle itself.
    let back = |task: usize, _| tasks[task].after.iter().copied().find(is_stuck).unwrap_or(task);
    let task = tasks.iter().fold(stuck, back);
    let cause = format!("after: {} would wait for itself", quoted(&tasks[task].name));
    Err(tables[task].fault("after", cause))
}
