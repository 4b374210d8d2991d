//! Writes an image's crate, which names a board and some apps in a few lines, and builds it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::json;

use super::c_apps;
use super::stamp::{self, Stamp};
use crate::failure::bad_input;
use crate::host::cache::{self, Key};
use crate::host::process::{self, Step};
use crate::host::toolchain::Toolchain;
use crate::project::{App, Board, Crate, Hardware, Origin, Project};

/// The release profile of an image for a board, as lines of TOML.
pub const ARM_PROFILE: [&str; 5] = [
    "lto = true",
    "codegen-units = 1",
    "panic = \"abort\"",
    "debug = \"line-tables-only\"",
    // This reaches only what is neither generic nor inline, which is mostly formatting.
    "package.core.opt-level = \"z\"",
];

/// The libraries, besides `rtos-core`, that an image with a kernel builds for size.
/// `rtos-api` is not among them: built so, it loses its hints of which paths are cold.
const BUILT_SMALL: [&str; 3] = ["rtos-abi", "rtos-bounds", "rtos-runtime"];

/// The simulator's time is virtual, and LTO would take seconds over `std` after every edit.
const HOST_PROFILE: [&str; 3] =
    ["opt-level = 1", "panic = \"abort\"", "debug = \"line-tables-only\""];

/// What kind of crate joins the board and the apps.
pub struct Form<'a> {
    name: &'static str,
    target_section: &'static str,
    /// The workspace's crate that has the root stage, and its features.
    root_stage: Option<(&'static str, &'static [&'static str])>,
    /// `APPS` stands for the list of apps.
    source: &'a str,
    link_arguments: &'static [&'static str],
    /// For the compiler of the root stage's crate.
    root_flags: &'static [&'static str],
    /// Without one it holds no kernel.
    has_board: bool,
    /// Its C may use the C library.
    is_hosted: bool,
}

pub const SIMULATOR: Form = Form {
    name: "host",
    target_section: "[[bin]]",
    root_stage: None,
    source: "fn main() -> std::process::ExitCode {\n    board::main(&[APPS])\n}\n",
    link_arguments: &[],
    root_flags: &[],
    has_board: true,
    is_hosted: true,
};

/// `source` is from [`standalone_source`].
pub fn standalone(source: &str) -> Form<'_> {
    Form {
        name: "standalone",
        target_section: "[[bin]]",
        root_stage: Some(("rtos-runtime", &["standalone"])),
        source,
        link_arguments: &["-Clink-arg=-Tstandalone.ld", "-Clink-arg=-Tdefmt.x"],
        root_flags: &[],
        has_board: true,
        is_hosted: false,
    }
}

pub const MODULE: Form = Form {
    name: "linux",
    target_section: "[lib]\ncrate-type = [\"staticlib\"]",
    root_stage: Some(("rtos-linux", &[])),
    source: "#![no_std]\nrtos_linux::module!(board::Board, [APPS]);\n",
    link_arguments: &[],
    root_flags: &[],
    has_board: true,
    is_hosted: false,
};

pub const APP_MODULE: Form = Form {
    name: "module",
    root_stage: Some(("rtos-module", &[])),
    source: "#![no_std]\nrtos_module::app_module!(APPS);\n",
    has_board: false,
    ..MODULE
};

/// An app's half of a Linux program.
pub const PROGRAM: Form = Form { name: "program", is_hosted: true, ..APP_MODULE };

/// And the other half, which is the same for every app.
pub const RUNTIME: Form = Form {
    name: "runtime",
    root_stage: Some(("rtos-user", &[])),
    source: "#![no_std]\nrtos_user::runtime!();\n",
    ..PROGRAM
};

/// Cancellation unwinds a thread through the POSIX layer.
const SHARED_FLAGS: &[&str] = &["-Crelocation-model=pic", "-Cforce-unwind-tables"];

/// `libzinux-posix.so`.
pub const POSIX_LAYER: Form = Form {
    name: "posix",
    root_stage: Some(("rtos-posix", &[])),
    source: "#![no_std]\nrtos_posix::layer!();\n",
    link_arguments: SHARED_FLAGS,
    root_flags: SHARED_FLAGS,
    ..PROGRAM
};

/// `zinux-run`.
pub const LAUNCHER: Form = Form {
    name: "launcher",
    root_stage: Some(("rtos-run", &[])),
    source: "#![no_std]\nrtos_run::program!();\n",
    ..PROGRAM
};

/// The source of a standalone image. It has the launch `block` built in, unless that is empty.
pub fn standalone_source(hardware: &Hardware, block: &[u8]) -> String {
    let launch = if block.is_empty() { String::new() } else { format!(", &{block:?}") };
    format!(
        "#![no_std]\n#![no_main]\nrtos_runtime::standalone_image!(board::Board, [APPS]{launch});\n\
         const _: () = assert!(\n    \
             <board::Board as rtos_runtime::StandaloneBoard>::LAUNCH_ADDRESS == {:#x},\n    \
             \"the board's code and its manifest give different launch addresses\",\n);\n",
        hardware.launch_address
    )
}

