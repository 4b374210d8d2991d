//! Decides which columns are read, and tells of every one that is not.

use std::collections::BTreeSet;

use super::headings::{Certainty, Heading, Key, Meaning, unit_of};
use super::rows::{Row, is_blank, is_numeric};
use super::table::Table;
use crate::time::Unit;
use crate::words::{printable, quoted, quoted_list};

/// A column that is read.
#[derive(Clone, Copy)]
pub struct Column {
    pub index: usize,
    pub key: Key,
    pub unit: Option<Unit>,
    certainty: Certainty,
}

/// Fails where leaving a column out would likely misread the set.
pub fn choose(table: &Table, notes: &mut Vec<String>) -> Result<Vec<Column>, String> {
    let headings = headings_by_content(table);
    let title = |index: usize| quoted(table.headings.cell(index));
    let given = headings.iter().enumerate().filter_map(|(index, heading)| match heading.meaning {
        Some(Meaning::Gives(key, certainty)) => {
            Some(Column { index, key, unit: heading.unit, certainty })
        }
        _ => None,
    });
    let mut given: Vec<_> = given.collect();
    given.sort_by_key(|column| column.certainty);

    let mut columns = Vec::<Column>::new();
    for column in given {
        let (own, word) = (title(column.index), column.key.word());
        match columns.iter().find(|read| read.key == column.key) {
            Some(read) if read.certainty == column.certainty && column.key != Key::Name => {
                return Err(format!(
                    "{} and {own} both give the {word}: keep one",
                    title(read.index)
                ));
            }
            Some(read) => notes.push(format!(
                "the column {own} is not read, since {} gives the {word}",
                title(read.index)
            )),
            None => {
                if column.certainty == Certainty::Guess && column.key != Key::Name {
                    notes.push(format!("the column {own} is read as the {word}"));
                }
                columns.push(column);
            }
        }
    }
    columns.sort_by_key(|column| column.index);
    refuse_doubts(table, &headings, &columns)?;
    note_left_out(table, &headings, notes);
    Ok(columns)
}

/// The headings, where the cells below them settle what a lone letter means.
fn headings_by_content(table: &Table) -> Vec<Heading> {
    let mut headings: Vec<_> = table.headings.cells.iter().map(|it| Heading::new(it)).collect();
    let has_only_text = |index: usize| {
        let mut cells = table.cells(index).filter(|cell| unit_of(cell).is_none()).peekable();
        cells.peek().is_some() && !cells.any(is_numeric)
    };
    for (index, heading) in headings.iter_mut().enumerate() {
        let Some(Meaning::Gives(key, certainty)) = heading.meaning else { continue };
        if !key.is_time() || !has_only_text(index) {
            continue;
        }
        // `T`, `J` and `P` also stand for task, job and process.
        if ["t", "j", "p"].iter().any(|letter| heading.is_symbol(letter)) {
            heading.meaning = Some(Meaning::Gives(Key::Name, Certainty::Guess));
        } else if certainty != Certainty::Usual {
            heading.meaning = None;
        }
    }
    // A first column with no heading names or numbers the rows.
    let has_name = headings.iter().any(|heading| heading.key() == Some(Key::Name));
    if !has_name && table.headings.cell(0).is_empty() && table.cells(0).next().is_some() {
        headings[0].meaning = Some(Meaning::Gives(Key::Name, Certainty::Guess));
    }
    // `P` is the period in Liu's book, and beside another period it is the priority.
    if headings.iter().any(|it| it.key() == Some(Key::Period) && !it.is_symbol("p")) {
        for (index, heading) in headings.iter_mut().enumerate() {
            if heading.key() == Some(Key::Period) && heading.is_symbol("p") {
                let is_whole = table.cells(index).all(|cell| cell.parse::<i64>().is_ok());
                heading.meaning = (is_whole && heading.unit.is_none())
                    .then_some(Meaning::Gives(Key::Priority, Certainty::Guess));
            }
        }
    }
    headings
}

