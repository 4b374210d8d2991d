//! Debian: which release the host runs, and packages that are unpacked without being installed.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use super::process::{self, Step, command};

/// The releases whose package names are known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Release {
    Debian12,
    Debian13,
}

impl Release {
    /// `None` on any other system.
    pub fn of_host() -> Option<Self> {
        let text = std::fs::read_to_string("/etc/os-release").ok()?;
        let is_host = |it: &Self| text.contains(&format!("VERSION_CODENAME={}", it.codename()));
        [Self::Debian12, Self::Debian13].into_iter().find(is_host)
    }

    pub fn codename(self) -> &'static str {
        match self {
            Self::Debian12 => "bookworm",
            Self::Debian13 => "trixie",
        }
    }
}

/// An apt with all of its state in one folder, so that the system's stays as it is. It takes no package
/// to be installed.
pub struct PrivateApt {
    folder: PathBuf,
    options: Vec<String>,
}

impl PrivateApt {
    pub fn new(folder: PathBuf) -> Result<Self> {
        for name in ["lists/partial", "archives/partial"] {
            fs_err::create_dir_all(folder.join(name))?;
        }
        fs_err::write(folder.join("status"), "")?;
        let places = [("State::Lists", "lists"), ("State::status", "status"), ("Cache", "")];
        let option = |(name, path)| format!("-oDir::{name}={}", folder.join(path).display());
        Ok(Self { options: places.map(option).into(), folder })
    }

    pub fn for_architecture(mut self, name: &str) -> Self {
        let options = ["Architecture", "Architectures"];
        self.options.extend(options.map(|option| format!("-oAPT::{option}={name}")));
        self
    }

    /// Replaces the system's sources with one `release`, on the mirror that the `host` uses, and fetches
    /// its lists. `kind` is `deb` or `deb-src`.
    pub fn with_release(
        mut self,
        kind: &str,
        release: Release,
        host: Release,
        step: &mut Step,
    ) -> Result<Self> {
        step.run(self.get().arg("update"))?;
        let mut targets = self.get();
        targets.args(["indextargets", "--format", "$(REPO_URI)", "Label: Debian"]);
        let mirrors = process::read(targets.arg(format!("Codename: {}", host.codename())))?;
        let mirror = mirrors.lines().next().context("apt has no mirror of Debian")?;

        let list = self.folder.join("sources.list");
        fs_err::write(&list, format!("{kind} {mirror} {} main\n", release.codename()))?;
        self.options.push(format!("-oDir::Etc::SourceList={}", list.display()));
        self.options.push("-oDir::Etc::SourceParts=/dev/null".into());
        step.run(self.get().arg("update"))?;
        Ok(self)
    }

    pub fn get(&self) -> Command {
        self.run("apt-get")
    }

    pub fn cache(&self) -> Command {
        self.run("apt-cache")
    }

    fn run(&self, program: &str) -> Command {
        let mut apt = command(program);
        apt.current_dir(self.downloads()).args(&self.options);
        apt
    }

    /// The folder that it fetches into.
    pub fn downloads(&self) -> PathBuf {
        self.folder.join("archives")
    }

    /// Unpacks the packages that it has fetched, but for those `left_out`, and deletes its folder.
    pub fn unpack(self, root: &Path, left_out: &[&str], step: &mut Step) -> Result<()> {
        for entry in fs_err::read_dir(self.downloads())? {
            let entry = entry?;
            let file = entry.file_name().to_string_lossy().into_owned();
            let package = file.split('_').next().unwrap_or_default();
            if file.ends_with(".deb") && !left_out.contains(&package) {
                step.run(command("dpkg-deb").arg("--extract").arg(entry.path()).arg(root))?;
            }
        }
        Ok(fs_err::remove_dir_all(self.folder)?)
    }
}