/// The largest of each that is asked for, here or in the environment, as the variables that `rtos-core` reads.
pub fn capacities<'a>(asked: impl IntoIterator<Item = (&'a str, u32)>) -> BTreeMap<String, String> {
    let mut largest = BTreeMap::new();
    for (key, value) in asked {
        largest.entry(key).and_modify(|most| *most = value.max(*most)).or_insert(value);
    }
    let variable = |key: &str| format!("ZINUX_{}", key.to_uppercase().replace('-', "_"));
    let with_environment = |(key, value): (&str, u32)| {
        let users = std::env::var(variable(key)).ok().and_then(|text| text.parse().ok());
        (variable(key), value.max(users.unwrap_or(0)).to_string())
    };
    largest.into_iter().map(with_environment).collect()
}

/// Cargo's target folder for a processor. Its images share one, since `core` takes a minute to build.
pub fn builds_for(project: &Project, hardware: &Hardware) -> PathBuf {
    project.scratch().join(format!("build-{}", hardware.cpu))
}

pub fn compile(
    project: &Project,
    board: &Board,
    apps: &[App],
    form: &Form<'_>,
    capacities: &BTreeMap<String, String>,
) -> Result<PathBuf> {
    let kernel = Key::default().with(format!("{capacities:?}"));
    let builds = match &board.hardware {
        Some(hardware) => builds_for(project, hardware),
        None => project.scratch().join(format!("build-host-{}", kernel.clone().hex())),
    };
    let paths =
        apps.iter().map(|app| &app.package.path).chain([&board.package.path, &project.root]);
    let name = format!(
        "image_{}_{}",
        form.name,
        paths.fold(kernel.clone().with(form.source), |key, path| key.with_path(path)).hex()
    );
    let folder = builds.join(&name);
    let is_library = form.target_section == MODULE.target_section;
    let file = if is_library { format!("lib{name}.a") } else { name.clone() };
    let target = board.architecture().target();
    let output = if board.hardware.is_some() { builds.join(target) } else { builds.clone() };
    let output = output.join("release").join(file);
    let toolchain = board.hardware.as_ref().map(|_| Toolchain::get()).transpose()?;
    let key =
        Key::default().with(format!("{board:?} {apps:?} {toolchain:?} {}", project.cross(board)));
    let stamp = Stamp::new(folder.join("stamp.json"), key);
    if stamp.is_current() {
        return Ok(output);
    }

    let _lock = cache::lock(&builds)?;
    // The build that held the lock may have been this one.
    if stamp.is_current() {
        return Ok(output);
    }
    fs_err::create_dir_all(&folder)?;
    write_crate(project, board, apps, form, &name, &kernel.hex(), &folder)?;
    let c_library = c_apps::build(project, board, apps, form.is_hosted, &folder)?;

    let mut cargo = match board.hardware.as_ref().zip(toolchain.as_ref()) {
        Some((hardware, toolchain)) => toolchain.cargo_for_arm("rustc", &hardware.cpu, &builds)?,
        None => {
            let mut cargo = process::cargo();
            cargo.arg("rustc");
            cargo
        }
    };
    cargo.current_dir(&folder).args(["--release", "--color=never", "--target-dir"]).arg(&builds);
    cargo.arg("--").args(form.link_arguments).envs(capacities);
    if let Some(library) = c_library {
        cargo.arg("-L").arg(&folder).arg(format!("-lstatic={library}"));
    }
    cargo.env("DEFMT_LOG", std::env::var_os("DEFMT_LOG").unwrap_or("info".into()));
    let names: Vec<_> = apps.iter().map(|app| &*app.package.name).collect();
    let names = match form.has_board {
        _ if !names.is_empty() => names,
        true => vec!["the kernel"],
        false => vec!["the calls"],
    };
    let title = format!("Building {} for {} ({})", names.join(" and "), board.name, form.name);
    Step::new(title, folder.join("build.log"))?.run(&mut cargo)?;
    // The simulator's toolchain is whichever Cargo picks, so only Cargo knows when that changes.
    if let Some(sources) = toolchain.and_then(|it| sources(project, &it, &folder, &output)) {
        stamp.save(sources, &output)?;
    }
    Ok(output)
}

/// Every file that went into `output`, whose crate is in `folder`. `None` if they cannot be known.
fn sources(
    project: &Project,
    toolchain: &Toolchain,
    folder: &Path,
    output: &Path,
) -> Option<BTreeSet<PathBuf>> {
    let mut files = stamp::prerequisites(&output.with_extension("d"))?;
    files.retain(|file| !file.starts_with(folder));
    files.extend(stamp::read_by_cargo(&files, folder));
    for rule in stamp::files_in(folder).iter().filter(|it| it.extension() == Some("d".as_ref())) {
        files.extend(stamp::prerequisites(rule)?);
    }
    // The code that writes the crate and chooses its flags.
    for part in ["xtask/src/host", "xtask/src/image"] {
        files.extend(stamp::files_in(&project.root.join(part)));
    }
    files.extend([project.root.join("Cargo.lock"), toolchain.compiler()]);
    Some(files.into_iter().collect())
}

