//! Builds the guest's kernel modules.

use std::path::{Path, PathBuf};

use anyhow::Result;
use rtos_abi::INTERFACE_VERSION;

use super::kernel::{Kernel, make};
use crate::failure::bad_input;
use crate::host::cache::{self, Key};
use crate::host::process::Step;
use crate::project::{Architecture, Board, Project, is_plain_name};

/// `zinux.ko`, from the glue and an image's static library.
pub fn build_zinux_module(project: &Project, kernel: &Kernel, library: &Path) -> Result<PathBuf> {
    let calls = calls(project)?;
    let key = Key::default().with_files(library)?.with(calls.join(" "));
    let sources = ["rtos-linux/module", "rtos-linux/app"];
    build(project, kernel, "zinux", &sources, key, |folder, step| {
        write_calls(folder, &calls)?;
        let kept =
            ["zinux_rust", "zinux_debug"].into_iter().chain(calls.iter().map(String::as_str));
        link_rust(project, &kernel.board, library, &kept.collect::<Vec<_>>(), folder, step)
    })
}

/// An app's own module, from its static library.
pub fn build_app_module(
    project: &Project,
    kernel: &Kernel,
    name: &str,
    library: &Path,
) -> Result<PathBuf> {
    let calls = calls(project)?;
    let key = Key::default().with_files(library)?.with(calls.join(" "));
    build(project, kernel, name, &["rtos-linux/app"], key, |folder, step| {
        write_calls(folder, &calls)?;
        let objects = "sections.o shim.o rust.o";
        fs_err::write(
            folder.join("Kbuild"),
            format!("obj-m := {name}.o\n{name}-y := {objects}\nccflags-y := -Wall -Werror\n"),
        )?;
        let exports =
            calls.iter().map(String::as_str).chain(["zinux_app_load", "zinux_app_unload"]);
        let exports =
            exports.map(|symbol| format!("0x00000000\t{symbol}\tzinux\tEXPORT_SYMBOL_GPL\t\n"));
        fs_err::write(folder.join(EXPORTS), exports.collect::<String>())?;
        link_rust(project, &kernel.board, library, &["zinux_app_start"], folder, step)
    })
}

/// `ballast.ko`, which the loads use.
pub fn build_ballast(project: &Project, kernel: &Kernel) -> Result<PathBuf> {
    build(project, kernel, "ballast", &["rtos-linux/guest/ballast"], Key::default(), |_, _| Ok(()))
}

/// The names that an app's module cannot have, since a module or an object beside it has.
pub const RESERVED_NAMES: [&str; 5] = ["zinux", "ballast", "sections", "shim", "rust"];

/// The longest name that Linux lets a module have.
pub const MAX_NAME_BYTES: usize = 55;

pub fn check_module_name(name: &str) -> Result<()> {
    let is_well_formed = is_plain_name(name) && name.len() <= MAX_NAME_BYTES;
    if is_well_formed && !name.starts_with('-') && !RESERVED_NAMES.contains(&name) {
        return Ok(());
    }
    Err(bad_input(format!(
        "{name:?} cannot name a module: use up to {MAX_NAME_BYTES} letters, digits, _ and -, and none of {}",
        RESERVED_NAMES.join(", ")
    )))
}

/// A module with its debug information.
pub fn symbols_of(module: &Path) -> PathBuf {
    module.with_extension("debug")
}

/// Tells modpost what `zinux.ko` offers.
const EXPORTS: &str = "zinux.symvers";

/// The functions of the call interface, from the header that is generated from it.
fn calls(project: &Project) -> Result<Vec<String>> {
    let header = fs_err::read_to_string(project.root.join("rtos-api/include/zinux.h"))?;
    let declarations = header.lines().filter(|line| line.starts_with(char::is_alphabetic));
    let names = declarations.filter_map(|line| line.split_once('(')?.0.rsplit([' ', '*']).next());
    let is_call =
        |name: &&str| name.starts_with("zinux_") && !["zinux_main", "zinux_printf"].contains(name);
    Ok(names.filter(is_call).map(String::from).collect())
}

fn write_calls(folder: &Path, calls: &[String]) -> Result<()> {
    let each: String = calls.iter().map(|call| format!(" \\\n\tEACH({call})")).collect();
    let header = format!(
        "#define ZINUX_INTERFACE_VERSION {INTERFACE_VERSION}\n#define ZINUX_CALLS(EACH){each}\n"
    );
    cache::write_if_changed(&folder.join("calls.h"), header)
}

