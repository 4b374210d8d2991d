//! From a path to a task set: the size limit, the encoding and the line ends.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{FileError, Policy, TaskSet, Unit, sheet, simso, toml_file};

/// The largest file: 1 MiB.
pub const MAX_FILE_BYTES: u64 = 1 << 20;

/// A file that was read.
#[derive(Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// What it holds.
    pub set: TaskSet,
    /// Guesses that the user should hear of.
    pub notes: Vec<String>,
}

/// Reads a task-set file, in the format that its extension says, or else as TOML. `unit` is that of
/// bare numbers, and overrides a TOML file's own.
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
        return Err(refuse(&"a workbook cannot be read: save its sheet as CSV"));
    }
    let mut bytes = Vec::new();
    let file = File::open(path).map_err(|error| refuse(&error))?;
    file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(|error| refuse(&error))?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(refuse(&"the file is larger than the limit of 1 MiB"));
    }
    let mut notes = Vec::new();
    let text = decode(&bytes, &mut notes).map_err(|cause| refuse(&cause))?;
    let set = match &*extension {
        // A spreadsheet saves its tab-separated "Unicode text" as `.txt`.
        "csv" | "tsv" | "txt" if !text.contains("[[task]]") => {
            sheet::parse(&text, unit, &mut notes)
        }
        "xml" => simso::parse(&text, policy, &mut notes),
        _ => toml_file::parse(&text, unit),
    };
    let mut set = set.map_err(|fault| FileError::in_text(path, &text, fault))?;
    set.policy = policy.unwrap_or(set.policy);
    Ok(Loaded { set, notes })
}

fn decode(bytes: &[u8], notes: &mut Vec<String>) -> Result<String, String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| match bytes {
        [0, 1..=127, ..] => (UTF_16BE, 0),
        [1..=127, 0, ..] => (UTF_16LE, 0),
        _ if str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ if let Some(encoding) = declared_encoding(bytes) => (encoding, 0),
        _ => {
            notes.push("it is not UTF-8, and was read as Windows-1252: save it as UTF-8 if a name looks wrong".into());
            (WINDOWS_1252, 0)
        }
    });
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    let text =
        text.ok_or_else(|| format!("the file starts as {} text, but is not", encoding.name()))?;
    // DOS tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    if text.contains('\0') {
        return Err("this is not a text file in UTF-8 or UTF-16".into());
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// The encoding that an XML declaration names.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration =
        bytes.trim_ascii_start().strip_prefix(b"<?xml")?.split(|it| *it == b'>').next()?;
    let (_, rest) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    Encoding::for_label(rest.split(['"', '\'']).nth(1)?.as_bytes())
}
