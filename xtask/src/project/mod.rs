//! Zinux's source, and the boards and apps that Cargo metadata describes.

mod app;
mod board;
mod board_manifest;
pub(crate) mod home;
mod linux;
mod members;
mod package;

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
pub use app::App;
pub use board::{Board, Emulation, Hardware, LinuxPort, Loader};
use itertools::Itertools;
pub(crate) use linux::release_of;
pub use linux::{KernelBuild, LinuxChoice, LinuxVersion};
pub(crate) use members::Members;
pub use package::{Crate, Origin};
pub(crate) use package::{folder_of, is_plain_name};

use crate::failure::bad_input;
pub use crate::host::architecture::Architecture;
use crate::host::{cache, process};
use crate::target::qemu;

/// One copy of Zinux's source, with its boards, its apps and the folders that commands write to.
#[derive(Clone)]
pub struct Project {
    /// The workspace's top folder.
    pub root: PathBuf,
    /// Where results go: Cargo's target folder, or for an installed program, `target` in the current one.
    pub target: PathBuf,
    scratch: PathBuf,
    /// The folder of prebuilt images, if this program came from `dist`'s archive.
    pub(crate) shipped: Option<PathBuf>,
    /// The user's own source of Linux, if any.
    pub linux_source: Option<PathBuf>,
    /// The rest of what the user has asked of Linux.
    pub linux: LinuxChoice,
    /// Every board of the workspace.
    pub boards: Vec<Board>,
    /// Every app of the workspace.
    pub apps: Vec<App>,
}

impl Project {
    /// The source that this program was built from.
    pub fn open(linux_source: Option<PathBuf>) -> Result<Self> {
        let resolve = |path: PathBuf| {
            path.canonicalize()
                .map_err(|error| bad_input(format!("--linux-source {}: {error}", path.display())))
        };
        let linux_source = linux_source.map(resolve).transpose()?;
        let (root, shipped) = (home::source()?, home::shipped_images());
        let (Members { boards, apps }, cargos_target) = match &shipped {
            Some(folder) => (Members::load(folder, &root)?, None),
            None => {
                let workspace = package::metadata(&root)?;
                (Members::of(&workspace)?, Some(PathBuf::from(workspace.target_directory)))
            }
        };
        let (target, scratch) = match cargos_target.filter(|_| !home::is_installed()) {
            Some(target) => (target.clone(), target.join("zinux")),
            None => match env::var_os("CARGO_TARGET_DIR").filter(|folder| !folder.is_empty()) {
                Some(folder) => ("target".into(), std::path::absolute(folder)?.join("zinux")),
                None => ("target".into(), cache::root()?.join("builds")),
            },
        };
        let linux = LinuxChoice::from_environment()?;
        Ok(Self { root, target, scratch, shipped, linux_source, linux, boards, apps })
    }

    /// The project to build these crates with. If they depend by path on another copy of Zinux, that copy is used.
    pub fn following(&self, board: Option<&str>, apps: &[App]) -> Result<Self> {
        let board = board.map(|name| self.board(name)).transpose()?;
        let crates = apps.iter().map(|app| &app.package).chain(board.map(|board| &board.package));
        let Some(root) = crates.flat_map(Crate::trees).find(|root| *root != self.root) else {
            return Ok(self.clone());
        };
        let members = || {
            let workspace = package::metadata(root)?;
            let version = env!("CARGO_PKG_VERSION");
            let is_ours = |package: &cargo_metadata::Package| {
                package.name == "xtask" && package.version.to_string() == version
            };
            ensure!(workspace.packages.iter().any(is_ours), "it is not Zinux {version}");
            Members::of(&workspace)
        };
        let Members { boards, apps } = members().map_err(|error| {
            bad_input(format!(
                "a manifest has a path into {}, but {error:#}\nThis program's own source is in {}",
                root.display(),
                self.root.display()
            ))
        })?;
        Ok(Self { root: root.into(), shipped: None, boards, apps, ..self.clone() })
    }

    /// The prefix of the compiler for modules and apps: that of the user's own Linux, or the board's usual one.
    pub(crate) fn cross(&self, board: &Board) -> &str {
        self.linux.build.as_ref().map_or(board.architecture().cross(), |build| &build.cross)
    }

