//! Decimal commas and marks between thousands. `1,500` is 1.5 or 1500, and only its file can tell.

use crate::words::quoted;

const MARKS: [char; 2] = ['.', ','];
/// These only ever stand between thousands.
const GAPS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

pub struct Numbers {
    /// The decimal mark, if the file shows which it uses.
    decimal: Option<char>,
    /// Nothing in the file suggests a land of decimal commas.
    trusts_points: bool,
}

impl Numbers {
    pub fn new<'a>(cells: impl Iterator<Item = &'a str>, separator: u8) -> Self {
        let shown: Vec<_> = cells.filter_map(|cell| decimal_mark(split(cell).0)).collect();
        let decimal = shown.first().copied().filter(|first| shown.iter().all(|it| it == first));
        Self { decimal, trusts_points: separator != b';' && !shown.contains(&',') }
    }

    /// `cell` with a decimal point, and nothing between thousands.
    pub fn plain(&self, cell: &str) -> Result<String, String> {
        let (number, unit) = split(cell);
        let decimal = match decimal_mark(number).or(self.decimal) {
            Some(mark) => mark,
            None if !number.contains(MARKS) => '.',
            None if self.trusts_points && !number.contains(',') => '.',
            None => {
                let thousands = number.replace(MARKS, "");
                let fraction = number.replace(',', ".");
                let fraction =
                    fraction.strip_suffix('0').map_or(format!("{fraction}0"), String::from);
                let shown = quoted(cell);
                return Err(format!(
                    "{shown} can be read two ways: write {thousands} or {fraction}"
                ));
            }
        };
        let (whole, fraction) = number.split_once(decimal).unwrap_or((number, ""));
        let groups: Vec<_> = whole.split(|it| MARKS.contains(&it) || GAPS.contains(&it)).collect();
        let is_grouped =
            (1..=3).contains(&groups[0].len()) && groups[1..].iter().all(|it| it.len() == 3);
        if groups.len() > 1 && !is_grouped || fraction.contains(MARKS) {
            return Err(format!("{} is not a time: write one such as `1.5ms`", quoted(cell)));
        }
        let point = if fraction.is_empty() { "" } else { "." };
        Ok(format!("{}{point}{fraction}{unit}", groups.concat()))
    }
}

/// The digits and their marks, and then any exponent and unit.
fn split(cell: &str) -> (&str, &str) {
    let is_numeric = |it: char| it.is_ascii_digit() || MARKS.contains(&it) || GAPS.contains(&it);
    let (number, rest) = cell.split_at(cell.find(|it| !is_numeric(it)).unwrap_or(cell.len()));
    (number.trim_end(), rest)
}

/// The decimal mark, if this number alone shows it.
fn decimal_mark(number: &str) -> Option<char> {
    let at = number.rfind(MARKS)?;
    let (before, mark, after) =
        (&number[..at], char::from(number.as_bytes()[at]), &number[at + 1..]);
    if before.contains(mark) {
        return MARKS.into_iter().find(|other| *other != mark);
    }
    let may_be_thousands =
        after.len() == 3 && (1..=3).contains(&before.len()) && !before.starts_with('0');
    (!may_be_thousands).then_some(mark)
}
