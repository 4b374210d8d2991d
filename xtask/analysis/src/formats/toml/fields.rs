//! The keys of one TOML table, read by type, with each fault tied to its place.

use std::ops::RangeInclusive;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::formats::error::Fault;
use crate::time::{Unit, parse_time};
use crate::words;

pub type Value<'a> = Spanned<DeValue<'a>>;

pub struct Fields<'a> {
    table: &'a DeTable<'a>,
    /// Where the table starts.
    at: usize,
}

pub fn fault_at<T>(spanned: &Spanned<T>, cause: impl Into<String>) -> Fault {
    Fault::new(spanned.span().start, cause)
}

impl<'a> Fields<'a> {
    /// Refuses the first key that is not `known`, in the words of `explain` if it has any.
    pub fn new(
        table: &'a DeTable<'a>,
        at: usize,
        known: &[&str],
        explain: impl Fn(&str) -> Option<String>,
    ) -> Result<Self, Fault> {
        let strangers = table.keys().filter(|key| !known.contains(&&**key.get_ref()));
        match strangers.min_by_key(|key| key.span().start) {
            None => Ok(Self { table, at }),
            Some(key) => {
                let name = key.get_ref();
                Err(fault_at(
                    key,
                    explain(name).unwrap_or_else(|| words::unknown("key", name, known)),
                ))
            }
        }
    }

    /// A fault at a key's value, or at the table's start if it has no such key.
    pub fn fault(&self, key: &str, cause: impl Into<String>) -> Fault {
        Fault::new(self.table.get(key).map_or(self.at, |value| value.span().start), cause)
    }

    pub fn has(&self, key: &str) -> bool {
        self.table.contains_key(key)
    }

    fn read<T>(
        &self,
        key: &str,
        read: impl FnOnce(&'a DeValue<'a>) -> Result<T, String>,
    ) -> Result<Option<T>, Fault> {
        let value = self.table.get(key).map(|value| read(value.get_ref())).transpose();
        value.map_err(|cause| self.fault(key, format!("{key}: {cause}")))
    }

    pub fn text<T>(
        &self,
        key: &str,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<Option<T>, Fault> {
        self.read(key, |value| {
            parse(value.as_str().ok_or_else(|| expected("text in quotes", value))?)
        })
    }

    pub fn list(&self, key: &str, what: &str) -> Result<Option<&'a [Value<'a>]>, Fault> {
        self.read(key, |value| {
            value.as_array().map(|items| &items[..]).ok_or_else(|| expected(what, value))
        })
    }

    pub fn number(&self, key: &str, range: RangeInclusive<u32>) -> Result<Option<u32>, Fault> {
        self.read(key, |value| {
            let number = match value {
                DeValue::Integer(number) => {
                    u32::from_str_radix(number.as_str(), number.radix()).ok()
                }
                DeValue::String(text) => text.trim().parse().ok(),
                _ => None,
            };
            let number = number.filter(|number| range.contains(number));
            number.ok_or_else(|| {
                format!("expected a whole number from {} to {}", range.start(), range.end())
            })
        })
    }

    pub fn time(&self, key: &str, unit: Option<Unit>) -> Result<Option<u64>, Fault> {
        self.read(key, |value| time_of(value, unit))
    }

    pub fn flag(&self, key: &str) -> Result<Option<bool>, Fault> {
        self.read(key, |value| value.as_bool().ok_or_else(|| expected("true or false", value)))
    }

    pub fn positive_time(&self, key: &str, unit: Option<Unit>) -> Result<Option<u64>, Fault> {
        match self.time(key, unit)? {
            Some(0) => Err(self.fault(key, format!("{key} must be longer than zero"))),
            time => Ok(time),
        }
    }
}

pub fn time_of(value: &DeValue<'_>, unit: Option<Unit>) -> Result<u64, String> {
    match value {
        DeValue::String(text) => parse_time(text, unit),
        DeValue::Integer(number) if number.radix() == 10 => parse_time(number.as_str(), unit),
        DeValue::Float(number) => parse_time(number.as_str(), unit),
        _ => Err(expected("a time such as \"10ms\"", value)),
    }
}

pub fn expected(what: &str, found: &DeValue<'_>) -> String {
    format!("expected {what}, not this {}", found.type_str())
}
