//! Tells that a build is up to date without asking Cargo.
//!
//! Cargo takes a third of a second to find nothing to do, and first waits for any other build in the
//! same folder. `shell` would ask it a dozen times. A stamp lists the files that a build read and
//! wrote, with their sizes and times. On any difference or doubt, Cargo is asked after all.

use std::collections::BTreeSet;
use std::env;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::host::cache::Key;

/// These differ from one command to the next, and no build depends on them.
const IGNORED_VARIABLES: [&str; 5] = ["_", "OLDPWD", "PWD", "SHLVL", "ZINUX_TIME_LIMIT"];

/// A file's size and time. `None` if there is no such file, which matters for Cargo's configuration.
type State = Option<(u64, SystemTime)>;

#[derive(Deserialize, Serialize)]
struct Record {
    key: String,
    files: Vec<(PathBuf, State)>,
}

pub struct Stamp {
    file: PathBuf,
    key: String,
    began: SystemTime,
}

impl Stamp {
    /// For a build that is about to begin. `key` stands for its inputs that are not files.
    pub fn new(file: PathBuf, key: Key) -> Self {
        let variables: BTreeSet<_> = env::vars_os().collect();
        let key = variables
            .iter()
            .filter(|(name, _)| !IGNORED_VARIABLES.iter().any(|ignored| name == ignored))
            .fold(key, |key, (name, value)| {
                key.with(name.as_encoded_bytes()).with(value.as_encoded_bytes())
            });
        Self { file, key: key.hex(), began: SystemTime::now() }
    }

    pub fn is_current(&self) -> bool {
        let bytes = std::fs::read(&self.file).unwrap_or_default();
        serde_json::from_slice(&bytes).is_ok_and(|record: Record| {
            record.key == self.key && record.files.iter().all(|(path, was)| state(path) == *was)
        })
    }

    /// Records a finished build, unless a source has changed since it began.
    pub fn save(self, sources: BTreeSet<PathBuf>, output: &Path) -> Result<()> {
        let with_state = |path: PathBuf| (path.clone(), state(&path));
        let mut files: Vec<_> = sources.into_iter().map(with_state).collect();
        if files.iter().any(|(_, state)| state.is_some_and(|(_, time)| time >= self.began)) {
            return Ok(());
        }
        files.push(with_state(output.into()));
        // JSON cannot hold a path that is not Unicode. Such a build goes without a stamp.
        let record = serde_json::to_vec(&Record { key: self.key, files }).unwrap_or_default();
        Ok(fs_err::write(self.file, record)?)
    }
}

fn state(path: &Path) -> State {
    let metadata = path.metadata().ok()?;
    Some((metadata.len(), metadata.modified().ok()?))
}

/// The files that a Makefile rule of Cargo's or GCC's depends on. `None` unless they all exist, since
/// a name that was misread would never seem to change.
pub fn prerequisites(rule: &Path) -> Option<Vec<PathBuf>> {
    let text = std::fs::read_to_string(rule).ok()?.replace("\\\n", " ").replace("\\ ", "\0");
    let names = text.split_once(": ")?.1.split_whitespace();
    let path = |name: &str| Some(PathBuf::from(name.replace('\0', " ")));
    names.map(|name| path(name).filter(|path| path.is_absolute() && path.exists())).collect()
}

/// What Cargo reads besides `sources`, when it builds them from `folder`: the manifests above them,
/// and its own configuration. A build script may read anything in its package.
pub fn read_by_cargo(sources: &[PathBuf], folder: &Path) -> Vec<PathBuf> {
    let above: BTreeSet<_> = sources.iter().flat_map(|file| file.ancestors().skip(1)).collect();
    let is_package = |folder: &&&Path| folder.join("Cargo.toml").exists();
    let of_packages = above.iter().filter(is_package).flat_map(|package| {
        let script = package.join("build.rs");
        let scripts_inputs = if script.exists() { files_in(package) } else { Vec::new() };
        [package.join("Cargo.toml"), script].into_iter().chain(scripts_inputs)
    });
    let home = env::var_os("CARGO_HOME").map(PathBuf::from);
    let home = home.or_else(|| Some(env::home_dir()?.join(".cargo")));
    let settings = folder.ancestors().map(|folder| folder.join(".cargo")).chain(home);
    let settings = settings.flat_map(|folder| ["config", "config.toml"].map(|it| folder.join(it)));
    of_packages.chain(settings).collect()
}

/// Every file and folder under `folder`, but for hidden ones and Cargo's builds.
pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let is_source = |entry: &walkdir::DirEntry| {
        let is_hidden = entry.depth() > 0 && entry.file_name().as_encoded_bytes().starts_with(b".");
        !is_hidden && !entry.path().join("CACHEDIR.TAG").exists()
    };
    let entries = walkdir::WalkDir::new(folder).into_iter().filter_entry(is_source);
    entries.flatten().map(walkdir::DirEntry::into_path).collect()
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn any_change_to_a_builds_files_or_key_outdates_its_stamp() {
        let folder = tempfile::tempdir().unwrap();
        let [source, absent, output] = ["a", "b", "c"].map(|name| folder.path().join(name));
        let stamp = |key| Stamp::new(folder.path().join("stamp"), Key::default().with(key));
        let write = |path: &Path, time| std::fs::File::create(path).unwrap().set_modified(time);
        let save = || stamp("key").save([source.clone(), absent.clone()].into(), &output).unwrap();
        let long_ago = |seconds| SystemTime::UNIX_EPOCH + Duration::from_secs(seconds);

        write(&source, long_ago(9)).and(write(&output, long_ago(9))).unwrap();
        for changed in [&source, &absent, &output] {
            save();
            assert!(stamp("key").is_current() && !stamp("other").is_current());
            write(changed, long_ago(5)).unwrap();
            assert!(!stamp("key").is_current(), "{changed:?}");
        }
        // The build may have read this source before the edit.
        write(&source, SystemTime::now() + Duration::from_secs(3600)).unwrap();
        save();
        assert!(!stamp("key").is_current());
    }

    #[test]
    fn a_rule_is_read_with_its_spaces_and_continued_lines_or_not_at_all() {
        let folder = tempfile::tempdir().unwrap();
        let [rule, source] = ["rule.d", "my app.c"].map(|name| folder.path().join(name));
        let [own, escaped] = [&rule, &source].map(|it| it.to_str().unwrap().replace(' ', "\\ "));
        std::fs::write(&rule, format!("0.o: {escaped} \\\n {own}\n")).unwrap();
        assert_eq!(prerequisites(&rule), None);
        std::fs::write(&source, "").unwrap();
        assert_eq!(prerequisites(&rule), Some(vec![source, rule]));
    }
}
