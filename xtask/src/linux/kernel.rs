//! Builds Linux, once for each set of inputs.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, bail, ensure};

use super::patches;
use super::source::Source;
use crate::host::cache::{self, Key};
use crate::host::process::{self, Step, command};
use crate::host::toolchain::CROSS;
use crate::project::{Board, Project};

/// Which Linux.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flavour {
    /// With the virtual interrupt flag.
    Patched,
    /// As it comes, to compare with.
    Unpatched,
}

/// A built Linux for one board.
#[derive(Clone)]
pub struct Kernel {
    pub(super) files: Files,
    pub(super) board: Box<Board>,
}

#[derive(Clone)]
pub(super) enum Files {
    /// What is left of its tree is enough to build modules, device trees and a zImage.
    Built { tree: PathBuf, device_tree: PathBuf },
    /// A folder that `Guest::ship` wrote.
    Shipped(PathBuf),
}

impl Kernel {
    /// Finds it in the cache, or builds it.
    pub fn build(project: &Project, board: &Board, flavour: Flavour) -> Result<Self> {
        let device_tree = board.package.path.join(&board.linux()?.device_tree);
        let settings = settings(project, board)?;
        let settings: Vec<_> = settings
            .iter()
            .map(String::as_str)
            .filter(|line| flavour == Flavour::Patched || !line.starts_with("CONFIG_ZINUX"))
            .collect();
        let is_patched = flavour == Flavour::Patched;
        let patches = if is_patched { patches::series(project, "6.1")? } else { Vec::new() };

        let source = Source::of(project)?;
        let compiler = process::read(Command::new(format!("{CROSS}gcc")).arg("--version"))?;
        let key = source.add_to(Key::default().with(compiler).with(settings.join("\n")))?;
        let key = patches.iter().try_fold(key, |key, patch| key.with_files(patch))?;
        let name = if is_patched { "patched" } else { "unpatched" };
        let folder = cache::entry(&cache::root()?, &format!("linux-{name}"), key, |folder| {
            let title = format!("Building the {name} Linux (once; about 4 minutes on two cores)");
            let (mut step, tree) =
                (Step::new(title, folder.join("build.log"))?, folder.join("tree"));
            source.unpack(&tree, &mut step)?;
            for patch in &patches {
                step.run(
                    command("patch")
                        .args(["--batch", "--strip=1", "--input"])
                        .arg(patch)
                        .current_dir(&tree),
                )?;
            }
            configure(&tree, &settings, &mut step)?;
            // Of the zImage, only the decompressor is used again.
            let image = if is_patched { "zImage" } else { "Image" };
            step.run(make(&tree).args(["CFLAGS_zinux.o=-Werror", image, "modules"]))?;
            prune(&tree)
        })?;
        let files = Files::Built { tree: folder.join("tree"), device_tree };
        Ok(Self { files, board: board.clone().into() })
    }

    pub(crate) fn shipped(board: &Board, folder: PathBuf) -> Self {
        Self { files: Files::Shipped(folder), board: board.clone().into() }
    }

    pub(crate) fn tree(&self) -> Result<&Path> {
        match &self.files {
            Files::Built { tree, .. } => Ok(tree),
            Files::Shipped(_) => bail!("the archive's Linux can only be run"),
        }
    }

    pub(crate) fn symbols(&self) -> Result<PathBuf> {
        Ok(self.tree()?.join("vmlinux"))
    }

    pub(crate) fn image(&self) -> PathBuf {
        match &self.files {
            Files::Built { tree, .. } => tree.join("arch/arm/boot/Image"),
            Files::Shipped(folder) => folder.join("Image"),
        }
    }
}

/// The workspace's boards share one kernel. So does any other board, unless it needs more.
fn settings(project: &Project, board: &Board) -> Result<BTreeSet<String>> {
    let of_board = |board: &Board| match board.linux().ok() {
        Some(port) => read_settings(&board.package.path.join(&port.config)),
        None => Ok(BTreeSet::new()),
    };
    let common = read_settings(&project.root.join("rtos-linux/kernel/common.config"))?;
    let own = &common | &of_board(board)?;
    let shared = project
        .boards
        .iter()
        .try_fold(common, |all, board| anyhow::Ok(&all | &of_board(board)?))?;
    Ok(if own.is_subset(&shared) { shared } else { own })
}

fn read_settings(file: &Path) -> Result<BTreeSet<String>> {
    let is_setting = |line: &&str| line.starts_with("CONFIG_") || line.ends_with(" is not set");
    Ok(fs_err::read_to_string(file)?.lines().filter(is_setting).map(String::from).collect())
}

pub(super) fn make(tree: &Path) -> Command {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let mut make = command("make");
    make.current_dir(tree).args([
        format!("--jobs={cores}"),
        "ARCH=arm".into(),
        format!("CROSS_COMPILE={CROSS}"),
    ]);
    make.env("KBUILD_BUILD_USER", "zinux").env("KBUILD_BUILD_HOST", "zinux");
    make.env_remove("KBUILD_OUTPUT").env_remove("MAKEFLAGS");
    make
}

fn configure(tree: &Path, settings: &[&str], step: &mut Step) -> Result<()> {
    fs_err::write(tree.join("kernel/configs/zinux.config"), settings.join("\n") + "\n")?;
    step.run(make(tree).arg("tinyconfig"))?;
    step.run(make(tree).arg("zinux.config"))?;
    // Kconfig drops a setting whose dependencies are not met, and does not fail.
    let config = fs_err::read_to_string(tree.join(".config"))?;
    for wanted in settings.iter().filter(|line| !line.starts_with('#')) {
        ensure!(
            config.lines().any(|line| line == *wanted),
            "Linux's configuration would not take {wanted}"
        );
    }
    Ok(())
}

/// Frees nine tenths of the tree.
fn prune(tree: &Path) -> Result<()> {
    for (folder, kept) in [("", &["arch", "include", "scripts"][..]), ("arch", &["arm"])] {
        for entry in fs_err::read_dir(tree.join(folder))? {
            let entry = entry?;
            if entry.file_type()?.is_dir() && !kept.iter().any(|name| entry.file_name() == *name) {
                fs_err::remove_dir_all(entry.path())?;
            }
        }
    }
    Ok(())
}
