//! Finds a table in a file: its separator, its row of headings and the rows below.

use std::cmp::Reverse;

use super::headings::Heading;
use super::rows::{self, Row};
use super::spaces;
use crate::formats::error::Fault;
use crate::model::MAX_TASKS;

/// How many rows that are not empty may stand above the headings.
const MAX_TITLE_ROWS: usize = 32;
const MAX_COLUMNS: usize = 1024;
/// Enough for a row of units, and to tell that there are too many tasks.
const MAX_ROWS: usize = MAX_TASKS + 2;

pub struct Table {
    pub separator: u8,
    pub headings: Row,
    pub rows: Vec<Row>,
}

pub fn has_headings(text: &str) -> bool {
    find_headings(text).is_some_and(|(_, headings)| keys_in(&headings) > 1)
}

impl Table {
    pub fn find(text: &str) -> Result<Self, Fault> {
        let start = text.len() - text.trim_start().len();
        let (separator, headings) =
            find_headings(text).ok_or_else(|| Fault::foreign(start, "found no row of headings"))?;
        if headings.cells.len() > MAX_COLUMNS {
            return Err(headings.fault(format!("too many columns: the limit is {MAX_COLUMNS}")));
        }
        let rows = match separator {
            b' ' => rows_by_spaces(text, &headings)?,
            _ => rows_by_separator(text, separator, &headings)?,
        };
        Ok(Self { separator, headings, rows })
    }

    /// The cells of one column, less those that ask for the default.
    pub fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        self.rows.iter().map(move |row| row.cell(column)).filter(|cell| !rows::is_blank(cell))
    }
}

/// The headings are the first row that names the most keys, under whichever separator. Spaces are
/// the last resort, since they would split a title too.
fn find_headings(text: &str) -> Option<(u8, Row)> {
    let separated = best(b",;\t|".iter().flat_map(|separator| {
        rows::split(text, *separator).take(MAX_TITLE_ROWS + 1).map(move |row| (*separator, row))
    }));
    if separated.as_ref().is_some_and(|(_, headings)| keys_in(headings) > 1) {
        return separated;
    }
    let lines: Vec<_> = spaces::lines(text).take(2 * MAX_TITLE_ROWS).collect();
    let spaced = lines.iter().enumerate().take(MAX_TITLE_ROWS + 1).filter_map(|(index, line)| {
        let is_task = |row: &&Row| row.has_number() && !is_comment(row);
        let columns = lines[index + 1..].iter().filter(is_task).map(spaces::width).min()?;
        let fits = !line.has_number() && line.cells.len() <= MAX_COLUMNS;
        fits.then(|| (b' ', spaces::headings(line, columns)))
    });
    // Of two lines that are alike, the upper is a title.
    best(spaced.rev()).filter(|(_, headings)| keys_in(headings) > 1).or(separated)
}

fn best(candidates: impl Iterator<Item = (u8, Row)>) -> Option<(u8, Row)> {
    let scored = candidates.map(|(separator, row)| (keys_in(&row), separator, row));
    let best = scored.min_by_key(|(keys, separator, row)| {
        (Reverse(*keys), if *separator == b' ' { 0 } else { row.at })
    });
    best.filter(|(keys, ..)| *keys > 0).map(|(_, separator, row)| (separator, row))
}

/// How many different keys a row names.
fn keys_in(row: &Row) -> usize {
    let keys = row.cells.iter().take(MAX_COLUMNS).filter_map(|cell| Heading::new(cell).key());
    keys.fold(0u16, |seen, key| seen | 1 << key as u16).count_ones() as usize
}

fn is_comment(row: &Row) -> bool {
    row.cell(0) == "#" || row.cell(0).starts_with('#') && !row.has_number()
}

fn rows_by_separator(text: &str, separator: u8, headings: &Row) -> Result<Vec<Row>, Fault> {
    let below = rows::split(text, separator).filter(|row| row.at > headings.at);
    let rows: Vec<_> =
        below.filter(|row| row.has_number() || !is_comment(row)).take(MAX_ROWS).collect();
    // The reader takes all that follows an open quote for one cell, which would hide tasks.
    let last = rows.last().unwrap_or(headings);
    let is_open = text[last.at..].matches('"').count() % 2 == 1;
    if is_open && last.cells.iter().any(|cell| cell.contains('\n')) {
        return Err(last.fault("a quote in this row is never closed"));
    }
    Ok(rows)
}

fn rows_by_spaces(text: &str, headings: &Row) -> Result<Vec<Row>, Fault> {
    let columns = headings.cells.len();
    let below = spaces::lines(text).filter(|line| line.at > headings.at && !is_comment(line));
    let complete = |line| match spaces::cells(text, &line, columns) {
        row if row.cells.len() == columns => Ok(row),
        row => Err(row.fault(format!(
            "this row has {} cells under {columns} headings: write `-` for an empty cell, and put \
             quotes round a name that has a space in it",
            row.cells.len()
        ))),
    };
    below.take(MAX_ROWS).map(complete).collect()
}
