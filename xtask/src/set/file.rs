//! A task set's file, as every verb reads it.

use std::path::Path;

use anyhow::Result;
use rtos_analysis::{Policy, TaskSet, Unit, read_for_policy};

use crate::check::Notes;
use crate::failure::bad_input;

/// The set in `file`, and the notes on what the reader assumed or left out.
pub fn load(file: &Path, unit: Option<Unit>, policy: Option<Policy>) -> Result<(TaskSet, Notes)> {
    let loaded = read_for_policy(file, unit, policy).map_err(bad_input)?;
    Ok((loaded.set, Notes::new(loaded.notes)))
}