    /// One of that compiler's programs, such as `gcc` or `ld`.
    pub(crate) fn tool(&self, board: &Board, name: &str) -> std::process::Command {
        process::command(format!("{}{name}", self.cross(board)))
    }

    /// Whether the user has asked for nothing that would change Linux's kernel.
    pub(crate) fn has_usual_linux(&self) -> bool {
        let LinuxChoice { version, configs, build, overlays: _ } = &self.linux;
        self.linux_source.is_none() && version.is_none() && configs.is_empty() && build.is_none()
    }

    /// The folder of the Zinux crate called `name`.
    pub(crate) fn library(&self, name: &str) -> PathBuf {
        self.root.join(folder_of(name))
    }

    /// The folder for the intermediate files of builds.
    pub fn scratch(&self) -> PathBuf {
        self.scratch.clone()
    }

    /// Makes the folder for a verb's results: the one that `--out` gave, or else `usual` in the target folder.
    pub(crate) fn out(&self, given: Option<&Path>, usual: &str) -> Result<PathBuf> {
        let folder = given.map_or_else(|| self.target.join(usual), PathBuf::from);
        fs_err::create_dir_all(&folder).map_err(|error| bad_input(format!("--out: {error}")))?;
        Ok(folder)
    }

    /// The board called `name`, or else the one whose crate is at that path.
    pub fn board(&self, name: &str) -> Result<&Board> {
        if let Some(board) = self.boards.iter().find(|board| board.name == name) {
            return Ok(board);
        }
        if name.contains('/') || Path::new(name).exists() {
            // Leaking is harmless: a command reads one or two boards, and needs them until it exits.
            return Ok(Box::leak(Box::new(Board::at(Path::new(name))?)));
        }
        let names = self.boards.iter().map(|board| &board.name).join(", ");
        Err(bad_input(format!(
            "there is no board called {name:?}: the boards are {names}, or a board crate's path"
        )))
    }

    /// The workspace's boards that have an emulator.
    pub fn emulated_boards(&self) -> impl Iterator<Item = (&Board, &Emulation)> {
        self.boards.iter().filter_map(|board| Some((board, board.emulation.as_ref()?)))
    }

    /// A board to run: the one called `name`, or else the first that this QEMU emulates.
    pub fn arm_board(&self, name: Option<&str>) -> Result<&Board> {
        let board = match name {
            Some(name) => self.board(name)?,
            None => self.emulated_boards().next().context("no board is emulated")?.0,
        };
        if board.hardware.is_some() && board.emulation.is_none() {
            return Err(board.no_emulator());
        }
        let is_missing = |emulation: &&Emulation| qemu::lacks(&emulation.qemu_machine);
        let Some(emulation) = board.emulation.as_ref().filter(is_missing) else { return Ok(board) };
        let lack = format!(
            "this QEMU has no machine `{}`, which the board {} needs",
            emulation.qemu_machine, board.name
        );
        match (name, self.emulated_boards().find(|(_, emulation)| !is_missing(emulation))) {
            (None, Some((other, _))) => {
                eprintln!("note: {lack}, so this runs on {}", other.name);
                Ok(other)
            }
            (_, Some((other, _))) => bail!("{lack}: try --board {}", other.name),
            (_, None) => bail!("{lack}"),
        }
    }

    /// The example apps, in Rust and in C.
    pub fn examples(&self) -> Result<Vec<App>> {
        let mut files: Vec<_> = fs_err::read_dir(self.root.join("examples/c"))?
            .flatten()
            .map(|file| file.path())
            .collect();
        files.sort();
        let in_rust = self.apps.iter().filter(|app| app.is_example).cloned().map(Ok);
        in_rust.chain(files.iter().map(|file| App::at(file))).collect()
    }

    /// The workspace's own app called `name`.
    pub fn own_app(&self, name: &str) -> Result<App> {
        let app = self.apps.iter().find(|app| app.package.name == name);
        app.cloned().with_context(|| format!("the workspace has no app called {name}"))
    }
}
