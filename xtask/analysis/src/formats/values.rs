//! Checks and conversions that several readers share.

use std::collections::BTreeSet;

use crate::model::{MAX_NAME_BYTES, MAX_TASKS};
use crate::words::quoted;

/// `name` without surrounding spaces, unless it is empty, too long or among `earlier`.
pub fn checked_name(name: &str, kind: &str, earlier: &[String]) -> Result<String, String> {
    let name = name.trim();
    if name.is_empty() {
        Err("it is empty".into())
    } else if name.len() > MAX_NAME_BYTES {
        Err(format!("it has {} bytes, and the limit is {MAX_NAME_BYTES}", name.len()))
    } else if earlier.iter().any(|other| other == name) {
        Err(format!("an earlier {kind} is called {} too", quoted(name)))
    } else {
        Ok(name.to_owned())
    }
}

pub fn positive(time: u64) -> Result<u64, String> {
    if time == 0 { Err("it must be longer than zero".into()) } else { Ok(time) }
}

pub fn too_many_tasks() -> String {
    format!("too many tasks: the limit is {MAX_TASKS}")
}

/// Priorities from 1 that keep the order and the ties of `numbers`, whose smallest is the highest.
pub fn renumbered(numbers: &[Option<i64>]) -> Vec<Option<u16>> {
    let distinct = BTreeSet::from_iter(numbers.iter().flatten());
    let priority = |number: &i64| distinct.range::<i64, _>(..=number).count() as u16;
    numbers.iter().map(|number| number.as_ref().map(priority)).collect()
}
