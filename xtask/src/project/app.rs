//! An app, as its manifest describes it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;
use cargo_metadata::Package;
use serde::{Deserialize, Serialize};

use super::package::{self, Crate};
use crate::failure::bad_input;

/// A library crate that depends on `rtos-api`, or a C file.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct App {
    /// For an app in C, the path is that of the C file.
    pub package: Crate,
    /// What its `[package.metadata.zinux.capacities]` asks of the kernel.
    pub capacities: BTreeMap<String, u32>,
    /// Only a standalone image can print `defmt` records.
    pub uses_defmt: bool,
    /// `shell` builds an example into the guest even if no `--app` names it.
    pub is_example: bool,
}

const CAPACITIES: [&str; 15] = [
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
    "servers",
    "buffer-bytes",
];

impl App {
    /// Whether the app's source is a C file, with or without a manifest.
    pub fn is_c(&self) -> bool {
        self.package.path.is_file()
    }

    /// The app whose folder, manifest or C file is `path`.
    pub fn at(path: &Path) -> Result<Self> {
        let read = || {
            if path.is_file() && path.extension() == Some("c".as_ref()) {
                let name = path.file_stem().unwrap_or_default().to_string_lossy().into();
                let package = Crate { name, path: path.canonicalize()?, ..Crate::default() };
                return Ok(Self { package, ..Self::default() });
            }
            Self::of(&package::at(path, "an app is a folder with a Cargo.toml, or a .c file")?)
        };
        read().map_err(|error| bad_input(format!("--app {}: {error:#}", path.display())))
    }

    /// The app at each of `paths`.
    pub fn at_each(paths: &[PathBuf]) -> Result<Vec<Self>> {
        paths.iter().map(|path| Self::at(path)).collect()
    }

    pub(super) fn of(package: &Package) -> Result<Self> {
        let depends_on =
            |name| package.dependencies.iter().any(|dependency| dependency.name == name);
        let is_library = package.targets.iter().any(|target| target.is_lib() || target.is_rlib());
        anyhow::ensure!(
            is_library && depends_on("rtos-api"),
            "an app is a library that depends on rtos-api"
        );
        let capacities: BTreeMap<String, u32> =
            package::setting(package, "capacities")?.unwrap_or_default();
        if let Some(key) = capacities.keys().find(|key| !CAPACITIES.contains(&key.as_str())) {
            anyhow::bail!("unknown capacity {key:?}: expected one of {}", CAPACITIES.join(", "));
        }
        let mut own = Crate::of(package);
        if let Some(file) = package::setting::<PathBuf>(package, "c-source")? {
            own.path.push(file);
            anyhow::ensure!(own.path.is_file(), "its c-source, {}, is no file", own.path.display());
        }
        Ok(Self {
            package: own,
            capacities,
            uses_defmt: depends_on("defmt"),
            is_example: package::setting(package, "example")?.unwrap_or(false),
        })
    }
}
