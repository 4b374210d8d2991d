//! Builds Linux, once for each set of inputs, or takes a build of the user's.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, bail};

use super::config::{self, Configuration};
use super::source::Source;
use super::{patches, preempt_rt};
use crate::host::cache::{self, Key};
use crate::host::process::{self, Step, command};
use crate::host::setup::{self, Work};
use crate::project::{Board, LinuxVersion, Project};

/// The folder of a pruned tree that has Linux's own modules.
const MODULES: &str = "built-modules";

/// Which Linux.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flavour {
    /// With the virtual interrupt flag.
    Patched,
    /// As it comes, to compare with.
    Unpatched,
}

/// Whose patches a Linux is built with.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Patches {
    Zinux,
    None,
    PreemptRt,
}

/// A built Linux for one board.
#[derive(Clone)]
pub struct Kernel {
    pub(super) files: Files,
    pub(super) board: Box<Board>,
}

#[derive(Clone)]
pub(super) enum Files {
    /// Its tree has enough to build modules and device trees.
    Built(PathBuf),
    /// A folder that `Guest::ship` wrote.
    Shipped(PathBuf),
}

impl Kernel {
    /// Finds it in the cache, or builds it. A patched Linux that the user has built is only checked.
    pub fn build(project: &Project, board: &Board, flavour: Flavour) -> Result<Self> {
        let tree = match project.linux.build.as_ref().filter(|_| flavour == Flavour::Patched) {
            Some(build) => Self::check(project, board).map(|()| build.tree.clone())?,
            None if flavour == Flavour::Patched => build_tree(project, board, Patches::Zinux)?,
            None => build_tree(project, board, Patches::None)?,
        };
        Ok(Self { files: Files::Built(tree), board: board.clone().into() })
    }

    /// Linux 6.12 with Debian's real-time patches, and the unpatched Linux's options.
    pub(crate) fn with_preempt_rt(project: &Project, board: &Board) -> Result<Self> {
        let mut project = project.clone();
        (project.linux.version, project.linux.build) = (Some(LinuxVersion::V6_12), None);
        project.linux.configs.push(project.root.join("rtos-linux/kernel/preempt-rt.config"));
        setup::require_for(&project, board, Work::Linux)?;
        let tree = build_tree(&project, board, Patches::PreemptRt)?;
        Ok(Self { files: Files::Built(tree), board: board.clone().into() })
    }

    /// Makes those checks of the patched Linux that need no source to be unpacked.
    pub(crate) fn check(project: &Project, board: &Board) -> Result<()> {
        match &project.linux.build {
            Some(build) => {
                config::check_tree(&build.tree, board.architecture(), &config::FOR_ZINUX)
            }
            None => configuration(project, board, true).map(drop),
        }
    }

    /// The same for each of the workspace's boards, for a verb that works for minutes before it builds Linux.
    pub(crate) fn check_every_board(project: &Project) -> Result<()> {
        let mut boards = project.boards.iter().filter(|board| board.linux().is_ok());
        boards.try_for_each(|board| Self::check(project, board))
    }

    pub(crate) fn shipped(board: &Board, folder: PathBuf) -> Self {
        Self { files: Files::Shipped(folder), board: board.clone().into() }
    }

    pub(crate) fn tree(&self) -> Result<&Path> {
        match &self.files {
            Files::Built(tree) => Ok(tree),
            Files::Shipped(_) => bail!("the archive's Linux can only be run"),
        }
    }

    pub(crate) fn symbols(&self) -> Result<PathBuf> {
        Ok(self.tree()?.join("vmlinux"))
    }

    pub(crate) fn image(&self) -> PathBuf {
        match &self.files {
            Files::Built(tree) => tree.join("arch/arm/boot/Image"),
            Files::Shipped(folder) => folder.join("Image"),
        }
    }

    /// The modules of the options that were set to `m`. A build of the user's installs its own.
    pub(super) fn modules(&self) -> Result<Vec<PathBuf>> {
        let entries = self.tree()?.join(MODULES).read_dir().into_iter().flatten();
        entries.map(|entry| Ok(entry?.path())).collect()
    }
}

