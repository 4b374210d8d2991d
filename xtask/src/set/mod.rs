//! Running a task set: from the file's model to the runner's input, and from the trace to a report.

mod file;
mod json;
mod length;
mod outcome;
mod plan;
pub mod report;
mod resources;
mod room;
mod size;

pub use file::load;
pub use json::Json;
pub use length::{check_length, until_of};
pub use outcome::{Outcome, Setting};
pub use plan::{check_for_process, encode};
pub use room::Room;

/// The app that runs task sets.
pub const RUNNER: &str = "task-set-runner";
