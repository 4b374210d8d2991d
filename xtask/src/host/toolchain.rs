//! Rust for the boards, which have no prebuilt `core`: it takes a toolchain with its own source.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use anyhow::{Context, Result};

use super::architecture::Architecture;
use super::{cache, process};

/// The prefix of the ARMv5 cross compiler's programs.
pub const CROSS: &str = Architecture::Armv5.cross();

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Toolchain {
    sysroot: PathBuf,
}

impl Toolchain {
    /// The first toolchain that is new enough and has `rust-src`: on the path, or else of rustup's.
    pub fn find() -> Option<Self> {
        // A search runs every compiler. One that fails is not kept, since `install` may follow it.
        static FOUND: OnceLock<Toolchain> = OnceLock::new();
        let found = FOUND.get().cloned().or_else(Self::search)?;
        Some(FOUND.get_or_init(|| found).clone())
    }

    fn search() -> Option<Self> {
        let on_path = which::which_all("rustc").into_iter().flatten();
        let rustup = env::var_os("RUSTUP_HOME")
            .map(PathBuf::from)
            .or_else(|| Some(env::home_dir()?.join(".rustup")));
        let of_rustup =
            rustup.and_then(|home| home.join("toolchains").read_dir().ok()).into_iter().flatten();
        on_path.chain(of_rustup.flatten().map(|entry| entry.path().join("bin/rustc"))).find_map(
            |rustc| {
                let toolchain = Self::of(&rustc)?;
                let has_source =
                    toolchain.sysroot.join("lib/rustlib/src/rust/library/core").exists();
                (has_source && toolchain.has("cargo") && is_new_enough(&rustc)).then_some(toolchain)
            },
        )
    }

    pub fn get() -> Result<Self> {
        Self::find().context("no Rust toolchain has its `rust-src`")
    }

    /// The toolchain that Cargo uses for the host, if it has clippy and rustfmt. The one with
    /// `rust-src` may be too old for this program's own source.
    pub fn for_lints() -> Option<Self> {
        let beside_cargo = env::var_os("CARGO").map(|it| Path::new(&it).with_file_name("rustc"));
        let toolchain = Self::of(&beside_cargo.unwrap_or("rustc".into()))?;
        (toolchain.has("cargo-clippy") && toolchain.has("cargo-fmt")).then_some(toolchain)
    }

    fn of(rustc: &Path) -> Option<Self> {
        let sysroot = process::read(Command::new(rustc).args(["--print", "sysroot"])).ok()?;
        Some(Self { sysroot: sysroot.into() })
    }

    pub fn compiler(&self) -> PathBuf {
        self.sysroot.join("bin/rustc")
    }

    pub fn has(&self, program: &str) -> bool {
        self.sysroot.join("bin").join(program).exists()
    }

    /// This toolchain's Cargo. Its subcommands are run directly, since Cargo would prefer rustup's.
    pub fn cargo(&self, subcommand: &str) -> Result<Command> {
        let bin = self.sysroot.join("bin");
        let external = format!("cargo-{subcommand}");
        let mut command =
            process::cargo_at(bin.join(if self.has(&external) { &external } else { "cargo" }));
        let inherited = env::var_os("PATH").unwrap_or_default();
        let path = env::join_paths([bin.clone()].into_iter().chain(env::split_paths(&inherited)))?;
        command
            .arg(subcommand)
            .env("PATH", path)
            .env("CARGO", bin.join("cargo"))
            .env("RUSTC", self.compiler());
        // `cargo run` points this at the libraries of the toolchain that built xtask.
        command.env_remove("LD_LIBRARY_PATH");
        Ok(command)
    }

    /// Cargo, building for an ARM `cpu`. The target's description goes in `folder`.
    pub fn cargo_for_arm(&self, subcommand: &str, cpu: &str, folder: &Path) -> Result<Command> {
        let description = folder.join(Architecture::of_cpu(cpu).target()).with_extension("json");
        cache::write_if_changed(&description, self.target(cpu)?)?;
        let mut command = self.cargo(subcommand)?;
        command.args(["-Zbuild-std=core", "-Zjson-target-spec", "--target"]).arg(description);
        // The user's flags are for the host.
        command.env("RUSTC_BOOTSTRAP", "1").env("CARGO_ENCODED_RUSTFLAGS", "");
        Ok(command)
    }

    /// The stock target, less its forced frame pointer, and with a linker that Debian has.
    fn target(&self, cpu: &str) -> Result<String> {
        let architecture = Architecture::of_cpu(cpu);
        let mut rustc = Command::new(self.compiler());
        rustc.args([
            "-Zunstable-options",
            "--print",
            "target-spec-json",
            "--target",
            architecture.stock_target(),
        ]);
        let stock = process::read(rustc.env("RUSTC_BOOTSTRAP", "1").env_remove("LD_LIBRARY_PATH"))?;
        let mut target: serde_json::Map<_, _> = serde_json::from_str(&stock)?;
        target.remove("frame-pointer");
        let linker = format!("{}ld", architecture.cross());
        for (key, value) in [("cpu", cpu), ("linker", &linker), ("linker-flavor", "gnu")] {
            target.insert(key.into(), value.into());
        }
        Ok(serde_json::to_string_pretty(&target)?)
    }
}

/// The `rust-version` of the crates that go into an image.
fn is_new_enough(rustc: &Path) -> bool {
    let version = process::read(Command::new(rustc).arg("--version")).unwrap_or_default();
    version
        .split('.')
        .nth(1)
        .and_then(|minor| minor.parse::<u32>().ok())
        .is_some_and(|minor| minor >= 96)
}
