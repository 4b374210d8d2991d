//! `dist`: an archive of the program and its built images, which runs task sets with only QEMU.

use std::env::consts::{ARCH, OS};
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::failure::{Verdict, bad_input};
use crate::host::output;
use crate::host::process::{self, Step, command};
use crate::host::setup::{self, Work};
use crate::image::shipped;
use crate::linux::Kernel;
use crate::project::Project;

const FILES: [&str; 6] =
    ["README.md", "LICENSE-APACHE", "LICENSE-MIT", "rtos-linux/LICENSE-GPL", "docs", "examples"];

#[derive(clap::Args)]
pub struct Arguments {
    /// Pack this zinux, installed from the same source, and do not build one
    #[arg(long, value_name = "FILE")]
    program: Option<PathBuf>,
    /// Where the archive goes [default: target/dist]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(project: &Project, arguments: &Arguments) -> Result<Verdict> {
    arguments.program.as_deref().map(check_program).transpose()?;
    Kernel::check_every_board(project)?;
    setup::require(project, Work::Linux)?;
    let out = project.out(arguments.out.as_deref(), "dist")?;
    fs_err::create_dir_all(project.scratch())?;
    let log = project.scratch().join("dist.log");
    let program = match &arguments.program {
        Some(program) => program.clone(),
        None => build_program(project, &log)?,
    };

    let name = format!("zinux-{}-{ARCH}-{OS}", env!("CARGO_PKG_VERSION"));
    let stage = tempfile::tempdir_in(&out)?;
    let folder = stage.path().join(&name);
    shipped::write(project, &folder.join("images"))?;
    fs_err::copy(program, folder.join("zinux"))?;
    let mut step = Step::new("Packing the archive", log)?;
    step.run(command("strip").arg(folder.join("zinux")))?;
    step.run(
        command("cp")
            .arg("--recursive")
            .args(FILES.map(|file| project.root.join(file)))
            .arg(&folder),
    )?;
    let file = format!("{name}.tar.gz");
    let mut tar = command("tar");
    tar.args([
        "--create",
        "--gzip",
        "--owner=0",
        "--group=0",
        "--sort=name",
        "--file",
        &file,
        &name,
    ]);
    step.run(tar.current_dir(stage.path()))?;
    fs_err::rename(stage.path().join(&file), out.join(&file))?;
    output::print(&format!("Wrote {}\n", out.join(file).display()))?;
    Ok(Verdict::Good)
}

fn build_program(project: &Project, log: &Path) -> Result<PathBuf> {
    let mut cargo = process::cargo();
    cargo.args(["build", "--locked", "--release", "--package", "xtask"]).current_dir(&project.root);
    Step::new("Building zinux", log)?.run(&mut cargo)?;
    Ok(project.target.join("release/zinux"))
}

/// `cargo xtask`'s own program has no source in it, and says `cargo xtask` in its help.
fn check_program(program: &Path) -> Result<()> {
    let mut ask = command(std::path::absolute(program)?);
    match process::read(ask.arg("--help").env_remove("CARGO_MANIFEST_DIR")) {
        Ok(help) if help.contains("Usage: zinux") => Ok(()),
        _ => Err(bad_input(format!("--program: {} is not an installed zinux", program.display()))),
    }
}
