//! `--gdb`: the emulator waits for a debugger on loopback, which a script gives symbols and a command.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::json;

use super::qemu::Qemu;
use crate::failure::bad_input;
use crate::image::{Image, programs};
use crate::linux;
use crate::project::{App, Board, Project};

/// Above BusyBox and its heap, and below the shared libraries.
const FIRST_PROGRAM_ADDRESS: u32 = 0x2000_0000;
const PROGRAM_SPACING: u32 = 16 << 20;

#[derive(clap::Args)]
pub(crate) struct GdbFlag {
    /// Wait for a debugger on this port of loopback
    #[arg(long, value_name = "PORT", num_args = 0..=1, require_equals = true, default_missing_value = "1234")]
    gdb: Option<u16>,
}

/// Where a debugger is to attach.
#[derive(Clone, Copy)]
pub struct Debugger {
    port: u16,
}

impl GdbFlag {
    pub fn is_given(&self) -> bool {
        self.gdb.is_some()
    }

    /// Where a debugged guest's program of this number has its code. The debugger knows no address
    /// spaces, so each program must lie apart from all the others.
    pub fn address_of_program(&self, number: usize) -> Option<u32> {
        self.gdb.map(|_| FIRST_PROGRAM_ADDRESS + number as u32 * PROGRAM_SPACING)
    }

    /// The programs of `apps`, which are numbered from 0. For a debugger they keep their symbols.
    pub fn programs(&self, project: &Project, board: &Board, apps: &[App]) -> Result<Vec<PathBuf>> {
        let build = |(number, app): (usize, &App)| {
            let program = programs::build(project, board, app)?;
            let Some((port, address)) = self.gdb.zip(self.address_of_program(number)) else {
                return Ok(program);
            };
            let folder = project.target.join(format!("gdb/{port}"));
            fs_err::create_dir_all(&folder)?;
            let file = folder.join(&app.package.name);
            programs::link_at(project, board, app, address, &file).map(|()| file)
        };
        apps.iter().enumerate().map(build).collect()
    }

    /// If it was given, writes the script for `image`, its apps' `modules` and the guest's `programs`,
    /// and says how to use it.
    pub fn announce(
        &self,
        project: &Project,
        image: &Image,
        modules: &[PathBuf],
        programs: &[PathBuf],
    ) -> Result<Option<Debugger>> {
        let Some(port) = self.gdb else { return Ok(None) };
        let (program, own_module) = match image {
            Image::Simulator(program) => {
                return Err(bad_input(format!(
                    "--gdb is for an emulated board: the simulator is a program for any debugger, {}",
                    program.display()
                )));
            }
            Image::Standalone(_, elf) | Image::Unemulated(elf) => (elf.clone(), None),
            Image::Linux(kernel, module) => (kernel.symbols()?, Some(module)),
        };
        let name = |module: &Path| {
            module.file_stem().unwrap_or_default().to_string_lossy().replace('-', "_")
        };
        let modules: BTreeMap<_, _> = modules
            .iter()
            .chain(own_module)
            .map(|module| (name(module), linux::symbols_of(module)))
            .collect();
        let settings =
            json!({ "port": port, "program": program, "modules": modules, "programs": programs });
        let script = project.target.join(format!("gdb/{port}.py"));
        fs_err::create_dir_all(project.target.join("gdb"))?;
        // A JSON string is a Python one too.
        let first_line = format!("SETTINGS_JSON = {}\n", json!(settings.to_string()));
        fs_err::write(&script, first_line + include_str!("debugger.py"))?;
        eprintln!(
            "Waiting for a debugger on 127.0.0.1:{port}. There, `zinux-tasks` lists the tasks:\n  gdb-multiarch -x {}",
            script.display()
        );
        Ok(Some(Debugger { port }))
    }
}

impl Debugger {
    pub(super) fn attach_to(self, qemu: Qemu) -> Qemu {
        qemu.option("-gdb", &format!("tcp:127.0.0.1:{}", self.port)).flag("-S")
    }
}
