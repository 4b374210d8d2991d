//! Task sets: what they are, how they are read from a file, and whether they meet their deadlines.
//! `docs/analyse/task-sets.md` is the manual.
#![forbid(unsafe_code)]

pub mod check;
mod error;
mod fields;
mod file;
mod model;
mod sheet;
mod simso;
mod span;
mod step;
mod subset;
mod time;
mod toml_file;
mod toml_terms;
mod words;
mod write;

pub use error::FileError;
pub use file::{Loaded, MAX_FILE_BYTES, read, read_for_policy};
pub use model::*;
pub use time::{Unit, parse_time};
