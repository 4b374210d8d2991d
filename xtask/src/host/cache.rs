//! Builds that are kept by the hash of their inputs.

use std::env;
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use sha2::{Digest, Sha256};

/// The user's cache, which is outside the checkout and safe to delete.
pub fn root() -> Result<PathBuf> {
    let root = variable("ZINUX_CACHE").or_else(|| users("XDG_CACHE_HOME", ".cache"));
    Ok(std::path::absolute(root.context("there is no home folder: set ZINUX_CACHE")?)?)
}

/// Where an installed program keeps what must last.
pub fn data() -> Result<PathBuf> {
    let folder = users("XDG_DATA_HOME", ".local/share");
    Ok(std::path::absolute(folder.context("there is no home folder: set XDG_DATA_HOME")?)?)
}

fn users(name: &str, in_home: &str) -> Option<PathBuf> {
    Some(variable(name).or_else(|| Some(env::home_dir()?.join(in_home)))?.join("zinux"))
}

fn variable(name: &str) -> Option<PathBuf> {
    env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

/// The hash of a build's inputs.
#[derive(Clone, Default)]
pub struct Key(Sha256);

impl Key {
    pub fn with(mut self, bytes: impl AsRef<[u8]>) -> Self {
        self.0.update((bytes.as_ref().len() as u64).to_le_bytes());
        self.0.update(bytes);
        self
    }

    pub fn with_path(self, path: &Path) -> Self {
        self.with(path.as_os_str().as_encoded_bytes())
    }

    /// Adds the contents of a file, or of every file in a folder.
    pub fn with_files(mut self, path: &Path) -> Result<Self> {
        for entry in walkdir::WalkDir::new(path).sort_by_file_name() {
            let entry = entry?;
            if entry.path().is_file() {
                self = self
                    .with(entry.file_name().as_encoded_bytes())
                    .with(fs_err::read(entry.path())?);
            }
        }
        Ok(self)
    }

    pub fn hex(self) -> String {
        self.0.finalize()[..8].iter().map(|byte| format!("{byte:02x}")).collect()
    }
}

/// Makes `folder`, and keeps other runs of this program out of it until the result is dropped.
pub fn lock(folder: &Path) -> Result<File> {
    fs_err::create_dir_all(folder)?;
    let file = fs_err::File::create(folder.with_added_extension("lock"))?.into_file();
    match file.try_lock() {
        Ok(()) => {}
        Err(TryLockError::WouldBlock) => {
            eprintln!("Waiting for another build in {}", folder.display());
            file.lock()?;
        }
        Err(TryLockError::Error(error)) => return Err(error.into()),
    }
    Ok(file)
}

/// The folder `parent/NAME-KEY`, which `build` fills unless it has done so before, to the end.
pub fn entry(
    parent: &Path,
    name: &str,
    key: Key,
    build: impl FnOnce(&Path) -> Result<()>,
) -> Result<PathBuf> {
    let folder = parent.join(format!("{name}-{}", key.hex()));
    let done = folder.join(".done");
    if !done.exists() {
        let _lock = lock(&folder)?;
        if !done.exists() {
            fs_err::remove_dir_all(&folder)?;
            // A second run makes the folder too, before it waits for the lock.
            fs_err::create_dir_all(&folder)?;
            build(&folder)?;
            fs_err::write(done, "")?;
        }
    }
    Ok(folder)
}

/// Leaves a file's time alone if it holds `contents` already, so that Cargo rebuilds nothing.
pub fn write_if_changed(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    if !std::fs::read(path).is_ok_and(|old| old == contents.as_ref()) {
        fs_err::write(path, contents)?;
    }
    Ok(())
}

pub fn write_with_folders(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    path.parent().map(fs_err::create_dir_all).transpose()?;
    Ok(fs_err::write(path, contents)?)
}
