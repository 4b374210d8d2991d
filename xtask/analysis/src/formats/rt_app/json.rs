//! JSON as rt-app's files have it: with comments, trailing commas, and keys that repeat in order.

use jsonc_parser::ast::{Object, ObjectProp, Value};
use jsonc_parser::common::Ranged;
use jsonc_parser::{ParseOptions, parse_to_ast};

use crate::formats::error::Fault;
use crate::time::{Unit, parse_time};
use crate::words::{printable, quoted};

/// rt-app's `workgen` lets `"suspend"` stand with no value. This gives the key a value, and
/// drops its quotes to keep the length, so that every fault keeps its place in the text.
pub fn with_bare_keys_filled(text: &str) -> String {
    const BARE: &str = "\"suspend\"";
    let mut filled = text.to_owned();
    for (at, _) in text.match_indices(BARE) {
        let (before, after) = (text[..at].trim_end(), text[at + BARE.len()..].trim_start());
        if !before.ends_with(':') && after.starts_with([',', '}']) {
            filled.replace_range(at..at + BARE.len(), "suspend:0");
        }
    }
    filled
}

/// The outermost object.
pub fn document(text: &str) -> Result<Object<'_>, Fault> {
    let options = ParseOptions { allow_missing_commas: false, ..ParseOptions::default() };
    let start = text.len() - text.trim_start().len();
    match parse_to_ast(text, &Default::default(), &options).map(|parsed| parsed.value) {
        Ok(Some(Value::Object(object))) => Ok(object),
        Ok(_) => Err(Fault::foreign(start, "this JSON is no object")),
        Err(error) => {
            let cause = format!("bad JSON: {}", printable(&error.kind().to_string(), 200));
            Err(Fault::new(error.range().start, cause))
        }
    }
}

/// One key and its value.
#[derive(Clone, Copy)]
pub struct Entry<'a>(&'a ObjectProp<'a>);

/// The entries of an object, in the file's order.
pub fn entries<'a>(object: &'a Object<'a>) -> impl DoubleEndedIterator<Item = Entry<'a>> {
    object.properties.iter().map(Entry)
}

/// Of settings that repeat, the last holds, as in rt-app.
pub fn entry<'a>(object: &'a Object<'a>, key: &str) -> Option<Entry<'a>> {
    entries(object).rfind(|entry| entry.key() == key)
}

impl<'a> Entry<'a> {
    pub fn key(self) -> &'a str {
        self.0.name.as_str()
    }

    pub fn value(self) -> &'a Value<'a> {
        &self.0.value
    }

    pub fn fault(self, cause: impl AsRef<str>) -> Fault {
        Fault::new(self.0.start(), format!("{}: {}", quoted(self.key()), cause.as_ref()))
    }

    pub fn object(self) -> Result<&'a Object<'a>, Fault> {
        self.value().as_object().ok_or_else(|| self.fault("expected an object in `{ }`"))
    }

    pub fn text(self) -> Result<&'a str, Fault> {
        let text = self.value().as_string_lit().map(|text| text.value.trim());
        text.ok_or_else(|| self.fault("expected text in quotes"))
    }

    /// The text of a number, whether or not the file has it in quotes.
    fn digits(self) -> Result<&'a str, Fault> {
        match self.value() {
            Value::NumberLit(number) => Ok(number.value),
            _ => self.text().map_err(|_| self.fault("expected a number")),
        }
    }

    pub fn integer(self) -> Result<i64, Fault> {
        let digits = self.digits()?;
        let number = digits.strip_suffix(".0").unwrap_or(digits).parse();
        number.map_err(|_| self.fault("expected a whole number"))
    }

    pub fn time_in(self, unit: Unit) -> Result<u64, Fault> {
        parse_time(self.digits()?, Some(unit)).map_err(|cause| self.fault(cause))
    }

    /// All of rt-app's times but `duration` are microseconds.
    pub fn time(self) -> Result<u64, Fault> {
        self.time_in(Unit::MICROSECOND)
    }

    pub fn flag(self) -> Result<bool, Fault> {
        let flag = self.value().as_boolean_lit().map(|flag| flag.value);
        flag.ok_or_else(|| self.fault("expected true or false"))
    }
}
