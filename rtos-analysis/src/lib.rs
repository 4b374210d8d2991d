//! Task sets: what they are, and how they are read from a file. `docs/task-sets.md` is the manual.
#![forbid(unsafe_code)]

mod error;
mod fields;
mod file;
mod model;
mod step;
mod time;
mod toml_file;
mod words;

pub use error::FileError;
pub use file::{Loaded, MAX_FILE_BYTES, read};
pub use model::*;
pub use time::{Unit, parse_time};
