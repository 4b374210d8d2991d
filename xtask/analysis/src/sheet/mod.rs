//! A task set from a spreadsheet, as CSV or TSV: a row of headings, and then a task to a row.

mod headings;
mod numbers;
mod rows;

use headings::{Column, Key};
use numbers::Numbers;
use rows::{Row, Table};

use crate::error::Fault;
use crate::time::Rounding;
use crate::toml_file::checked_name;
use crate::words::quoted;
use crate::{MAX_PRIORITY, MAX_TASKS, Step, Task, TaskSet, Unit};

pub fn parse(text: &str, unit: Option<Unit>, notes: &mut Vec<String>) -> Result<TaskSet, Fault> {
    let Table { separator, headings, mut rows } = rows::table(text)?;
    let mut columns = headings::columns(&headings, notes).map_err(|cause| headings.fault(cause))?;
    if rows.first().is_some_and(|row| headings::take_units(row, &mut columns)) {
        rows.remove(0);
    }
    if let Some(extra) = rows.get(MAX_TASKS) {
        return Err(extra.fault(format!("too many tasks: the limit is {MAX_TASKS}")));
    }
    if rows.is_empty() {
        return Err(headings.fault("there is no task under these headings"));
    }
    let times = columns.iter().filter(|column| column.key.is_time());
    let cells = times.flat_map(|column| rows.iter().map(|row| row.cell(column.index)));
    let numbers = Numbers::new(cells, separator);
    let mut sheet =
        Sheet { columns, numbers, unit, rounding: Rounding::default(), names: Vec::new() };
    let mut tasks = Vec::new();
    for row in &rows {
        let has_no_heading = |index: &usize| headings.cell(*index).is_empty();
        // A first column with no heading numbers the rows.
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
    Ok(TaskSet {
        policy: Default::default(),
        until: None,
        quantum: None,
        tasks,
        objects: Vec::new(),
        servers: Vec::new(),
    })
}

struct Sheet {
    columns: Vec<Column>,
    numbers: Numbers,
    unit: Option<Unit>,
    rounding: Rounding,
    names: Vec<String>,
}

impl Sheet {
    fn task(&mut self, row: &Row) -> Result<Task, String> {
        let mut task = Task::default();
        for column in self.columns.clone() {
            let cell = row.cell(column.index);
            if column.key == Key::Name || !["", "-", "–", "—"].contains(&cell) {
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
            Key::Priority => task.priority = Some(priority(cell)?),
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

pub fn positive(time: u64) -> Result<u64, String> {
    if time == 0 { Err("it must be longer than zero".into()) } else { Ok(time) }
}

/// A column with gaps is often saved with decimals, as `2.0`.
fn priority(cell: &str) -> Result<u16, String> {
    let (whole, fraction) = cell.split_once(['.', ',']).unwrap_or((cell, ""));
    let number = whole.parse().ok().filter(|_| ["", "0", "00"].contains(&fraction));
    let number = number.filter(|number| (1..=MAX_PRIORITY).contains(number));
    number.ok_or_else(|| format!("{} is not a whole number from 1 to {MAX_PRIORITY}", quoted(cell)))
}
