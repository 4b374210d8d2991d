//! Where this program's source is: in its checkout, or once it is installed, inside it.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::host::cache::{self, Key};

/// Each file's path and contents. `build.rs` leaves this empty for `cargo xtask`.
static SOURCE: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/source.rs"));

const BUILT_IN: &str = env!("CARGO_MANIFEST_DIR");

/// Whether this is `zinux`, and not run by Cargo in its checkout.
pub fn is_installed() -> bool {
    !SOURCE.is_empty() && env::var_os("CARGO_MANIFEST_DIR").is_none_or(|folder| folder != BUILT_IN)
}

/// What the user types to run this program.
pub fn program() -> &'static str {
    if is_installed() { "zinux" } else { "cargo xtask" }
}

/// The workspace. An installed program unpacks it once, and not in the cache: apps have paths into it.
pub fn source() -> Result<PathBuf> {
    if !is_installed() {
        return Ok(fs_err::canonicalize(Path::new(BUILT_IN).join(".."))?);
    }
    let key =
        SOURCE.iter().fold(Key::default(), |key, (name, contents)| key.with(name).with(contents));
    let folder = cache::entry(&cache::data()?, "source", key, |folder| {
        SOURCE.iter().try_for_each(|(name, contents)| {
            cache::write_with_folders(&folder.join(name), contents)
        })
    })?;
    Ok(fs_err::canonicalize(folder)?)
}

/// The folder of built images, which the archive has beside the program.
pub fn shipped_images() -> Option<PathBuf> {
    let folder = env::current_exe().ok()?.canonicalize().ok()?.with_file_name("images");
    (is_installed() && folder.join(super::Members::FILE).is_file()).then_some(folder)
}