fn refuse_doubts(table: &Table, headings: &[Heading], columns: &[Column]) -> Result<(), String> {
    let column_of = |key: Key| columns.iter().find(|column| column.key == key);
    for (index, heading) in headings.iter().enumerate().filter(|(_, it)| it.meaning.is_none()) {
        let shown = quoted(table.headings.cell(index));
        if heading.has_word("steps") {
            return Err(format!("a table cannot give {shown}: delete the column, or write TOML"));
        }
        // A heading is no typo of one that the file also has.
        let mut absent = heading.resembles().filter(|(key, _)| column_of(*key).is_none());
        if let Some((key, meant)) = absent.next().filter(|_| table.cells(index).any(is_numeric)) {
            let is_unit_wrong = heading.has_word(meant) && key.is_time();
            let unit = if is_unit_wrong { ", with a unit such as `(ms)` or none" } else { "" };
            return Err(format!("unknown heading {shown}: did you mean `{meant}`{unit}?"));
        }
    }
    if column_of(Key::Compute).is_none() {
        return Err("the headings have no `compute`, `wcet` or `C`".into());
    }
    if column_of(Key::Period).is_some() {
        return Ok(());
    }
    // With no period each task is one job, which is seldom what a table with other columns means.
    let unread = (0..headings.len()).filter(|index| headings[*index].key().is_none());
    let unread: Vec<_> =
        unread.map(|it| table.headings.cell(it)).filter(|it| !it.is_empty()).collect();
    if !unread.is_empty() {
        let list = printable(&quoted_list(unread), 200);
        return Err(format!("the headings have no `period`: rename or delete {list}"));
    }
    match (column_of(Key::Offset), column_of(Key::Deadline)) {
        (Some(arrival), Some(_)) if arrival.certainty == Certainty::Guess => Err(format!(
            "these jobs' deadlines may count from 0 or from {0}: make them relative, and rename \
             {0} to `offset`",
            quoted(table.headings.cell(arrival.index))
        )),
        _ => Ok(()),
    }
}

fn note_left_out(table: &Table, headings: &[Heading], notes: &mut Vec<String>) {
    let (mut informing, mut unknown) = (Vec::new(), Vec::new());
    for (index, heading) in headings.iter().enumerate() {
        let title = table.headings.cell(index);
        let values = BTreeSet::from_iter(table.cells(index)).len();
        match heading.meaning {
            Some(Meaning::Gives(..)) => {}
            Some(Meaning::Placement) if values > 1 => notes.push(format!(
                "the column {} puts the tasks on {values} processors or components, and is \
                 ignored: all tasks share one processor, unless `check --processors` assigns them",
                quoted(title)
            )),
            Some(Meaning::Policy) => notes.push(format!(
                "the column {} is ignored: all tasks have one policy, which `--policy` chooses",
                quoted(title)
            )),
            Some(Meaning::Informs | Meaning::Placement) => informing.push(title),
            None if !title.is_empty() => unknown.push(title),
            None if index == 0 && values > 0 => {
                notes.push("the first column has no heading, and is not read".into())
            }
            None => {}
        }
    }
    if !informing.is_empty() {
        notes.push(format!("columns that only inform are not read: {}", quoted_list(informing)));
    }
    if !unknown.is_empty() {
        let list = quoted_list(unknown);
        notes.push(format!("unknown columns are not read, and the verdict ignores them: {list}"));
    }
}

/// Whether `row` is a row of units, as some tables have under their headings. If so, the columns
/// take those units.
pub fn take_units(row: &Row, columns: &mut [Column]) -> bool {
    let unit = |column: &Column| match row.cell(column.index) {
        cell if column.key.is_time() && !is_blank(cell) => {
            unit_of(cell).filter(|unit| column.unit.is_none_or(|own| own == *unit)).map(Some)
        }
        _ => Some(None),
    };
    let units: Option<Vec<_>> = columns.iter().map(unit).collect();
    let Some(units) = units.filter(|units| units.iter().any(Option::is_some)) else { return false };
    columns.iter_mut().zip(units).for_each(|(column, unit)| column.unit = column.unit.or(unit));
    true
}
