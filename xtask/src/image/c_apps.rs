//! Compiles an image's C apps, and the C that they stand on, into one static library.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::host::cache::Key;
use crate::host::process::{self, Step, command};
use crate::project::{App, Board, Project};

/// `-MD` lists each object's sources in a `.d` file beside it.
const FLAGS: [&str; 8] =
    ["-c", "-MD", "-std=gnu11", "-O2", "-g", "-Wall", "-Werror", "-ffunction-sections"];

/// There is no C library on a board, and a module's loader takes only plain ARM code.
const BOARD_FLAGS: [&str; 6] = [
    "-marm",
    "-ffreestanding",
    "-nostdinc",
    "-fno-pic",
    "-fno-stack-protector",
    "-fno-asynchronous-unwind-tables",
];

/// The start function of an image's app number `index`.
pub fn entry(index: usize) -> String {
    format!("zinux_main_{index}")
}

/// Writes the library in `folder`, and returns its name. That has a hash of its contents in it, so
/// that Cargo links again when they change. `None` if no app is in C.
pub fn build(
    project: &Project,
    board: &Board,
    apps: &[App],
    is_hosted: bool,
    folder: &Path,
) -> Result<Option<String>> {
    if !apps.iter().any(App::is_c) {
        return Ok(None);
    }
    let api = project.root.join("rtos-api");
    let prefix = if board.hardware.is_some() { project.cross(board) } else { "" };
    let tool = |name| command(format!("{prefix}{name}"));
    let mut flags: Vec<_> = FLAGS.map(String::from).into();
    flags.push(format!("-I{}", api.join("include").display()));
    if is_hosted {
        flags.push(format!("-I{}", project.root.join("rtos-linux/include").display()));
    } else if let Some(hardware) = &board.hardware {
        let own_headers = process::read(tool("gcc").arg("-print-file-name=include"))?;
        flags.extend(BOARD_FLAGS.map(String::from));
        flags.push(board.architecture().gcc_flag().into());
        flags.extend([format!("-mtune={}", hardware.cpu), format!("-isystem{own_headers}")]);
        flags.push(format!("-isystem{}", api.join("include/freestanding").display()));
    }

    let mut step = Step::new("Compiling C", folder.join("c.log"))?;
    let mut objects: Vec<PathBuf> = Vec::new();
    let mut compile = |source: &Path, step: &mut Step, adjust: &dyn Fn(&mut Command)| {
        let object = folder.join(format!("{}.o", objects.len()));
        let mut gcc = tool("gcc");
        adjust(gcc.args(&flags).arg(source).arg("-o").arg(&object));
        objects.push(object.clone());
        step.run(&mut gcc).map(|()| object)
    };
    for (index, app) in apps.iter().enumerate().filter(|(_, app)| app.is_c()) {
        let entry = entry(index);
        let object = compile(&app.package.path, &mut step, &|gcc| {
            _ = gcc.arg(format!("-Dzinux_main={entry}"))
        })?;
        let defined =
            process::read(tool("nm").args(["--defined-only", "--extern-only"]).arg(&object))?;
        if !defined.lines().any(|line| line.ends_with(&format!(" {entry}"))) {
            let path = app.package.path.display();
            return Err(crate::failure::bad_input(format!(
                "{path} defines neither zinux_main nor init_module"
            )));
        }
        // Two apps may use the same names.
        step.run(tool("objcopy").args(["--keep-global-symbol", &entry]).arg(object))?;
    }
    for support in ["c/printf.c", "c/thesis.c"] {
        compile(&api.join(support), &mut step, &|_| ())?;
    }

    let key = objects.iter().try_fold(Key::default(), |key, object| key.with_files(object))?;
    let name = format!("c_{}", key.hex());
    let library = folder.join(format!("lib{name}.a"));
    if !library.exists() {
        step.run(tool("ar").arg("rcs").arg(library).args(objects))?;
    }
    Ok(Some(name))
}
