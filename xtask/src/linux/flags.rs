//! The flags that choose a Linux, which several verbs have.

use std::path::PathBuf;

use anyhow::Result;

use super::overlay;
use crate::project::{KernelBuild, LinuxChoice, LinuxVersion};

const HEADING: &str = "Your own Linux";

/// Flags that change a `LinuxChoice`.
pub trait Flags: clap::Args {
    fn apply(&self, choice: &mut LinuxChoice) -> Result<()>;
}

#[derive(clap::Args)]
#[command(next_help_heading = HEADING)]
pub struct VersionFlag {
    /// Which Linux [default: that of --linux-source; or 6.1 where Debian has it, and else 6.12]
    #[arg(long, value_name = "VERSION")]
    linux_version: Option<LinuxVersion>,
}

impl Flags for VersionFlag {
    fn apply(&self, choice: &mut LinuxChoice) -> Result<()> {
        choice.version = self.linux_version.or(choice.version);
        Ok(())
    }
}

// For every verb that builds Linux.
#[derive(clap::Args)]
#[command(next_help_heading = HEADING)]
pub struct BuildFlags {
    #[command(flatten)]
    version: VersionFlag,
    /// A fragment of Linux's options, or a whole defconfig or .config; may be repeated
    #[arg(long, value_name = "FILE")]
    linux_config: Vec<PathBuf>,
}

impl Flags for BuildFlags {
    fn apply(&self, choice: &mut LinuxChoice) -> Result<()> {
        choice.configs.extend_from_slice(&self.linux_config);
        self.version.apply(choice)
    }
}

// For the verbs that can also take a Linux that is built already.
#[derive(clap::Args)]
#[command(next_help_heading = HEADING)]
pub struct AllFlags {
    #[command(flatten)]
    build: BuildFlags,
    /// Use the patched Linux that you have built in this folder, and build none
    #[arg(long, value_name = "DIR", conflicts_with_all = ["linux_version", "linux_config"])]
    kernel_build: Option<PathBuf>,
    /// The prefix of that build's compiler [default: $CROSS_COMPILE, or the one that built it]
    #[arg(long, value_name = "PREFIX", requires = "kernel_build")]
    cross_compile: Option<String>,
    /// Add this folder's files to Linux's root file system; may be repeated
    #[arg(long, value_name = "DIR")]
    overlay: Vec<PathBuf>,
}

impl Flags for AllFlags {
    fn apply(&self, choice: &mut LinuxChoice) -> Result<()> {
        let open = |tree: &PathBuf| KernelBuild::at(tree, self.cross_compile.as_deref());
        choice.build = self.kernel_build.as_ref().map(open).transpose()?;
        // A bad overlay is refused now, and not after Linux has been built.
        overlay::read(&self.overlay)?;
        choice.overlays.clone_from(&self.overlay);
        self.build.apply(choice)
    }
}
