//! Task sets: what they are, and how they are read from a file. `docs/task-sets.md` is the manual.
#![forbid(unsafe_code)]

mod error;
mod fields;
mod file;
mod model;
mod time;
mod toml_file;
mod words;

pub use error::FileError;
pub use file::{Loaded, MAX_FILE_BYTES, read};
pub use model::{
    MAX_NAME_BYTES, MAX_PRIORITY, MAX_STEPS, MAX_TASKS, OnMiss, Policy, Step, Task, TaskSet,
};
pub use time::{Unit, parse_time};
