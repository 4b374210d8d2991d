//! What is wrong with a file, and where.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::words::printable;

/// A cause, at a byte of the text.
pub(crate) struct Fault {
    pub at: usize,
    pub cause: String,
    /// The text is not in the reader's format at all, so the message should list the formats.
    pub is_foreign: bool,
}

impl Fault {
    pub fn new(at: usize, cause: impl Into<String>) -> Self {
        Self { at, cause: cause.into(), is_foreign: false }
    }

    pub fn foreign(at: usize, cause: impl Into<String>) -> Self {
        Self { is_foreign: true, ..Self::new(at, cause) }
    }
}

/// A task-set file that cannot be used. It displays as `FILE:LINE: CAUSE`, and then the line.
#[derive(Debug)]
pub struct FileError {
    path: PathBuf,
    /// The number of the faulty line, from 1, and its text.
    line: Option<(usize, String)>,
    cause: String,
}

impl FileError {
    pub(crate) fn of_file(path: &Path, cause: impl fmt::Display) -> Self {
        Self { path: path.to_owned(), line: None, cause: cause.to_string() }
    }

    pub(crate) fn in_text(path: &Path, text: &str, fault: Fault) -> Self {
        // A fault at the very end belongs to the last line that has anything on it.
        let before = &text.as_bytes()[..fault.at.min(text.trim_end().len())];
        let index = before.iter().filter(|byte| **byte == b'\n').count();
        let line = printable(text.lines().nth(index).unwrap_or_default(), 100);
        Self { line: Some((index + 1, line)), ..Self::of_file(path, fault.cause) }
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path = printable(&self.path.to_string_lossy(), usize::MAX);
        match &self.line {
            Some((number, line)) => {
                write!(f, "{path}:{number}: {}\n  line {number} | {line}", self.cause)
            }
            None => write!(f, "{path}: {}", self.cause),
        }
    }
}

impl std::error::Error for FileError {}
