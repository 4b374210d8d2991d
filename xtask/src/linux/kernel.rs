//! Builds Linux, once for each set of inputs.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::source::Source;
use crate::host::cache::{self, Key};
use crate::host::process::{self, Step, command};
use crate::host::toolchain::CROSS;
use crate::project::{Board, Emulation, Project};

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
    /// What is left of its tree: enough to build modules and device trees.
    pub(super) tree: PathBuf,
    pub(super) emulation: Emulation,
    pub(super) device_tree_source: PathBuf,
}

impl Kernel {
    /// Finds it in the cache, or builds it.
    pub fn build(project: &Project, board: &Board, flavour: Flavour) -> Result<Self> {
        let emulation =
            board.emulation.clone().with_context(|| format!("{} runs no Linux", board.name))?;
        let files = project.root.join("rtos-linux/kernel");
        let config = fs_err::read_to_string(files.join("common.config"))?
            + &fs_err::read_to_string(board.package.path.join(&emulation.linux_config))?;
        let settings = config
            .lines()
            .filter(|line| line.starts_with("CONFIG_") || line.ends_with(" is not set"));
        let settings: Vec<_> = settings
            .filter(|line| flavour == Flavour::Patched || !line.starts_with("CONFIG_ZINUX"))
            .collect();
        let patch = (flavour == Flavour::Patched).then(|| files.join("zinux.patch"));

        let source = Source::of(project)?;
        let compiler = process::read(Command::new(format!("{CROSS}gcc")).arg("--version"))?;
        let key = source.add_to(Key::default().with(compiler).with(settings.join("\n")))?;
        let key = patch.iter().try_fold(key, |key, patch| key.with_files(patch))?;
        let name = if patch.is_some() { "patched" } else { "unpatched" };
        let folder = cache::entry(&cache::root()?, &format!("linux-{name}"), key, |folder| {
            let title = format!("Building the {name} Linux (once; about 4 minutes on two cores)");
            let (mut step, tree) =
                (Step::new(title, folder.join("build.log"))?, folder.join("tree"));
            source.unpack(&tree, &mut step)?;
            if let Some(patch) = &patch {
                step.run(
                    command("patch")
                        .args(["--batch", "--strip=1", "--input"])
                        .arg(patch)
                        .current_dir(&tree),
                )?;
            }
            configure(&tree, &settings, &mut step)?;
            step.run(make(&tree).args(["CFLAGS_zinux.o=-Werror", "Image", "modules"]))?;
            prune(&tree)
        })?;
        let device_tree_source = board.package.path.join(&emulation.device_tree);
        Ok(Self { tree: folder.join("tree"), emulation, device_tree_source })
    }

    pub(crate) fn symbols(&self) -> PathBuf {
        self.tree.join("vmlinux")
    }

    pub(super) fn image(&self) -> PathBuf {
        self.tree.join("arch/arm/boot/Image")
    }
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
