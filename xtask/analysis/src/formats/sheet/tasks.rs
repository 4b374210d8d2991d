//! Turns each row of a table into a task.

use super::columns::{self, Column};
use super::headings::Key;
use super::numbers::Numbers;
use super::rows::{Row, is_blank};
use super::table::Table;
use crate::formats::error::Fault;
use crate::formats::values::{checked_name, positive, renumbered, too_many_tasks};
use crate::model::{MAX_PRIORITY, MAX_TASKS, Step, Task, TaskSet};
use crate::time::{Rounding, Unit};
use crate::words::quoted;

pub fn parse(text: &str, unit: Option<Unit>, notes: &mut Vec<String>) -> Result<TaskSet, Fault> {
    let table = Table::find(text)?;
    let mut columns = columns::choose(&table, notes).map_err(|it| table.headings.fault(it))?;
    let Table { separator, headings, mut rows } = table;
    if rows.first().is_some_and(|row| columns::take_units(row, &mut columns)) {
        rows.remove(0);
    }
    if let Some(extra) = rows.get(MAX_TASKS) {
        return Err(extra.fault(too_many_tasks()));
    }
    if rows.is_empty() {
        return Err(headings.fault("there is no task under these headings"));
    }
    let times = columns.iter().filter(|column| column.key.is_time());
    let cells = times.flat_map(|column| rows.iter().map(|row| row.cell(column.index)));
    let numbers = Numbers::new(cells, separator);
    let (rounding, names, priorities) = Default::default();
    let mut sheet = Sheet { columns, numbers, unit, rounding, names, priorities };
    let mut tasks = Vec::new();
    for row in &rows {
        let has_no_heading = |index: &usize| headings.cell(*index).is_empty();
        // A first column with no heading names or numbers the rows.
        let mut strays = (1..row.cells.len()).filter(has_no_heading).map(|index| row.cell(index));
        if let Some(stray) = strays.find(|cell| !cell.is_empty()) {
            return Err(row.fault(format!(
                "{} is under no heading: add one, or put quotes round a cell that has a {} in it",
                quoted(stray),
                quoted(&char::from(separator).escape_default().to_string()),
            )));
        }
        tasks.push(sheet.task(row).map_err(|cause| row.fault(cause))?);
    }
    notes.extend(sheet.rounding.note());
    give_priorities(&mut tasks, &sheet.priorities, notes);
    Ok(TaskSet::of(tasks))
}

struct Sheet {
    columns: Vec<Column>,
    numbers: Numbers,
    unit: Option<Unit>,
    rounding: Rounding,
    names: Vec<String>,
    /// One for each task so far, as the file numbers them.
    priorities: Vec<Option<i64>>,
}

impl Sheet {
    fn task(&mut self, row: &Row) -> Result<Task, String> {
        let mut task = Task { name: format!("t{}", self.names.len() + 1), ..Task::default() };
        self.priorities.push(None);
        for column in self.columns.clone() {
            let cell = row.cell(column.index);
            if column.key == Key::Name || !is_blank(cell) {
                let filled = self.fill(&mut task, column, cell);
                filled.map_err(|cause| format!("{}: {cause}", column.key.word()))?;
            }
        }
        let name = quoted(&task.name);
        if ["total", "totals", "total:"].contains(&&*task.name.to_lowercase()) {
            return Err(format!("{name} looks like a row of sums: delete it, or rename the task"));
        } else if task.steps.is_empty() {
            return Err(format!("task {name} has no `compute`"));
        }
        self.names.push(task.name.clone());
        Ok(task)
    }

    fn fill(&mut self, task: &mut Task, column: Column, cell: &str) -> Result<(), String> {
        match column.key {
            Key::Name => task.name = checked_name(cell, "task", &self.names)?,
            Key::Period => task.period = Some(positive(self.time(column, cell)?)?),
            Key::Deadline => task.deadline = Some(positive(self.time(column, cell)?)?),
            Key::Compute => task.steps = vec![Step::Run(self.time(column, cell)?)],
            Key::Offset => task.offset = self.time(column, cell)?,
            Key::Jitter => task.jitter = self.time(column, cell)?,
            Key::Blocking => task.blocking = self.time(column, cell)?,
            Key::Priority => self.priorities[self.names.len()] = Some(whole_number(cell)?),
            Key::OnMiss => task.on_miss = cell.parse()?,
        }
        Ok(())
    }

    fn time(&mut self, column: Column, cell: &str) -> Result<u64, String> {
        let (plain, unit) = (self.numbers.plain(cell)?, column.unit.or(self.unit));
        match plain.parse::<f64>() {
            // Zero is the same in every unit.
            Ok(0.0) if unit.is_none() => Ok(0),
            Ok(number) if unit.is_none() && number.is_finite() => Err(format!(
                "{} has no unit: write one in the cell, or in the heading as `{} (ms)`, or give `--unit ms`",
                quoted(cell),
                column.key.word()
            )),
            _ => self.rounding.time(&plain, unit),
        }
    }
}

/// Keeps the file's numbers if the kernel has them all, and otherwise keeps only their order.
fn give_priorities(tasks: &mut [Task], numbers: &[Option<i64>], notes: &mut Vec<String>) {
    let fits = numbers.iter().flatten().all(|number| (1..=MAX_PRIORITY.into()).contains(number));
    let priorities = match numbers.iter().flatten().min() {
        Some(highest) if !fits => {
            notes.push(format!(
                "the priorities are renumbered from 1, with {highest} as the highest"
            ));
            renumbered(numbers)
        }
        _ => numbers.iter().map(|number| number.map(|number| number as u16)).collect(),
    };
    tasks.iter_mut().zip(priorities).for_each(|(task, priority)| task.priority = priority);
}

/// A column with gaps is often saved with decimals, as `2.0`.
fn whole_number(cell: &str) -> Result<i64, String> {
    let (whole, fraction) = cell.split_once(['.', ',']).unwrap_or((cell, ""));
    let number = whole.parse().ok().filter(|_| ["", "0", "00"].contains(&fraction));
    number.ok_or_else(|| format!("{} is not a whole number", quoted(cell)))
}
