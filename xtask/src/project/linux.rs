//! Which Linux the user has asked for.

use std::path::{Path, PathBuf};
use std::{env, fmt};

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;

use crate::failure::bad_input;

const VERSION_VARIABLE: &str = "ZINUX_LINUX_VERSION";
const CONFIG_VARIABLE: &str = "ZINUX_LINUX_CONFIG";

/// A series of Linux's releases that Zinux has patches for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[allow(missing_docs, reason = "clap would print each variant's comment in the help")]
pub enum LinuxVersion {
    #[value(name = "6.1")]
    V6_1,
    #[value(name = "6.12")]
    V6_12,
}

impl LinuxVersion {
    /// The series of a release such as `6.1.195-mine`.
    pub(crate) fn of_release(release: &str) -> Result<Self> {
        let numbers: Vec<_> = release.split(|it: char| !it.is_ascii_digit()).take(2).collect();
        let series = Self::from_str(&numbers.join("."), false).ok();
        series.with_context(|| format!("Zinux has patches for Linux 6.1 and 6.12, not {release}"))
    }
}

impl fmt::Display for LinuxVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}

/// How the user's Linux differs from the usual one.
#[derive(Clone, Default)]
pub struct LinuxChoice {
    /// `None` leaves it to the source, or to the host.
    pub version: Option<LinuxVersion>,
    /// Files of options.
    pub configs: Vec<PathBuf>,
    /// A Linux that the user has built, in place of one that this program builds.
    pub build: Option<KernelBuild>,
    /// Folders of files for the guest.
    pub overlays: Vec<PathBuf>,
}

impl LinuxChoice {
    pub(super) fn from_environment() -> Result<Self> {
        let variable = |name| env::var_os(name).filter(|value| !value.is_empty());
        let version = variable(VERSION_VARIABLE).map(|value| {
            LinuxVersion::of_release(&value.to_string_lossy())
                .map_err(|cause| bad_input(format!("{VERSION_VARIABLE}: {cause}")))
        });
        let configs = variable(CONFIG_VARIABLE).map(|paths| env::split_paths(&paths).collect());
        let (version, configs) = (version.transpose()?, configs.unwrap_or_default());
        Ok(Self { version, configs, ..Self::default() })
    }

    /// The variables that give another process the same version and options.
    pub(crate) fn environment(&self) -> Result<[(&'static str, std::ffi::OsString); 2]> {
        let configs = self.configs.iter().map(std::path::absolute);
        let configs = env::join_paths(configs.collect::<Result<Vec<_>, _>>()?)
            .map_err(|cause| bad_input(format!("--linux-config: {cause}")))?;
        let version = self.version.map(|version| version.to_string()).unwrap_or_default();
        Ok([(VERSION_VARIABLE, version.into()), (CONFIG_VARIABLE, configs)])
    }
}

/// A tree in which the user has built Linux.
#[derive(Clone)]
pub struct KernelBuild {
    /// The folder that has `.config`.
    pub tree: PathBuf,
    /// The prefix of its cross compiler's programs.
    pub cross: String,
}

impl KernelBuild {
    /// With no `cross`, it takes `CROSS_COMPILE`, or else the compiler that built the tree.
    pub fn at(path: &Path, cross: Option<&str>) -> Result<Self> {
        let open = || {
            let tree = path.canonicalize()?;
            for file in [".config", RELEASE_FILE, "Module.symvers"] {
                ensure!(
                    tree.join(file).is_file(),
                    "it has no {file}: name the folder in which Linux and its modules were built"
                );
            }
            LinuxVersion::of_release(&release_of(&tree)?)?;
            let variable = env::var("CROSS_COMPILE").ok().filter(|prefix| !prefix.is_empty());
            let cross = cross.map(String::from).or(variable).or_else(|| recorded_cross(&tree));
            let cross =
                cross.context("it does not say which GCC built it: give --cross-compile")?;
            ensure!(
                which::which(format!("{cross}gcc")).is_ok(),
                "there is no {cross}gcc: give --cross-compile the cross compiler's path, less `gcc`"
            );
            // The tools are run from other folders.
            let cross = match cross.contains('/') {
                true => std::path::absolute(cross)?.to_string_lossy().into_owned(),
                false => cross,
            };
            Ok(Self { tree, cross })
        };
        open().map_err(|error| bad_input(format!("--kernel-build {}: {error:#}", path.display())))
    }
}

const RELEASE_FILE: &str = "include/config/kernel.release";

/// What `uname -r` says of the Linux that was built in `tree`.
pub(crate) fn release_of(tree: &Path) -> Result<String> {
    Ok(fs_err::read_to_string(tree.join(RELEASE_FILE))?.trim().into())
}

/// Kbuild records each object's command. This object is made even for a tree that only builds modules.
fn recorded_cross(tree: &Path) -> Option<String> {
    let record = std::fs::read_to_string(tree.join("scripts/mod/.empty.o.cmd")).ok()?;
    let mut words = record.split_once(":=")?.1.split_whitespace();
    // A wrapper such as ccache may come first.
    words.find_map(|word| word.strip_suffix("gcc")).map(String::from)
}
