//! Splits text into rows of cells at a separator, as CSV does.

use crate::formats::error::Fault;

pub struct Row {
    /// The byte of the text at which the row starts.
    pub at: usize,
    pub cells: Vec<String>,
}

impl Row {
    /// A row may stop short of the last column.
    pub fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", String::as_str)
    }

    pub fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault::new(self.at, cause)
    }

    pub fn has_number(&self) -> bool {
        self.cells.iter().any(|cell| is_numeric(cell))
    }

    /// Whether the row only draws a line, as Markdown does under its headings.
    pub fn is_rule(&self) -> bool {
        self.cells.iter().all(|cell| cell.chars().all(|letter| "-=:+|─".contains(letter)))
    }
}

/// Whether a cell starts as a number does.
pub fn is_numeric(cell: &str) -> bool {
    cell.trim_start_matches(['+', '-', '.', ',']).starts_with(|it: char| it.is_ascii_digit())
}

/// Whether a cell asks for its column's default.
pub fn is_blank(cell: &str) -> bool {
    ["", "-", "–", "—"].contains(&cell)
}

/// Leaves out empty rows, rules, comments and Markdown's fences.
pub fn split(text: &str, separator: u8) -> impl Iterator<Item = Row> {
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
        Some(Row { at, cells }).filter(|row| !is_comment && !row.is_rule())
    })
}

fn tidy(cell: &str) -> String {
    let is_space =
        |letter: char| letter.is_whitespace() || ['\u{200b}', '\u{feff}'].contains(&letter);
    let trimmed = cell.trim_matches(is_space);
    // The reader leaves the quotes on a cell that has a space before them.
    let inner = trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner.filter(|_| cell.starts_with(is_space)).unwrap_or(trimmed).trim().to_owned()
}
