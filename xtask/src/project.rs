//! The checkout, and the boards and apps that Cargo metadata describes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cargo_metadata::{Metadata, MetadataCommand, Package};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::failure::bad_input;

/// Where everything is.
pub struct Project {
    /// The workspace.
    pub root: PathBuf,
    /// Cargo's target folder.
    pub target: PathBuf,
    /// The user's own source of Linux, if any.
    pub linux_source: Option<PathBuf>,
    /// Every board of the workspace.
    pub boards: Vec<Board>,
    /// Every app of the workspace.
    pub apps: Vec<App>,
}

/// A crate that an image depends on.
#[derive(Clone, Debug, Default)]
pub struct Crate {
    /// Its package's name.
    pub name: String,
    /// The folder of its manifest.
    pub path: PathBuf,
}

/// A crate with `[package.metadata.zinux.board]`.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Board {
    /// What `--board` takes.
    pub name: String,
    /// A board without this runs on the host.
    pub emulation: Option<Emulation>,
    /// Its crate.
    #[serde(skip)]
    pub package: Crate,
}

/// How to build for an ARM board, and how to emulate it. Paths start at its crate.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Emulation {
    /// LLVM's name for the core.
    pub cpu: String,
    /// QEMU's name for the machine.
    pub qemu_machine: String,
    /// What else QEMU needs for it.
    pub qemu_arguments: Vec<String>,
    /// The size of the flash that it boots from.
    pub flash_bytes: u64,
    /// Where a standalone image looks for its launch block.
    pub launch_address: u32,
    /// What it adds to Linux's configuration.
    pub linux_config: PathBuf,
    /// The source of its device tree.
    pub device_tree: PathBuf,
    /// Where Linux goes.
    pub linux_address: u32,
    /// Where the device tree goes.
    pub device_tree_address: u32,
    /// Where the initramfs goes.
    pub initramfs_address: u32,
}

/// A library crate that depends on `rtos-api`, or a C file.
#[derive(Clone, Debug)]
pub struct App {
    /// Its crate, or for C its name and its file.
    pub package: Crate,
    /// What its `[package.metadata.zinux.capacities]` asks of the kernel.
    pub capacities: BTreeMap<String, u32>,
    /// Only a standalone image can print `defmt` records.
    pub uses_defmt: bool,
    /// `shell` puts it in the guest unasked.
    pub is_example: bool,
}

const CAPACITIES: [&str; 14] = [
    "tasks",
    "priorities",
    "stack-bytes",
    "log-records",
    "semaphores",
    "mutexes",
    "condvars",
    "flags",
    "mailboxes",
    "queues",
    "pools",
    "latest-cells",
    "alarms",
    "buffer-bytes",
];

impl Project {
    /// The checkout that this program was built from.
    pub fn open(linux_source: Option<PathBuf>) -> Result<Self> {
        let metadata = metadata(Path::new(env!("CARGO_MANIFEST_DIR")))?;
        let root = PathBuf::from(metadata.workspace_root);
        let (mut boards, mut apps) = (Vec::new(), Vec::new());
        for package in &metadata.packages {
            if let Some(board) = setting::<Board>(package, "board")? {
                boards.push(Board { package: crate_of(package), ..board });
            } else if ["apps", "xtask/tests"]
                .iter()
                .any(|folder| package.manifest_path.starts_with(root.join(folder)))
            {
                apps.push(app_of(package)?);
            }
        }
        let resolve = |path: PathBuf| {
            path.canonicalize()
                .map_err(|error| bad_input(format!("--linux-source {}: {error}", path.display())))
        };
        let linux_source = linux_source.map(resolve).transpose()?;
        Ok(Self { root, target: metadata.target_directory.into(), linux_source, boards, apps })
    }

    /// Where builds keep what is not for users.
    pub fn scratch(&self) -> PathBuf {
        self.target.join("zinux")
    }

    /// The board called `name`.
    pub fn board(&self, name: &str) -> Result<&Board> {
        self.boards.iter().find(|board| board.name == name).ok_or_else(|| {
            let names: Vec<_> = self.boards.iter().map(|board| &*board.name).collect();
            bad_input(format!(
                "there is no board called {name:?}: the boards are {}",
                names.join(", ")
            ))
        })
    }

    /// The board called `name`, or else the first that is emulated.
    pub fn arm_board(&self, name: Option<&str>) -> Result<&Board> {
        match name {
            Some(name) => self.board(name),
            None => self
                .boards
                .iter()
                .find(|board| board.emulation.is_some())
                .context("no board is emulated"),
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

impl App {
    /// Whether it is a C file.
    pub fn is_c(&self) -> bool {
        self.package.path.is_file()
    }

    /// The app whose folder, manifest or C file is `path`.
    pub fn at(path: &Path) -> Result<Self> {
        let read = || {
            let folder = path.canonicalize()?;
            if folder.is_file() && path.extension().is_some_and(|extension| extension == "c") {
                let name = path.file_stem().unwrap_or_default().to_string_lossy().into();
                let package = Crate { name, path: folder };
                return Ok(Self {
                    package,
                    capacities: BTreeMap::new(),
                    uses_defmt: false,
                    is_example: false,
                });
            }
            let folder =
                if folder.ends_with("Cargo.toml") { folder.with_file_name("") } else { folder };
            anyhow::ensure!(
                folder.join("Cargo.toml").is_file(),
                "an app is a folder with a Cargo.toml, or a .c file"
            );
            let packages = metadata(&folder)?.packages;
            let package = packages.iter().find(|package| crate_of(package).path == folder);
            app_of(package.context("this is a workspace, and not one app")?)
        };
        read().map_err(|error| bad_input(format!("--app {}: {error:#}", path.display())))
    }
}

fn metadata(folder: &Path) -> Result<Metadata> {
    Ok(MetadataCommand::new().manifest_path(folder.join("Cargo.toml")).no_deps().exec()?)
}

fn crate_of(package: &Package) -> Crate {
    let path = package.manifest_path.parent().map(Into::into).unwrap_or_default();
    Crate { name: package.name.to_string(), path }
}

fn setting<T: DeserializeOwned>(package: &Package, key: &str) -> Result<Option<T>> {
    serde_json::from_value(package.metadata["zinux"][key].clone())
        .with_context(|| format!("[package.metadata.zinux.{key}] of {}", package.manifest_path))
}

fn app_of(package: &Package) -> Result<App> {
    let depends_on = |name| package.dependencies.iter().any(|dependency| dependency.name == name);
    let is_library = package.targets.iter().any(|target| target.is_lib() || target.is_rlib());
    anyhow::ensure!(
        is_library && depends_on("rtos-api"),
        "an app is a library that depends on rtos-api"
    );
    let capacities: BTreeMap<String, u32> = setting(package, "capacities")?.unwrap_or_default();
    if let Some(key) = capacities.keys().find(|key| !CAPACITIES.contains(&key.as_str())) {
        anyhow::bail!("unknown capacity {key:?}: expected one of {}", CAPACITIES.join(", "));
    }
    Ok(App {
        package: crate_of(package),
        capacities,
        uses_defmt: depends_on("defmt"),
        is_example: setting(package, "example")?.unwrap_or(false),
    })
}
