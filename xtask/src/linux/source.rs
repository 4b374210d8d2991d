//! Linux's source: Debian's archive, or the user's own archive or tree.

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::failure::bad_input;
use crate::host::cache::Key;
use crate::host::process::{Step, command};
use crate::project::Project;

/// Where the package `linux-source-6.1` puts it.
pub const DEBIAN_SOURCE: &str = "/usr/src/linux-source-6.1.tar.xz";

pub struct Source(PathBuf);

impl Source {
    pub fn of(project: &Project) -> Result<Self> {
        let source = Self(project.linux_source.clone().unwrap_or(DEBIAN_SOURCE.into()));
        if source.0.is_dir() {
            source.check_version(&source.0)?;
        }
        Ok(source)
    }

    /// Adds each file's name, size and time. Reading 1.3 GB for every run would take too long.
    pub fn add_to(&self, mut key: Key) -> Result<Key> {
        let entries = walkdir::WalkDir::new(&self.0).sort_by_file_name().into_iter();
        for entry in entries.filter_entry(|entry| entry.file_name() != ".git") {
            let entry = entry?;
            let metadata = entry.metadata()?;
            if metadata.is_file() {
                key = key.with_path(entry.path()).with(format!(
                    "{} {:?}",
                    metadata.len(),
                    metadata.modified()?
                ));
            }
        }
        Ok(key)
    }

    /// Fills `tree` with a copy. The source itself is never written.
    pub fn unpack(&self, tree: &Path, step: &mut Step) -> Result<()> {
        fs_err::create_dir(tree)?;
        if self.0.is_dir() {
            let entries =
                fs_err::read_dir(&self.0)?.flatten().filter(|entry| entry.file_name() != ".git");
            let mut copy = command("cp");
            copy.args(["--recursive", "--reflink=auto"]).args(entries.map(|entry| entry.path()));
            step.run(copy.arg(tree))?;
            return step.run(command("chmod").args(["--recursive", "u+w"]).arg(tree));
        }
        let mut tar = command("tar");
        tar.args(["--extract", "--strip-components=1", "--no-same-owner", "--file"]).arg(&self.0);
        step.run(tar.current_dir(tree))?;
        self.check_version(tree)
    }

    fn check_version(&self, tree: &Path) -> Result<()> {
        let makefile = std::fs::read_to_string(tree.join("Makefile")).unwrap_or_default();
        if makefile.contains("\nVERSION = 6\nPATCHLEVEL = 1\n") {
            return Ok(());
        }
        Err(bad_input(format!("{} is not the source of Linux 6.1", self.0.display())))
    }
}
