//! Reads a file that a test has as text.

use rtos_analysis::{Loaded, read};

pub fn load(extension: &str, bytes: impl AsRef<[u8]>) -> Result<Loaded, String> {
    let file = tempfile::Builder::new().suffix(extension).tempfile().unwrap();
    std::fs::write(&file, bytes).unwrap();
    read(file.path(), None).map_err(|error| error.to_string())
}

#[track_caller]
pub fn assert_refused(extension: &str, text: &str, line: usize, cause: &str) {
    let error = load(extension, text).unwrap_err();
    assert!(error.contains(&format!("{extension}:{line}: ")) && error.contains(cause), "{error}");
}
