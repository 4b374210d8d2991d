//! Linux's source: Debian's archive, or the user's own archive or tree.

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::failure::bad_input;
use crate::host::cache::{self, Key};
use crate::host::debian::Release;
use crate::host::process::{self, Step, command};
use crate::project::{Architecture, LinuxVersion, Project};

/// Where Debian's package `linux-source-VERSION` puts its archive.
pub fn debian_source(version: LinuxVersion) -> PathBuf {
    format!("/usr/src/linux-source-{version}.tar.xz").into()
}

/// The version to take from Debian: the one asked for, or for ARMv5 6.1 if that can be had, or else 6.12.
pub fn debian_version(project: &Project, architecture: Architecture) -> LinuxVersion {
    let has_6_1 =
        Release::of_host() == Some(Release::Debian12) || debian_source(LinuxVersion::V6_1).exists();
    let is_6_1 = has_6_1 && architecture == Architecture::Armv5;
    project.linux.version.unwrap_or(if is_6_1 { LinuxVersion::V6_1 } else { LinuxVersion::V6_12 })
}

pub struct Source {
    path: PathBuf,
    pub version: LinuxVersion,
}

impl Source {
    pub fn of(project: &Project, architecture: Architecture) -> Result<Self> {
        let Some(path) = project.linux_source.clone() else {
            let version = debian_version(project, architecture);
            return Ok(Self { path: debian_source(version), version });
        };
        let refusal = |cause: String| bad_input(format!("{} {cause}", path.display()));
        let release = release_in(&top_makefile(&path)?)
            .ok_or_else(|| refusal("is not the source of Linux".into()))?;
        let version = LinuxVersion::of_release(&release)
            .map_err(|cause| refusal(format!("cannot be used: {cause}")))?;
        match project.linux.version.filter(|asked| *asked != version) {
            Some(asked) => Err(refusal(format!("is the source of Linux {version}, not {asked}"))),
            None => Ok(Self { path, version }),
        }
    }

    pub fn add_to(&self, key: Key) -> Result<Key> {
        with_times(key, &self.path)
    }

    /// Fills `tree` with a copy. The source itself is never written.
    pub fn unpack(&self, tree: &Path, step: &mut Step) -> Result<()> {
        fs_err::create_dir(tree)?;
        if self.path.is_dir() {
            let entries =
                fs_err::read_dir(&self.path)?.flatten().filter(|entry| entry.file_name() != ".git");
            let mut copy = command("cp");
            copy.args(["--recursive", "--reflink=auto"]).args(entries.map(|entry| entry.path()));
            step.run(copy.arg(tree))?;
            return step.run(command("chmod").args(["--recursive", "u+w"]).arg(tree));
        }
        let mut tar = command("tar");
        tar.args(["--extract", "--strip-components=1", "--no-same-owner", "--file"]);
        step.run(tar.arg(&self.path).current_dir(tree))
    }
}

/// Adds each file's name, size and time. Reading 1.3 GB for every run would take too long.
fn with_times(mut key: Key, source: &Path) -> Result<Key> {
    let entries = walkdir::WalkDir::new(source).sort_by_file_name().into_iter();
    for entry in entries.filter_entry(|entry| entry.file_name() != ".git") {
        let entry = entry?;
        let metadata = entry.metadata()?;
        if metadata.is_file() {
            let state = format!("{} {:?}", metadata.len(), metadata.modified()?);
            key = key.with_path(entry.path()).with(state);
        }
    }
    Ok(key)
}

/// Empty if the tree or archive has none. An archive's is cached, since it takes seconds to reach.
fn top_makefile(source: &Path) -> Result<String> {
    if source.is_dir() {
        return Ok(std::fs::read_to_string(source.join("Makefile")).unwrap_or_default());
    }
    let key = with_times(Key::default(), source)?;
    let folder = cache::entry(&cache::root()?, "makefile", key, |folder| {
        let mut tar = command("tar");
        tar.args(["--extract", "--to-stdout", "--occurrence", "--file"]).arg(source);
        tar.args(["--wildcards", "--no-wildcards-match-slash", "*/Makefile"]);
        let makefile = process::read(&mut tar).map_err(|error| {
            let cause = error.to_string();
            let cause = cause.split_once("failed: ").map_or(&*cause, |(_, said)| said);
            bad_input(format!("{} is not the source of Linux: {cause}", source.display()))
        })?;
        Ok(fs_err::write(folder.join("Makefile"), makefile)?)
    })?;
    Ok(fs_err::read_to_string(folder.join("Makefile"))?)
}

/// Such as `6.12`.
fn release_in(makefile: &str) -> Option<String> {
    let value = |name| makefile.lines().find_map(|line| line.strip_prefix(name)).map(str::trim);
    Some(format!("{}.{}", value("VERSION =")?, value("PATCHLEVEL =")?))
}
