//! An image is one board and some apps. This writes the small crate that joins them, and builds it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::c_apps;
use crate::failure::bad_input;
use crate::host::cache::{self, Key};
use crate::host::process::{self, Step};
use crate::host::setup::{self, Work};
use crate::host::toolchain::{TARGET, Toolchain};
use crate::linux::{self, Kernel};
use crate::project::{App, Board, Crate, Emulation, Project};

/// Something that has been built, and can be run.
pub enum Image {
    /// A program for this machine.
    Simulator(PathBuf),
    /// An ELF file for the bare board.
    Standalone(Emulation, PathBuf),
    /// A patched Linux, and its `zinux.ko`.
    Linux(Kernel, PathBuf),
}

/// What kind of crate joins the board and the apps.
struct Form {
    name: &'static str,
    target_section: &'static str,
    /// The workspace's crate that has the root stage, and its features.
    root_stage: Option<(&'static str, &'static [&'static str])>,
    /// `APPS` stands for the list of apps.
    source: &'static str,
    link_arguments: &'static [&'static str],
}

const SIMULATOR: Form = Form {
    name: "host",
    target_section: "[[bin]]",
    root_stage: None,
    source: "fn main() -> std::process::ExitCode {\n    board::main(&[APPS])\n}\n",
    link_arguments: &[],
};

const STANDALONE: Form = Form {
    name: "standalone",
    target_section: "[[bin]]",
    root_stage: Some(("rtos-runtime", &["standalone"])),
    source: "#![no_std]\n#![no_main]\nrtos_runtime::standalone_image!(board::Board, [APPS]);\n",
    link_arguments: &["-Clink-arg=-Tstandalone.ld", "-Clink-arg=-Tdefmt.x"],
};

const MODULE: Form = Form {
    name: "linux",
    target_section: "[lib]\ncrate-type = [\"staticlib\"]",
    root_stage: Some(("rtos-linux", &[])),
    source: "#![no_std]\nrtos_linux::module!(board::Board, [APPS]);\n",
    link_arguments: &[],
};

impl Image {
    /// Builds whatever has changed.
    pub fn build(project: &Project, board: &Board, with_linux: bool, apps: &[App]) -> Result<Self> {
        if with_linux && board.emulation.is_none() {
            let arm = project.arm_board(None)?;
            return Err(bad_input(format!(
                "the board {} runs no Linux: try --board {}",
                board.name, arm.name
            )));
        }
        let is_standalone = board.emulation.is_some() && !with_linux;
        if let Some(app) = apps.iter().find(|app| app.uses_defmt && !is_standalone) {
            let name = &app.package.name;
            return Err(bad_input(format!(
                "{name} uses defmt, which only a standalone image prints: use log here"
            )));
        }
        if let Some(app) = apps.iter().enumerate().find_map(|(index, app)| {
            apps[..index].iter().find(|earlier| earlier.package.name == app.package.name)
        }) {
            return Err(bad_input(format!("two apps are called {}", app.package.name)));
        }
        let compile = |form| compile(project, board, apps, form);
        let Some(emulation) = &board.emulation else {
            return Ok(Self::Simulator(compile(&SIMULATOR)?));
        };
        if with_linux {
            setup::require(project, Work::Linux)?;
            let library = compile(&MODULE)?;
            let kernel = Kernel::build(project, board, linux::Flavour::Patched)?;
            let module = linux::build_zinux_module(project, &kernel, &library)?;
            Ok(Self::Linux(kernel, module))
        } else {
            setup::require(project, Work::Standalone)?;
            Ok(Self::Standalone(emulation.clone(), compile(&STANDALONE)?))
        }
    }
}

/// The largest that any app asks for, as the variables that `rtos-core` reads.
fn capacities(apps: &[App]) -> BTreeMap<String, String> {
    let mut largest = BTreeMap::new();
    for (key, &value) in apps.iter().flat_map(|app| &app.capacities) {
        largest.entry(key).and_modify(|most| *most = value.max(*most)).or_insert(value);
    }
    let variable = |key: &str| format!("ZINUX_{}", key.to_uppercase().replace('-', "_"));
    largest.into_iter().map(|(key, value)| (variable(key), value.to_string())).collect()
}

fn compile(project: &Project, board: &Board, apps: &[App], form: &Form) -> Result<PathBuf> {
    let capacities = capacities(apps);
    // Capacities are compiled into the kernel. With a folder for each set, changing apps rebuilds little.
    let builds =
        format!("build-{}-{}", board.name, Key::default().with(format!("{capacities:?}")).hex());
    let builds = project.scratch().join(builds);
    let key = apps.iter().fold(Key::default(), |key, app| key.with_path(&app.package.path));
    let name = format!("image_{}_{}", form.name, key.hex());
    let folder = builds.join(&name);
    let _lock = cache::lock(&builds)?;
    fs_err::create_dir_all(&folder)?;
    write_crate(project, board, apps, form, &name, &folder)?;
    let c_library = c_apps::build(project, board, apps, &folder)?;

    let (mut cargo, output) = match &board.emulation {
        Some(emulation) => (
            Toolchain::get()?.cargo_for_arm("rustc", &emulation.cpu, &builds)?,
            builds.join(TARGET),
        ),
        None => {
            let mut cargo = process::command(std::env::var_os("CARGO").unwrap_or("cargo".into()));
            cargo.arg("rustc");
            (cargo, builds.clone())
        }
    };
    cargo.current_dir(&folder).args(["--release", "--color=never", "--target-dir"]).arg(&builds);
    cargo.arg("--").args(form.link_arguments).envs(capacities);
    if let Some(library) = c_library {
        cargo.arg("-L").arg(&folder).arg(format!("-lstatic={library}"));
    }
    cargo.env("DEFMT_LOG", std::env::var_os("DEFMT_LOG").unwrap_or("info".into()));
    let names: Vec<_> = apps.iter().map(|app| &*app.package.name).collect();
    let title = format!("Building {} for {} ({})", names.join(" and "), board.name, form.name);
    Step::new(title, folder.join("build.log"))?.run(&mut cargo)?;
    Ok(output.join("release").join(if form.name == MODULE.name {
        format!("lib{name}.a")
    } else {
        name
    }))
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

fn write_crate(
    project: &Project,
    board: &Board,
    apps: &[App],
    form: &Form,
    name: &str,
    folder: &Path,
) -> Result<()> {
    // A JSON string or list is TOML too.
    let dependency = |alias: &str, package: &Crate, features: &[&str]| {
        let [name, path] =
            [&*package.name, &package.path.to_string_lossy()].map(serde_json::Value::from);
        format!("{alias} = {{ package = {name}, path = {path}, features = {features:?} }}\n")
    };
    let mut dependencies = dependency("board", &board.package, &[]);
    let api = apps.iter().any(App::is_c).then_some(("rtos-api", &[][..]));
    for (name, features) in form.root_stage.into_iter().chain(api) {
        dependencies += &dependency(
            name,
            &Crate { name: name.into(), path: project.root.join(name) },
            features,
        );
    }
    dependencies.extend(
        apps.iter()
            .enumerate()
            .filter(|(_, app)| !app.is_c())
            .map(|(index, app)| dependency(&format!("app{index}"), &app.package, &[])),
    );
    let manifest = format!(
        "[workspace]\n\n[package]\nname = \"{name}\"\nedition = \"2024\"\n\n\
         {}\nname = \"{name}\"\npath = \"image.rs\"\n\n[dependencies]\n{dependencies}\n\
         [profile.release]\nlto = true\ncodegen-units = 1\npanic = \"abort\"\ndebug = \"line-tables-only\"\n",
        form.target_section
    );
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
