//! An image is one board and some apps.

mod c_apps;
pub(crate) mod capture;
mod elf;
mod image_crate;
pub(crate) mod posix;
pub(crate) mod programs;
pub(crate) mod shipped;
mod stamp;
pub(crate) mod u_boot;
pub(crate) mod zimage;

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Context, Result};
use image_crate::{APP_MODULE, MODULE, SIMULATOR};
pub(crate) use image_crate::{ARM_PROFILE, builds_for};
use itertools::Itertools;

use crate::failure::bad_input;
use crate::host::setup::{self, Work};
use crate::linux::{self, Guest, Kernel};
use crate::project::{App, Board, Emulation, Project};
use crate::set::RUNNER;

/// Something that has been built.
pub enum Image {
    /// A program for this machine.
    Simulator(PathBuf),
    /// An ELF file for the bare board.
    Standalone(Emulation, PathBuf),
    /// The same for a board that has no emulator.
    Unemulated(PathBuf),
    /// A patched Linux, and its `zinux.ko`.
    Linux(Kernel, PathBuf),
}

impl Image {
    /// Builds whatever has changed.
    pub fn build(project: &Project, board: &Board, with_linux: bool, apps: &[App]) -> Result<Self> {
        Self::build_with(project, board, with_linux, apps, asked_by(apps).collect())
    }

    /// The image that runs task sets. An archive has it ready.
    pub fn runner(project: &Project, board: &Board, with_linux: bool) -> Result<Self> {
        let Some(image) = shipped::find(project, board, with_linux) else {
            return Self::build(project, board, with_linux, &[project.own_app(RUNNER)?]);
        };
        if board.emulation.is_some() {
            setup::require(project, Work::Emulator)?;
        }
        Ok(image)
    }

    /// A dual kernel that holds no app, and has room for `apps` and at `least` this.
    fn for_guests(
        project: &Project,
        board: &Board,
        apps: &[App],
        least: &[(&str, u32)],
    ) -> Result<Self> {
        check(project, board, true, apps)?;
        let asked = asked_by(apps).chain(least.iter().copied());
        Self::build_with(project, board, true, &[], asked.collect())
    }

    fn build_with(
        project: &Project,
        board: &Board,
        with_linux: bool,
        apps: &[App],
        asked: Vec<(&str, u32)>,
    ) -> Result<Self> {
        check(project, board, with_linux, apps)?;
        let capacities = capacities_for(board, asked);
        let compile = |form| image_crate::compile(project, board, apps, form, &capacities);
        if board.hardware.is_none() {
            setup::require(project, Work::Simulator)?;
            return Ok(Self::Simulator(compile(&SIMULATOR)?));
        }
        if with_linux {
            setup::require_for(project, board, Work::Linux)?;
            // An app's error should not wait for Linux's build, nor a bad option for the app's.
            Kernel::check(project, board)?;
            let library = compile(&MODULE)?;
            let kernel = Kernel::build(project, board, linux::Flavour::Patched)?;
            let module = linux::build_zinux_module(project, &kernel, &library)?;
            Ok(Self::Linux(kernel, module))
        } else {
            Self::standalone_with_launch(project, board, apps, &[])
        }
    }

    /// An image for the bare board, with the launch `block` built in unless that is empty.
    fn standalone_with_launch(
        project: &Project,
        board: &Board,
        apps: &[App],
        block: &[u8],
    ) -> Result<Self> {
        check(project, board, false, apps)?;
        setup::require_for(project, board, Work::Standalone)?;
        let hardware = board.hardware.as_ref().context("only an ARM board runs standalone")?;
        let source = image_crate::standalone_source(hardware, block);
        let (form, capacities) =
            (image_crate::standalone(&source), capacities_for(board, asked_by(apps).collect()));
        Ok(Self::of_elf(board, image_crate::compile(project, board, apps, &form, &capacities)?))
    }

    fn of_elf(board: &Board, elf: PathBuf) -> Self {
        match &board.emulation {
            Some(emulation) => Self::Standalone(emulation.clone(), elf),
            None => Self::Unemulated(elf),
        }
    }
}

