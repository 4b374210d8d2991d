//! Finds Zinux's source. `cargo xtask` uses its checkout, and an installed `zinux` carries a copy.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::host::cache::{self, Key};

/// Each file's path and contents. `build.rs` leaves this empty for `cargo xtask`.
static SOURCE: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/source.rs"));

const BUILT_IN: &str = env!("CARGO_MANIFEST_DIR");

/// True for an installed `zinux`, and false for `cargo xtask` in a checkout.
pub fn is_installed() -> bool {
    !SOURCE.is_empty() && env::var_os("CARGO_MANIFEST_DIR").is_none_or(|folder| folder != BUILT_IN)
}

/// What the user types to run this program.
pub fn program() -> &'static str {
    if is_installed() { "zinux" } else { "cargo xtask" }
}

/// The workspace's folder. An installed program unpacks its copy outside the cache, because users may
/// delete the cache, and their apps depend on this folder by path.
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

/// The folder of prebuilt images beside the program, if it came from `dist`'s archive.
pub fn shipped_images() -> Option<PathBuf> {
    let folder = env::current_exe().ok()?.canonicalize().ok()?.with_file_name("images");
    (is_installed() && folder.join(super::Members::FILE).is_file()).then_some(folder)
}
