//! Task sets: what they are, how they are read from a file, and whether they meet their deadlines.
//! `docs/analyse/task-sets.md` is the manual.
#![forbid(unsafe_code)]

pub mod check;
mod formats;
mod model;
mod span;
mod subset;
mod time;
mod words;

pub use formats::{FileError, Loaded, MAX_FILE_BYTES, read, read_for_policy};
pub use model::*;
pub use time::{Unit, parse_time};
