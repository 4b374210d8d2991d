//! What Cargo says of a crate.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cargo_metadata::{Dependency, Metadata, MetadataCommand, Package};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::host::process;

/// The crates of Zinux's that an app or a board may depend on.
const LIBRARIES: [&str; 5] = ["hal-pipeline", "rtos-abi", "rtos-api", "rtos-core", "rtos-runtime"];

/// Where one of Zinux's crates lives, from the root of the source.
pub fn folder_of(name: &str) -> &Path {
    Path::new(match name {
        "rtos-abi" => "rtos-api/abi",
        "rtos-analysis" => "xtask/analysis",
        "rtos-report" => "xtask/report",
        "rtos-bounds" => "rtos-core/bounds",
        "rtos-module" => "rtos-linux/app-module",
        "rtos-posix" => "rtos-linux/posix",
        "rtos-run" => "rtos-linux/run",
        "rtos-user" => "rtos-linux/user",
        "bench-freertos" => "xtask/bench-freertos",
        _ => name,
    })
}

/// A crate that an image depends on.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Crate {
    /// Its package's name.
    pub name: String,
    /// The folder of its manifest.
    pub path: PathBuf,
    /// Each Zinux library that the crate depends on, and where the library comes from.
    #[serde(skip)]
    pub libraries: Vec<(String, Origin)>,
}

/// Where a crate gets a library of Zinux's.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    /// By a path into this copy of the source.
    Tree(PathBuf),
    /// From a git URL or a registry, named as `[patch]` names it.
    Remote(String),
}

impl Crate {
    pub(super) fn of(package: &Package) -> Self {
        let libraries =
            package.dependencies.iter().filter(|library| LIBRARIES.contains(&&*library.name));
        Self {
            name: package.name.to_string(),
            path: package.manifest_path.parent().map(Into::into).unwrap_or_default(),
            libraries: libraries
                .map(|library| (library.name.clone(), Origin::of(library)))
                .collect(),
        }
    }

    /// The copies of Zinux's source that the crate depends on by path.
    pub fn trees(&self) -> impl Iterator<Item = &Path> {
        self.libraries.iter().filter_map(|(_, origin)| match origin {
            Origin::Tree(root) => Some(root.as_path()),
            Origin::Remote(_) => None,
        })
    }
}

impl Origin {
    fn of(library: &Dependency) -> Self {
        let depth = folder_of(&library.name).components().count();
        if let Some(root) = library.path.as_ref().and_then(|path| path.ancestors().nth(depth)) {
            return Self::Tree(root.canonicalize().unwrap_or_else(|_| root.into()));
        }
        let git = library.source.as_ref().and_then(|source| source.repr.strip_prefix("git+"));
        let url = git.and_then(|url| url.split('?').next()).or(library.registry.as_deref());
        Self::Remote(url.unwrap_or("crates-io").into())
    }
}

/// The workspace that `folder` is in.
pub fn metadata(folder: &Path) -> Result<Metadata> {
    anyhow::ensure!(
        process::has_cargo(),
        "Cargo is missing, and is needed to read {}",
        folder.display()
    );
    Ok(MetadataCommand::new().manifest_path(folder.join("Cargo.toml")).no_deps().exec()?)
}

/// The package whose folder or manifest is `path`. If there is none, the error is `expected`.
pub fn at(path: &Path, expected: &str) -> Result<Package> {
    let path = path.canonicalize()?;
    let folder = if path.ends_with("Cargo.toml") { path.with_file_name("") } else { path };
    anyhow::ensure!(folder.join("Cargo.toml").is_file(), "{expected}");
    let mut packages = metadata(&folder)?.packages.into_iter();
    packages
        .find(|package| Crate::of(package).path == folder)
        .context("this is a workspace, and not one crate")
}

/// Whether `name` is letters, digits, `_` and `-`, and so can name a crate, a folder or a module.
pub fn is_plain_name(name: &str) -> bool {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"_-".contains(&byte);
    !name.is_empty() && name.bytes().all(is_plain)
}

/// Reads `key` from the package's `[package.metadata.zinux]`.
pub fn setting<T: DeserializeOwned>(package: &Package, key: &str) -> Result<Option<T>> {
    serde_json::from_value(package.metadata["zinux"][key].clone())
        .with_context(|| format!("[package.metadata.zinux.{key}] of {}", package.manifest_path))
}
