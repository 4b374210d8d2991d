//! `--gdb`: the emulator waits for a debugger on loopback, which a script gives symbols and a command.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::json;

use super::qemu::Qemu;
use crate::failure::bad_input;
use crate::image::Image;
use crate::linux;
use crate::project::Project;

/// Where a debugger is to attach.
#[derive(Clone, Copy)]
pub struct Debugger {
    port: u16,
}

impl Debugger {
    /// Writes the script for `image` and its apps' `modules`, and says how to use it.
    pub fn announce(
        project: &Project,
        port: u16,
        image: &Image,
        modules: &[PathBuf],
    ) -> Result<Self> {
        let (program, own_module) = match image {
            Image::Simulator(program) => {
                return Err(bad_input(format!(
                    "--gdb is for an emulated board: the simulator is a program for any debugger, {}",
                    program.display()
                )));
            }
            Image::Standalone(_, elf) => (elf.clone(), None),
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
        let settings = json!({ "port": port, "program": program, "modules": modules });
        let script = project.target.join(format!("gdb/{port}.py"));
        fs_err::create_dir_all(project.target.join("gdb"))?;
        // A JSON string is a Python one too.
        let first_line = format!("SETTINGS_JSON = {}\n", json!(settings.to_string()));
        fs_err::write(&script, first_line + include_str!("debugger.py"))?;
        eprintln!(
            "Waiting for a debugger on 127.0.0.1:{port}. There, `zinux-tasks` lists the tasks:\n  gdb-multiarch -x {}",
            script.display()
        );
        Ok(Self { port })
    }

    pub(super) fn attach_to(self, qemu: Qemu) -> Qemu {
        qemu.option("-gdb", &format!("tcp:127.0.0.1:{}", self.port)).flag("-S")
    }
}
