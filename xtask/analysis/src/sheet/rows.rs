//! Finds the separator and the headings, and splits the rows into cells.

use super::headings;
use crate::MAX_TASKS;
use crate::error::Fault;

/// How many rows that are not empty may stand above the headings.
const MAX_TITLE_ROWS: usize = 32;
const MAX_COLUMNS: usize = 1024;

pub struct Row {
    /// Where it starts in the text.
    at: usize,
    pub cells: Vec<String>,
}

pub struct Table {
    pub separator: u8,
    pub headings: Row,
    /// No more than it takes to tell that there are too many.
    pub rows: Vec<Row>,
}

impl Row {
    /// A row may stop short of the last column.
    pub fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", String::as_str)
    }

    pub fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault { at: self.at, cause: cause.into() }
    }
}

/// The headings are the first row with the most names of columns, under whichever separator.
pub fn table(text: &str) -> Result<Table, Fault> {
    let candidates = b",;\t|".iter().flat_map(|separator| {
        rows(text, *separator).take(MAX_TITLE_ROWS + 1).map(move |row| (*separator, row))
    });
    let best = candidates.map(|(separator, row)| {
        let known = row.cells.iter().take(MAX_COLUMNS).filter(|it| headings::is_known(it)).count();
        (known, separator, row)
    });
    let best = best.min_by_key(|(known, _, row)| (std::cmp::Reverse(*known), row.at));
    let Some((1.., separator, headings)) = best else {
        let cause = "found no row of headings, such as `name,period,compute`";
        return Err(Fault { at: text.len() - text.trim_start().len(), cause: cause.into() });
    };
    if headings.cells.len() > MAX_COLUMNS {
        return Err(headings.fault(format!("too many columns: the limit is {MAX_COLUMNS}")));
    }
    let below = rows(text, separator).filter(|row| row.at > headings.at);
    let rows: Vec<_> = below.take(MAX_TASKS + 2).collect();
    // The reader takes all that follows such a quote for one cell, which would hide tasks.
    let last = rows.last().unwrap_or(&headings);
    let is_open = text[last.at..].matches('"').count() % 2 == 1;
    if is_open && last.cells.iter().any(|cell| cell.contains('\n')) {
        return Err(last.fault("a quote in this row is never closed"));
    }
    Ok(Table { separator, headings, rows })
}

/// Leaves out empty rows, comments and Markdown's fences.
fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(separator).has_headers(false).flexible(true);
    // Valid UTF-8 in memory, with rows of any length, leaves the reader nothing to fail on.
    let records = reader.from_reader(text.as_bytes()).into_records().map_while(Result::ok);
    records.filter_map(move |record| {
        let start = record.position()?.byte() as usize;
        let at = text.len() - text.get(start..)?.trim_start_matches('\n').len();
        let mut cells: Vec<_> = record.iter().map(tidy).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        let is_comment = matches!(&cells[..], [only] if only.starts_with(['#', '`']));
        (!is_comment).then_some(Row { at, cells })
    })
}

fn tidy(cell: &str) -> String {
    let is_blank =
        |letter: char| letter.is_whitespace() || ['\u{200b}', '\u{feff}'].contains(&letter);
    let trimmed = cell.trim_matches(is_blank);
    // The reader leaves the quotes on a cell that has a space before them.
    let inner = trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner.filter(|_| cell.starts_with(is_blank)).unwrap_or(trimmed).trim().to_owned()
}