/// An app, as the image's source lists it.
fn expression(index: usize, app: &App) -> String {
    if !app.is_c() {
        return format!("app{index}::APP");
    }
    let (name, entry) = (&app.package.name, c_apps::entry(index));
    format!(
        "{{ unsafe extern \"C-unwind\" {{ safe fn {entry}() -> i32; }} \
         rtos_api::App {{ name: {name:?}, start: || rtos_api::start_c_app({entry}) }} }}"
    )
}

/// An image has one copy of each library, the project's, wherever its crates would get theirs.
fn patches<'a>(project: &Project, crates: impl Iterator<Item = &'a Crate>) -> Result<String> {
    let mut patches = BTreeSet::new();
    for package in crates {
        for (library, origin) in &package.libraries {
            match origin {
                Origin::Remote(source) => {
                    let path = json!(project.library(library).to_string_lossy());
                    patches
                        .insert(format!("\n[patch.{}.{library}]\npath = {path}\n", json!(source)));
                }
                Origin::Tree(root) if *root != project.root => {
                    return Err(bad_input(format!(
                        "{} takes {library} from {}, and the rest of the image is built from {}",
                        package.name,
                        root.display(),
                        project.root.display()
                    )));
                }
                Origin::Tree(_) => {}
            }
        }
    }
    Ok(patches.into_iter().collect())
}

fn write_crate(
    project: &Project,
    board: &Board,
    apps: &[App],
    form: &Form<'_>,
    name: &str,
    kernel: &str,
    folder: &Path,
) -> Result<()> {
    // A JSON string or list is TOML too.
    let dependency = |alias: &str, package: &Crate, features: &[&str]| {
        let [name, path] =
            [&*package.name, &package.path.to_string_lossy()].map(serde_json::Value::from);
        format!("{alias} = {{ package = {name}, path = {path}, features = {features:?} }}\n")
    };
    let mut dependencies =
        if form.has_board { dependency("board", &board.package, &[]) } else { String::new() };
    let api = apps.iter().any(App::is_c).then_some(("rtos-api", &[][..]));
    for (name, features) in form.root_stage.into_iter().chain(api) {
        dependencies += &dependency(
            name,
            &Crate { name: name.into(), path: project.library(name), ..Crate::default() },
            features,
        );
    }
    dependencies.extend(
        apps.iter()
            .enumerate()
            .filter(|(_, app)| !app.is_c())
            .map(|(index, app)| dependency(&format!("app{index}"), &app.package, &[])),
    );
    let profile = if board.hardware.is_some() { &ARM_PROFILE[..] } else { &HOST_PROFILE };
    let profile = profile.join("\n");
    let mut manifest = format!(
        "[workspace]\n\n[package]\nname = \"{name}\"\nedition = \"2024\"\n\n\
         {}\nname = \"{name}\"\npath = \"image.rs\"\n\n[dependencies]\n{dependencies}\n\
         [profile.release]\n{profile}\n",
        form.target_section
    );
    if form.has_board && board.hardware.is_some() {
        // Cargo keeps a build for each set of flags, but would redo one when only a variable differed.
        manifest = format!(
            "cargo-features = [\"profile-rustflags\"]\n{manifest}\n\
             [profile.release.package.rtos-core]\nrustflags = [\"--cfg=capacities_{kernel}\"]\n"
        );
        // The kernel is generic, so its code is made in this crate. Its fast paths are inlined by
        // hand, and the rest should be small. Apps and their libraries are still built for speed.
        manifest += "opt-level = \"s\"\n";
        for package in BUILT_SMALL.into_iter().chain([name]) {
            manifest += &format!("\n[profile.release.package.{package}]\nopt-level = \"s\"\n");
        }
    }
    if let (Some((root, _)), flags @ [_, ..]) = (form.root_stage, form.root_flags) {
        manifest = format!(
            "cargo-features = [\"profile-rustflags\"]\n{manifest}\n\
             [profile.release.package.{root}]\nrustflags = {flags:?}\n"
        );
    }
    manifest += &patches(project, apps.iter().map(|app| &app.package).chain([&board.package]))?;
    let list: Vec<_> = apps.iter().enumerate().map(|(index, app)| expression(index, app)).collect();
    cache::write_if_changed(&folder.join("Cargo.toml"), manifest)?;
    cache::write_if_changed(
        &folder.join("image.rs"),
        form.source.replace("APPS", &list.join(", ")),
    )?;

    // The image uses the versions that the workspace has locked. Cargo then prunes its copy.
    let locked = fs_err::read(project.root.join("Cargo.lock"))?;
    if std::fs::read(folder.join("workspace.lock")).ok().as_ref() != Some(&locked) {
        fs_err::write(folder.join("Cargo.lock"), &locked)?;
        fs_err::write(folder.join("workspace.lock"), &locked)?;
    }
    Ok(())
}
