//! Splits text into cells at spaces. A heading, a name or a time may have spaces in it too.

use super::headings::{Heading, unit_of};
use super::rows::{Row, is_numeric};

/// The most words in one heading, as in `worst case execution time (C) in ms`.
const MAX_WORDS: usize = 7;

/// Each line that has more than a rule or a fence on it, split into words.
pub fn lines(text: &str) -> impl Iterator<Item = Row> {
    let lines = text.split_inclusive('\n').scan(0, |next, line| {
        let at = std::mem::replace(next, *next + line.len());
        Some(Row { at, cells: words(line) })
    });
    lines.filter(|row| !row.is_rule() && !row.cell(0).starts_with('`'))
}

/// Text in double quotes is one word.
fn words(line: &str) -> Vec<String> {
    let parts = line.split('"').enumerate().flat_map(|(index, part)| match index % 2 {
        0 => part.split_whitespace().collect(),
        _ => vec![part.trim()],
    });
    parts.map(String::from).collect()
}

/// How many cells a task's line has, unless a name in it has spaces.
pub fn width(line: &Row) -> usize {
    without_comment(line).len()
}

/// Joins the words of each heading, until there are no more than `columns`.
pub fn headings(line: &Row, columns: usize) -> Row {
    // A `#` either heads the row numbers, or makes the line a comment to other programs.
    let has_hash = line.cell(0) == "#";
    let words =
        line.cells[usize::from(has_hash)..].chunk_by(|_, next| next.starts_with(['(', '[']));
    let words: Vec<_> = words.map(|with_unit| with_unit.join(" ")).collect();
    let (mut cells, mut rest) = (Vec::new(), &words[..]);
    while !rest.is_empty() {
        let spare = (cells.len() + rest.len()).saturating_sub(columns);
        let is_one_heading = |count: &usize| {
            let [joined, last] =
                [0, count - 1].map(|from| Heading::new(&rest[from..*count].join(" ")));
            // In `C J`, the second letter is the jitter and no subscript.
            joined.meaning.is_some() && (!last.is_symbol("j") || joined.key() == last.key())
        };
        let count =
            (2..=rest.len().min(MAX_WORDS).min(spare + 1)).rfind(is_one_heading).unwrap_or(1);
        cells.push(rest[..count].join(" "));
        rest = &rest[count..];
    }
    if has_hash && cells.len() < columns {
        cells.insert(0, "#".into());
    }
    Row { at: line.at, cells }
}

/// The cells of a task's line, of which there should be `columns`. `text` is the whole file.
pub fn cells(text: &str, line: &Row, columns: usize) -> Row {
    let mut cells = without_comment(line);
    if cells.len() > columns {
        // In a table that is lined up, only wider gaps separate the columns.
        let text = text[line.at..].lines().next().unwrap_or_default().replace('\t', "  ");
        let wide = text.split("  ").map(str::trim).filter(|cell| !cell.is_empty());
        let wide: Vec<_> = wide.map(String::from).collect();
        cells = if wide.len() == columns { wide } else { cells };
    }
    Row { at: line.at, cells }
}

/// The words before any `#`, with each unit joined to its number.
fn without_comment(line: &Row) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    for word in line.cells.iter().take_while(|word| *word != "#") {
        match cells.last_mut() {
            // A task may well be called `h` or `s`, so only longer units count.
            Some(number) if is_numeric(number) && word.len() > 1 && unit_of(word).is_some() => {
                *number += word
            }
            _ => cells.push(word.clone()),
        }
    }
    cells
}
