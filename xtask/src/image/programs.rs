//! Apps as Linux programs, whose tasks are threads in user mode.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use super::image_crate::{self, PROGRAM, RUNTIME};
use crate::failure::bad_input;
use crate::host::cache::{self, Key};
use crate::host::process::{self, Step};
use crate::linux::{self, seal_rust};
use crate::project::{App, Board, Project, is_plain_name};

const LIBRARY: &str = "libzinux.a";
const OBJECT: &str = "app.o";

/// Rust's objects claim short enums, and pass none.
pub const RUST_LINK_FLAGS: &str = "-Wl,--no-enum-size-warning,-z,noexecstack";

/// A static program, in a file that is named after the app.
pub fn build(project: &Project, board: &Board, app: &App) -> Result<PathBuf> {
    let name = &app.package.name;
    if !is_plain_name(name) || name.starts_with('-') {
        return Err(bad_input(format!(
            "{name:?} cannot name a program: use letters, digits, _ and -"
        )));
    }
    let runtime = runtime(project, board)?;
    let apps = std::slice::from_ref(app);
    let library = image_crate::compile(project, board, apps, &PROGRAM, &Default::default())?;
    let key = Key::default().with_files(&library)?.with_path(&runtime);
    let folder = cache::entry(&cache::root()?.join("programs"), name, key, |folder| {
        let mut step = Step::new(format!("Linking {name}"), folder.join("build.log"))?;
        let object = folder.join(OBJECT);
        seal_rust(project, board, &library, &["zinux_app_start"], &object, &mut step)?;
        step.run(
            Linking::STATIC
                .link(project.tool(board, "gcc").arg(object).arg(&runtime), &folder.join(name)),
        )
    })?;
    Ok(folder.join(name))
}

/// Links an app's program again as `file`, with its symbols, and with its code at `address`.
pub fn link_at(
    project: &Project,
    board: &Board,
    app: &App,
    address: u32,
    file: &Path,
) -> Result<()> {
    let mut gcc = project.tool(board, "gcc");
    gcc.arg(build(project, board, app)?.with_file_name(OBJECT)).arg(runtime(project, board)?);
    process::read(Linking { address: Some(address), ..Linking::STATIC }.link(&mut gcc, file))
        .map(drop)
}

/// `libzinux.a`, which has every call, and a `main` for a program that has none.
pub fn runtime(project: &Project, board: &Board) -> Result<PathBuf> {
    let library = image_crate::compile(project, board, &[], &RUNTIME, &Default::default())?;
    let (own, printf) =
        (project.root.join("rtos-linux/user/c"), project.root.join("rtos-api/c/printf.c"));
    let includes = linux::program_includes(project);
    let key = [&library, &own, &printf]
        .into_iter()
        .chain(&includes)
        .try_fold(Key::default().with(project.cross(board)), |key, path| key.with_files(path))?;
    let folder = cache::entry(&cache::root()?.join("programs"), "runtime", key, |folder| {
        let mut step = Step::new(format!("Building {LIBRARY}"), folder.join("build.log"))?;
        let symbols = process::read(
            project
                .tool(board, "nm")
                .args(["--extern-only", "--defined-only", "--just-symbols"])
                .arg(&library),
        )?;
        let calls: Vec<_> = symbols.lines().filter(|name| name.starts_with("zinux_")).collect();
        seal_rust(project, board, &library, &calls, &folder.join("calls.o"), &mut step)?;

        let sources = linux::c_files(&own).into_iter().chain([printf.clone()]).collect::<Vec<_>>();
        let mut gcc = project.tool(board, "gcc");
        gcc.current_dir(folder).args(["-c", "-O2", "-Wall", "-Werror"]).args(&sources);
        step.run(gcc.args(includes.iter().flat_map(|path| [Path::new("-I"), path])))?;
        let objects =
            sources.iter().filter_map(|it| Some(Path::new(it.file_name()?).with_extension("o")));
        let mut archive = project.tool(board, "ar");
        step.run(archive.current_dir(folder).args(["rcs", LIBRARY, "calls.o"]).args(objects))
    })?;
    Ok(folder.join(LIBRARY))
}

/// How a program is linked.
#[derive(Clone, Copy, Debug)]
pub struct Linking {
    /// With the guest's shared C library.
    pub is_dynamic: bool,
    /// Where its code goes, if it is to keep its symbols.
    pub address: Option<u32>,
}

impl Linking {
    pub const STATIC: Self = Self { is_dynamic: false, address: None };

    pub fn link<'a>(self, gcc: &'a mut Command, program: &Path) -> &'a mut Command {
        match self.address {
            Some(address) => {
                gcc.args(["-g", "-no-pie"]).arg(format!("-Wl,-Ttext-segment={address:#x}"))
            }
            // `zinux-run --explain` names the functions of a dynamic program.
            None => gcc.args((!self.is_dynamic).then_some("-s")),
        };
        gcc.args((!self.is_dynamic).then_some("-static"))
            .args(["-lm", RUST_LINK_FLAGS, "-o"])
            .arg(program)
    }
}
