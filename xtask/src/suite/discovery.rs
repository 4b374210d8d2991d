//! Compiles the workspace's tests, and lists them.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use cargo_metadata::{Artifact, Message};

use super::{Job, Part};
use crate::host::process::{self, command};
use crate::project::Project;

/// A test needs QEMU or the cross compiler if a module in its path has this name.
const EMULATED: &str = "emulated";

pub struct Test {
    /// Its path within its program.
    path: String,
    program: PathBuf,
    /// The name of the crate that is compiled into `program`.
    target: String,
    package: PathBuf,
    /// It has `#[ignore]`, so only `--full` runs it.
    pub is_long: bool,
}

impl Test {
    pub fn name(&self) -> String {
        format!("{}::{}", self.target, self.path)
    }

    pub fn is_emulated(&self) -> bool {
        self.path.split("::").any(|module| module == EMULATED)
    }

    /// Runs the test as Cargo would.
    pub fn job(&self) -> Job {
        let mut test = command(&self.program);
        test.args(["--exact", &self.path, "--include-ignored", "--nocapture"]);
        test.current_dir(&self.package).env("CARGO_MANIFEST_DIR", &self.package);
        // A backtrace would push the failure's own message out of the summary.
        test.env("RUST_BACKTRACE", "0");
        let part = if self.is_emulated() { Part::EmulatedTests } else { Part::HostTests };
        Job::new(part, self.name(), test)
    }
}

pub fn compilation(project: &Project) -> Job {
    let mut cargo = cargo_test(project);
    cargo.args(["--no-run", "--message-format=json-render-diagnostics"]);
    Job::new(Part::Compilation, "compiling the tests", cargo)
}

/// Only rustdoc can list or run these.
pub fn doctests(project: &Project) -> Job {
    let mut cargo = cargo_test(project);
    cargo.args(["--doc", "--no-fail-fast"]);
    Job::new(Part::HostTests, "doctests", cargo)
}

fn cargo_test(project: &Project) -> Command {
    let mut cargo = process::cargo();
    cargo.args(["test", "--quiet", "--locked", "--workspace"]).current_dir(&project.root);
    cargo
}

/// Every test of the programs that the log of [`compilation`] names.
pub fn list(log: &Path) -> Result<Vec<Test>> {
    let mut tests = Vec::new();
    for message in Message::parse_stream(&fs_err::read(log)?[..]) {
        if let Message::CompilerArtifact(built) = message?
            && built.profile.test
        {
            tests.extend(tests_in(&built)?);
        }
    }
    tests.sort_by_key(Test::name);
    Ok(tests)
}

fn tests_in(built: &Artifact) -> Result<Vec<Test>> {
    let program = built.executable.as_ref().context("a test has no program")?;
    let list = |flags: &[&str]| -> Result<Vec<String>> {
        let text = process::read(Command::new(program).arg("--list").args(flags))?;
        Ok(text.lines().filter_map(|line| line.strip_suffix(": test")).map(String::from).collect())
    };
    let long = list(&["--ignored"])?;
    let test = |path| Test {
        is_long: long.contains(&path),
        path,
        program: program.into(),
        target: built.target.name.clone(),
        package: built.manifest_path.with_file_name("").components().as_path().into(),
    };
    Ok(list(&[])?.into_iter().map(test).collect())
}
