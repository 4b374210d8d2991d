//! Puts Zinux's source into a program that is to be installed, which so outlives its checkout.
//!
//! `cargo xtask` goes without, or every edit to an app would compile it again. It is known by the
//! variable that the checkout's `.cargo/config.toml` sets.

use std::path::PathBuf;
use std::{env, fs, io};

// See the manifest.
use syn as _;
use walkdir::{DirEntry, WalkDir};

fn main() -> io::Result<()> {
    let root = folder_in("CARGO_MANIFEST_DIR").join("..").canonicalize()?;
    let checkout = env::var_os("ZINUX_CHECKOUT").and_then(|path| fs::canonicalize(path).ok());
    let is_in_place =
        checkout.as_ref() == Some(&root) && env::var("PROFILE").as_deref() == Ok("debug");
    println!("cargo::rerun-if-env-changed=ZINUX_CHECKOUT");

    let mut files = String::new();
    let entries = WalkDir::new(&root).min_depth(1).sort_by_file_name().into_iter();
    for entry in entries.filter_entry(|entry| !is_in_place && is_source(entry)) {
        let entry = entry?;
        let path = entry.path();
        if entry.depth() == 1 {
            println!("cargo::rerun-if-changed={}", path.display());
        }
        if let Some(name) = path.strip_prefix(&root).ok().filter(|_| path.is_file()) {
            files += &format!("({name:?}, include_bytes!({path:?})),\n");
        }
    }
    fs::write(folder_in("OUT_DIR").join("source.rs"), format!("&[{files}]"))
}

/// Read as the script runs, since Cargo may reuse one that it built from another clone.
fn folder_in(variable: &str) -> PathBuf {
    env::var_os(variable).expect("Cargo sets it").into()
}

/// No folder of Cargo's builds, and at the top only what the project put there: a checkout may have
/// the user's own files too.
fn is_source(entry: &DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy();
    if entry.depth() > 1 {
        return !name.starts_with('.') && !entry.path().join("CACHEDIR.TAG").exists();
    }
    let own = [
        "Cargo.", "LICENSE", "README", "apps", "board-", "docs", "examples", "hal-", "rtos-",
        "xtask",
    ];
    own.iter().any(|start| name.starts_with(start))
}
