//! From a path to a task set: the size limit, and the choice of a reader.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::encoding::decode;
use super::error::FileError;
use super::{rt_app, sheet, simso, toml};
use crate::model::{Policy, TaskSet};
use crate::time::Unit;

/// The largest file: 1 MiB.
pub const MAX_FILE_BYTES: u64 = 1 << 20;

const FORMATS: &str = "the formats that are read are TOML with `[[task]]` tables; CSV, TSV or \
    columns of text under headings such as `name,period,wcet`; SimSo's XML; and rt-app's JSON";

/// A file that was read.
#[derive(Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The task set that the file describes.
    pub set: TaskSet,
    /// What the reader assumed or left out. Show these beside any verdict on the set.
    pub notes: Vec<String>,
}

/// Reads a task-set file, in the format that its extension or else its text shows. `unit` is the
/// unit of bare numbers, and overrides a TOML file's own.
pub fn read(path: &Path, unit: Option<Unit>) -> Result<Loaded, FileError> {
    read_for_policy(path, unit, None)
}

/// As [`read`], with `policy` in place of the file's, which then need not be one of the kernel's.
pub fn read_for_policy(
    path: &Path,
    unit: Option<Unit>,
    policy: Option<Policy>,
) -> Result<Loaded, FileError> {
    let refuse = |cause: &dyn std::fmt::Display| FileError::of_file(path, cause);
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if ["xls", "xlsx", "ods"].contains(&&*extension) {
        return Err(refuse(&format!(
            "a workbook cannot be read, so save its sheet as CSV: {FORMATS}"
        )));
    }
    let mut bytes = Vec::new();
    let file = File::open(path).map_err(|error| refuse(&error))?;
    file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(|error| refuse(&error))?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(refuse(&"the file is larger than the limit of 1 MiB"));
    }
    let mut notes = Vec::new();
    let text = decode(&bytes, &mut notes);
    let text = text.map_err(|cause| refuse(&format!("{cause}: {FORMATS}")))?;
    let set = match Format::of(&extension, &text) {
        Some(Format::Toml) => toml::parse(&text, unit),
        Some(Format::Sheet) => sheet::parse(&text, unit, &mut notes),
        Some(Format::SimSo) => simso::parse(&text, policy, &mut notes),
        Some(Format::RtApp) => rt_app::parse(&text, policy, &mut notes),
        None => return Err(refuse(&format!("this is no task set in a known format: {FORMATS}"))),
    };
    let mut set = set.map_err(|mut fault| {
        if fault.is_foreign {
            fault.cause += &format!(": {FORMATS}");
        }
        FileError::in_text(path, &text, fault)
    })?;
    set.policy = policy.unwrap_or(set.policy);
    Ok(Loaded { set, notes })
}

enum Format {
    Toml,
    Sheet,
    SimSo,
    RtApp,
}

impl Format {
    fn of(extension: &str, text: &str) -> Option<Self> {
        let start = text.trim_start();
        Some(match extension {
            "toml" => Self::Toml,
            "xml" => Self::SimSo,
            _ if toml::has_tasks(text) => Self::Toml,
            "json" => Self::RtApp,
            "csv" | "tsv" => Self::Sheet,
            _ if start.starts_with('<') => Self::SimSo,
            _ if start.starts_with('{') || start.starts_with("/*") => Self::RtApp,
            // A spreadsheet saves its tab-separated "Unicode text" as `.txt`.
            "txt" => Self::Sheet,
            "yaml" | "yml" => return None,
            _ if sheet::has_headings(text) => Self::Sheet,
            _ => return None,
        })
    }
}
