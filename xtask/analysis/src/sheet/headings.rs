//! What each column holds, and in which unit.

use super::rows::Row;
use crate::Unit;
use crate::words::{self, quoted};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Key {
    Name,
    Period,
    Compute,
    Deadline,
    Offset,
    Priority,
    OnMiss,
}

/// A key's own word comes first.
const HEADINGS: [(&str, Key); 18] = [
    ("name", Key::Name),
    ("task", Key::Name),
    ("task name", Key::Name),
    ("period", Key::Period),
    ("t", Key::Period),
    ("compute", Key::Compute),
    ("wcet", Key::Compute),
    ("compute time", Key::Compute),
    ("execution time", Key::Compute),
    ("c", Key::Compute),
    ("deadline", Key::Deadline),
    ("relative deadline", Key::Deadline),
    ("d", Key::Deadline),
    ("offset", Key::Offset),
    ("phase", Key::Offset),
    ("priority", Key::Priority),
    ("prio", Key::Priority),
    ("on miss", Key::OnMiss),
];

/// To leave one of these out would make a set look lighter than it is.
const UNSUPPORTED: [&str; 4] = ["steps", "jitter", "blocking", "policy"];

impl Key {
    pub fn word(self) -> &'static str {
        HEADINGS.iter().find(|(_, key)| *key == self).map_or("", |(word, _)| word)
    }

    pub fn is_time(self) -> bool {
        matches!(self, Self::Period | Self::Compute | Self::Deadline | Self::Offset)
    }
}

#[derive(Clone, Copy)]
pub struct Column {
    pub index: usize,
    pub key: Key,
    pub unit: Option<Unit>,
}

pub fn is_known(heading: &str) -> bool {
    key_and_unit(&words_of(heading)).is_some()
}

/// A column that is nothing like a known one is left out, with a note.
pub fn columns(headings: &Row, notes: &mut Vec<String>) -> Result<Vec<Column>, String> {
    let (mut columns, mut ignored) = (Vec::<Column>::new(), Vec::new());
    for (index, heading) in headings.cells.iter().enumerate().filter(|(_, it)| !it.is_empty()) {
        let words = words_of(heading);
        let Some((key, unit)) = key_and_unit(&words) else {
            refuse_near_miss(heading, &words)?;
            ignored.push(quoted(heading));
            continue;
        };
        if let Some(twin) = columns.iter().find(|column| column.key == key) {
            let (first, second) = (quoted(headings.cell(twin.index)), quoted(heading));
            return Err(format!("{first} and {second} both give the {}: keep one", key.word()));
        }
        columns.push(Column { index, key, unit });
    }
    let is_absent = |key: &Key| columns.iter().all(|column| column.key != *key);
    if let Some(key) = [Key::Name, Key::Compute].into_iter().find(is_absent) {
        return Err(format!("the headings have no `{}`", key.word()));
    }
    if !ignored.is_empty() {
        let list = words::printable(&ignored.join(", "), 200);
        if is_absent(&Key::Period) {
            return Err(format!("the headings have no `period`: rename or delete {list}"));
        }
        notes.push(format!("these columns are not read: {list}"));
    }
    Ok(columns)
}

/// Whether `row` is one of units, as some tables have under their headings. If so they then hold.
pub fn take_units(row: &Row, columns: &mut [Column]) -> bool {
    let units: Option<Vec<_>> = (columns.iter())
        .map(|column| match words_of(row.cell(column.index)).concat() {
            word if column.key.is_time() && !word.is_empty() => word
                .parse()
                .ok()
                .filter(|unit| column.unit.is_none_or(|own| own == *unit))
                .map(Some),
            _ => Some(None),
        })
        .collect();
    let Some(units) = units.filter(|units| units.iter().any(Option::is_some)) else { return false };
    columns.iter_mut().zip(units).for_each(|(column, unit)| column.unit = column.unit.or(unit));
    true
}

fn words_of(heading: &str) -> Vec<String> {
    let words = heading.split(|letter: char| !letter.is_alphanumeric());
    words.filter(|word| !word.is_empty()).take(8).map(str::to_lowercase).collect()
}

fn key_and_unit(words: &[String]) -> Option<(Key, Option<Unit>)> {
    let key = |words: &[String]| {
        let letters = words.concat();
        let is_same = |heading: &str| heading.chars().filter(|it| *it != ' ').eq(letters.chars());
        HEADINGS.iter().find(|(heading, _)| is_same(heading)).map(|(_, key)| *key)
    };
    if let Some(key) = key(words) {
        return Some((key, None));
    }
    let (unit, rest) = words.split_last()?;
    let rest = rest.strip_suffix(&["in".to_owned()]).unwrap_or(rest);
    Some((key(rest).filter(|key| key.is_time())?, Some(unit.parse().ok()?)))
}

fn refuse_near_miss(heading: &str, words: &[String]) -> Result<(), String> {
    let shown = quoted(heading);
    // Shorter names are near too many other words.
    let long = HEADINGS
        .iter()
        .filter(|(name, key)| name.len() > 3 && (*key != Key::Name || words.len() == 1));
    let long: Vec<_> = long.map(|(name, _)| *name).collect();
    for word in words {
        if UNSUPPORTED.contains(&&**word) {
            return Err(format!("a table cannot give {shown}: delete the column, or write TOML"));
        } else if let Some(meant) = words::nearest(word, &long) {
            let unit = if meant == word { ", with a unit such as `(ms)` or none" } else { "" };
            return Err(format!("unknown heading {shown}: did you mean `{meant}`{unit}?"));
        }
    }
    Ok(())
}
