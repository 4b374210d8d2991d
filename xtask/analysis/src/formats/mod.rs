//! The file formats. `file` chooses a reader, and each reader turns text into a task set, with
//! notes on whatever it assumed or left out.

mod encoding;
mod error;
mod file;
mod rt_app;
mod sheet;
mod simso;
mod toml;
mod values;

pub use error::FileError;
pub use file::{Loaded, MAX_FILE_BYTES, read, read_for_policy};
