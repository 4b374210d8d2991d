//! A task set's file, as every verb reads it.

use std::path::Path;

use anyhow::Result;
use rtos_analysis::{Policy, TaskSet, Unit, read_for_policy};
use rtos_report::printable;

use crate::failure::bad_input;

/// Reads `file`, and tells the user what was assumed about it.
pub fn load(file: &Path, unit: Option<Unit>, policy: Option<Policy>) -> Result<TaskSet> {
    let loaded = read_for_policy(file, unit, policy).map_err(bad_input)?;
    for note in &loaded.notes {
        eprintln!("{}", printable(&format!("note: {}: {note}", file.display())));
    }
    Ok(loaded.set)
}