/// A dual kernel with no app built in, and a module for each app.
pub struct Modular {
    /// Linux and `zinux.ko`.
    pub image: Image,
    /// The apps' modules.
    pub modules: Vec<PathBuf>,
}

/// A dual kernel with no app built in, and a Linux program for each app.
pub struct Hosted {
    /// Linux and `zinux.ko`, with the capacities that the apps ask for.
    pub image: Image,
    /// The apps' programs.
    pub programs: Vec<PathBuf>,
}

impl Hosted {
    /// Builds whatever has changed.
    pub fn build(project: &Project, board: &Board, apps: &[App]) -> Result<Self> {
        // A thread's calls run on its task's stack, with their arguments.
        let image = Image::for_guests(project, board, apps, &[("stack-bytes", 8192)])?;
        let programs = apps.iter().map(|app| programs::build(project, board, app));
        Ok(Self { image, programs: programs.collect::<Result<_>>()? })
    }
}

/// Its apps come and go, several at a time, so the kernel has more room than one needs.
const MODULAR_CAPACITIES: [(&str, u32); 8] = [
    ("tasks", 64),
    ("priorities", rtos_abi::posix::TOP_PRIORITY),
    ("stack-bytes", 8192),
    ("log-records", 256),
    // Each of the 31 apps may be a process, whose runtime takes one.
    ("mutexes", 56),
    ("mailboxes", 25),
    ("pools", 25),
    ("buffer-bytes", 262_144),
];

impl Modular {
    /// Builds whatever has changed.
    pub fn build(project: &Project, board: &Board, apps: &[App]) -> Result<Self> {
        Self::build_beside(project, board, apps, &[])
    }

    /// The kernel also has room for `others`, which are not built.
    pub fn build_beside(
        project: &Project,
        board: &Board,
        apps: &[App],
        others: &[App],
    ) -> Result<Self> {
        apps.iter().try_for_each(|app| linux::check_module_name(&app.package.name))?;
        let image =
            Image::for_guests(project, board, &[apps, others].concat(), &MODULAR_CAPACITIES)?;
        let Image::Linux(kernel, _) = &image else { unreachable!("it was built with Linux") };
        let build = |app: &App| {
            let library = image_crate::compile(
                project,
                board,
                std::slice::from_ref(app),
                &APP_MODULE,
                &Default::default(),
            )?;
            linux::build_app_module(project, kernel, &app.package.name, &library)
        };
        let modules = apps.iter().map(build).collect::<Result<_>>()?;
        Ok(Self { image, modules })
    }

    /// A guest that has every module, none of them loaded.
    pub fn guest(&self, project: &Project) -> Result<Guest<'_>> {
        let Image::Linux(kernel, own) = &self.image else {
            unreachable!("it was built with Linux")
        };
        self.modules
            .iter()
            .chain([own])
            .try_fold(Guest::new(project, kernel)?, |guest, module| guest.with_module(module))
    }
}

/// What the apps have `asked` for, and room for the board's lines.
fn capacities_for(board: &Board, asked: Vec<(&str, u32)>) -> BTreeMap<String, String> {
    // Up to the default, the board shares the other boards' build of the kernel.
    let lines = board.hardware.as_ref().and_then(|it| it.lines).filter(|lines| *lines > 32);
    image_crate::capacities(asked.into_iter().chain(lines.map(|lines| ("lines", lines))))
}

fn asked_by(apps: &[App]) -> impl Iterator<Item = (&str, u32)> {
    apps.iter().flat_map(|app| &app.capacities).map(|(key, value)| (key.as_str(), *value))
}

fn check(project: &Project, board: &Board, with_linux: bool, apps: &[App]) -> Result<()> {
    if with_linux && board.hardware.is_none() {
        let names = project.emulated_boards().map(|(board, _)| &board.name).join(" or ");
        return Err(bad_input(format!(
            "the board {} runs no Linux: try --board {names}",
            board.name
        )));
    }
    if with_linux {
        board.linux()?;
    }
    let is_standalone = board.hardware.is_some() && !with_linux;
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
    Ok(())
}