fn build_tree(project: &Project, board: &Board, whose: Patches) -> Result<PathBuf> {
    let is_patched = whose == Patches::Zinux;
    let configuration = configuration(project, board, is_patched)?;
    let (source, cross) =
        (Source::of(project, board.architecture())?, board.architecture().cross());
    let version = source.version.to_string();
    let (name, patches) = match whose {
        Patches::Zinux => ("patched", patches::series(project, &version)?),
        Patches::None => ("unpatched", Vec::new()),
        Patches::PreemptRt => ("PREEMPT_RT", preempt_rt::series()?),
    };

    let compiler = process::read(Command::new(format!("{cross}gcc")).arg("--version"))?;
    let key = source.add_to(Key::default().with(compiler).with(configuration.identity()))?;
    let key = patches.iter().try_fold(key, |key, patch| key.with_files(patch))?;
    let folder = cache::entry(&cache::root()?, &format!("linux-{name}"), key, |folder| {
        let tree = folder.join("tree");
        let title = format!("Patching and configuring Linux {version}");
        let mut step = Step::new(title, folder.join("configure.log"))?;
        let prepared = source.unpack(&tree, &mut step).and_then(|()| {
            patches.iter().try_for_each(|patch| apply(patch, &tree, &mut step))?;
            configure(&tree, cross, &configuration, &mut step)
        });
        drop(step);
        // Each attempt at a configuration would otherwise leave 1.5 GB in the cache.
        prepared.inspect_err(|_| _ = std::fs::remove_dir_all(&tree))?;

        let title = format!("Building the {name} Linux (once; about 4 minutes on two cores)");
        let mut step = Step::new(title, folder.join("build.log"))?;
        let image = if is_patched { "zImage" } else { "Image" };
        step.run(make(&tree, cross).args(["CFLAGS_zinux.o=-Werror", image, "modules"]))?;
        gather_modules(&tree, cross, &mut step)?;
        prune(&tree)
    })?;
    Ok(folder.join("tree"))
}

fn configuration(project: &Project, board: &Board, is_patched: bool) -> Result<Configuration> {
    let of_board = |board: &Board| anyhow::Ok(board.package.path.join(&board.linux()?.config));
    let architecture = board.architecture();
    let alike = project.boards.iter().filter(|other| other.architecture() == architecture);
    let files = config::Files {
        architecture,
        common: &project.root.join("rtos-linux/kernel/common.config"),
        board: &of_board(board)?,
        users: &project.linux.configs,
        sharing: &alike.flat_map(of_board).collect::<Vec<_>>(),
    };
    Configuration::read(&files, is_patched)
}

/// `cross` is the prefix of the compiler.
pub(super) fn make(tree: &Path, cross: &str) -> Command {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let mut make = command("make");
    make.current_dir(tree).args([
        format!("--jobs={cores}"),
        "ARCH=arm".into(),
        format!("CROSS_COMPILE={cross}"),
    ]);
    make.env("KBUILD_BUILD_USER", "zinux").env("KBUILD_BUILD_HOST", "zinux");
    make.env_remove("KBUILD_OUTPUT").env_remove("MAKEFLAGS");
    make
}

fn apply(patch: &Path, tree: &Path, step: &mut Step) -> Result<()> {
    // Without `--forward`, a source that has the patch already would have it taken out.
    let flags = ["--batch", "--forward", "--strip=1", "--input"];
    step.run(command("patch").args(flags).arg(patch).current_dir(tree))
}

fn configure(
    tree: &Path,
    cross: &str,
    configuration: &Configuration,
    step: &mut Step,
) -> Result<()> {
    if configuration.is_whole() {
        fs_err::write(tree.join(".config"), configuration.text())?;
        step.run(make(tree, cross).arg("olddefconfig"))?;
    } else {
        fs_err::write(tree.join("kernel/configs/zinux.config"), configuration.text())?;
        step.run(make(tree, cross).arg("tinyconfig"))?;
        step.run(make(tree, cross).arg("zinux.config"))?;
    }
    configuration.verify(tree)
}

fn gather_modules(tree: &Path, cross: &str, step: &mut Step) -> Result<()> {
    fs_err::create_dir(tree.join(MODULES))?;
    // Linux 6.1 lists the modules, and 6.12 their objects.
    for line in fs_err::read_to_string(tree.join("modules.order"))?.lines() {
        let module = tree.join(line).with_extension("ko");
        let kept = tree.join(MODULES).join(module.file_name().unwrap_or_default());
        step.run(command(format!("{cross}objcopy")).arg("--strip-debug").args([module, kept]))?;
    }
    Ok(())
}

/// Frees nine tenths of the tree.
fn prune(tree: &Path) -> Result<()> {
    for (folder, kept) in [("", &["arch", "include", "scripts", MODULES][..]), ("arch", &["arm"])] {
        for entry in fs_err::read_dir(tree.join(folder))? {
            let entry = entry?;
            if entry.file_type()?.is_dir() && !kept.iter().any(|name| entry.file_name() == *name) {
                fs_err::remove_dir_all(entry.path())?;
            }
        }
    }
    Ok(())
}