/// Puts a static library where Kbuild takes it.
fn link_rust(
    project: &Project,
    board: &Board,
    library: &Path,
    kept: &[&str],
    folder: &Path,
    step: &mut Step,
) -> Result<()> {
    let object = folder.join("rust.o_shipped");
    seal_rust(project, board, library, kept, &object, step)?;
    if board.architecture() == Architecture::Armv7 {
        // These say that floats are passed in registers, which the linker will not mix with Linux's
        // soft-float C. No call between the two passes a float.
        step.run(
            project.tool(board, "objcopy").arg("--remove-section=.ARM.attributes").arg(object),
        )?;
    }
    // modpost looks for this beside every object.
    Ok(fs_err::write(folder.join(".rust.o.cmd"), "")?)
}

/// Makes a static library into one object, in which only `kept` are global: Rust's own `memcpy` and
/// division must not clash with Linux's, or the C library's.
pub fn seal_rust(
    project: &Project,
    board: &Board,
    library: &Path,
    kept: &[&str],
    object: &Path,
    step: &mut Step,
) -> Result<()> {
    let mut link = project.tool(board, "ld");
    link.args(["-r", "--gc-sections", "-T"]).arg(project.root.join("rtos-linux/app/rust.lds"));
    step.run(
        link.args(kept.iter().flat_map(|symbol| ["-u", symbol])).arg("-o").arg(object).arg(library),
    )?;
    let mut trim = project.tool(board, "objcopy");
    trim.args(kept.iter().flat_map(|symbol| ["--keep-global-symbol", symbol]));
    step.run(trim.args(["--strip-unneeded-symbol", "rust_eh_personality"]).arg(object))
}

/// The path stands for a Linux in the cache, but a user may build again in the same tree.
fn key_of(project: &Project, kernel: &Kernel) -> Result<Key> {
    let tree = kernel.tree()?;
    let key = Key::default().with_path(tree);
    let Some(build) = &project.linux.build else { return Ok(key) };
    // Kbuild counts its links in `.version`.
    let files = [".config", "Module.symvers", ".version"].map(|file| tree.join(file));
    let contents = files.into_iter().map(|file| std::fs::read(file).unwrap_or_default());
    Ok(contents.fold(key.with(&build.cross), Key::with))
}

/// `key` stands for all that `prepare` writes.
fn build(
    project: &Project,
    kernel: &Kernel,
    name: &str,
    sources: &[&str],
    key: Key,
    prepare: impl FnOnce(&Path, &mut Step) -> Result<()>,
) -> Result<PathBuf> {
    let sources: Vec<_> = sources.iter().map(|folder| project.root.join(folder)).collect();
    let of_sources = sources
        .iter()
        .try_fold(key_of(project, kernel)?, |key, folder| key.with_files(folder))?
        .hex();
    let file = format!("{name}.ko");
    // Not under the checkout: Kbuild cannot cope with a space in a path.
    let modules = cache::root()?.join("modules");
    let folder = cache::entry(&modules, name, key.with(&of_sources), |folder| {
        let mut step = Step::new(format!("Building {file}"), folder.join("build.log"))?;
        // Modules that differ only in their Rust share this folder, so that make compiles the C once.
        let objects = modules.join(format!("objects-{name}-{of_sources}"));
        let _lock = cache::lock(&objects)?;
        for sources in &sources {
            for source in fs_err::read_dir(sources)? {
                let source = source?;
                let contents = fs_err::read(source.path())?;
                cache::write_if_changed(&objects.join(source.file_name()), contents)?;
            }
        }
        fs_err::write(objects.join(EXPORTS), "")?;
        prepare(&objects, &mut step)?;
        let mut make = make(kernel.tree()?, project.cross(&kernel.board));
        make.arg(format!("M={}", objects.display()))
            .arg(format!("KBUILD_EXTRA_SYMBOLS={}", objects.join(EXPORTS).display()));
        step.run(make.arg("modules"))?;
        let (built, module) = (objects.join(&file), folder.join(&file));
        fs_err::copy(&built, symbols_of(&module))?;
        step.run(project.tool(&kernel.board, "objcopy").arg("--strip-debug").args([built, module]))
    })?;
    Ok(folder.join(file))
}
