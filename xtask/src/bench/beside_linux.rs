//! The tests as an app's module, or as a process.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use itertools::Itertools;

use super::batch::{Batch, Figures};
use super::catalog::Test;
use super::code::{Code, Symbols};
use super::setting::Setting;
use super::steps::{Log, Step};
use crate::host::process::{self, command};
use crate::host::toolchain::CROSS;
use crate::image::{Image, Modular, programs};
use crate::linux::{self, Guest};
use crate::project::{App, Board, Project};
use crate::target::{self, Options, Transcript};

/// The run's time limit on the host is worked out from this.
const LENGTH: Duration = Duration::from_secs(10);

/// Where a profiled program is linked. At the usual address, BusyBox's steps would pass for its own.
const PROGRAM_ADDRESS: u32 = 0x1000_0000;

pub struct BesideLinux<'a> {
    project: &'a Project,
    board: &'a Board,
    app: App,
    setting: Setting,
    /// The kernel that `module_bytes` measures, and the app's module unless it is a process.
    built: Modular,
}

impl<'a> BesideLinux<'a> {
    pub fn build(
        project: &'a Project,
        board: &'a Board,
        app: App,
        setting: Setting,
    ) -> Result<Self> {
        let modules = if setting == Setting::Module { std::slice::from_ref(&app) } else { &[] };
        let built = Modular::build(project, board, modules)?;
        Ok(Self { project, board, app, setting, built })
    }

    pub fn measure(&self, tests: &[&'static Test]) -> Result<Figures> {
        let build = || programs::build(self.project, self.board, &self.app);
        let program = (self.setting == Setting::Process).then(build).transpose()?;
        let measure =
            |batch: &Batch| batch.figures(&self.run(batch, program.as_ref(), Vec::new())?);
        Batch::covering(tests, Some(self.setting)).iter().map(measure).flatten_ok().collect()
    }

    /// The steps of the modules and of the program. Of Linux's own, only its way in to them is logged.
    pub fn record(&self, batch: &Batch) -> Result<(Code, Vec<Step>)> {
        let Image::Linux(kernel, zinux) = &self.built.image else {
            unreachable!("it was built with Linux")
        };
        let folder = tempfile::tempdir_in(self.project.scratch())?;
        let program = folder.path().join(&self.app.package.name);
        let program = (self.setting == Setting::Process).then_some(program);
        if let Some(program) = &program {
            programs::link_at(self.project, self.board, &self.app, PROGRAM_ADDRESS, program)?;
        }

        let linux = Symbols::read(&kernel.symbols()?)?;
        let address = |name| linux.find(name).with_context(|| format!("Linux has no {name}"));
        let log = Log::new(self.project)?;
        let logged = [
            PROGRAM_ADDRESS..=PROGRAM_ADDRESS + 0x00ff_ffff,
            // The modules' area.
            0xbf00_0000..=0xbfff_ffff,
            address("__entry_text_start")?.start..=address("__entry_text_end")?.start - 1,
            address("zinux_irq_entry").map(|range| range.start..=range.end - 1)?,
            // The vectors and their stubs.
            0xffff_0000..=0xffff_1fff,
        ];
        let run = self.run(batch, program.as_ref(), log.qemu_arguments(&logged))?;

        let mut files = Vec::from_iter(program);
        for module in [zinux].into_iter().chain(&self.built.modules) {
            let name = module_name(module);
            let placed = folder.path().join(format!("{name}.elf"));
            place(module, &run.fact::<String>(&name)?, &placed)?;
            files.push(placed);
        }
        Ok((Code::read(self.project, &files)?, log.steps()?))
    }

    /// Reports where each module's code was loaded, as a fact with the module's name.
    fn run(
        &self,
        batch: &Batch,
        program: Option<&PathBuf>,
        qemu_arguments: Vec<String>,
    ) -> Result<Transcript> {
        let (file, parameters) = (&self.app.package.name, batch.parameters());
        let report = |name: &str| {
            format!("echo \"zinux: fact {name}=$(cat /sys/module/{name}/sections/.text)\"")
        };
        let tests = match program {
            Some(program) => format!("/{} {parameters}", Guest::place_of(program)),
            None => {
                let name = module_name(file.as_ref());
                format!(
                    "insmod /lib/modules/{file}.ko {parameters}\n{}\n\
                     while sleep 1 && grep -q {name} /proc/zinux/tasks; do :; done\nrmmod {name}",
                    report(&name)
                )
            }
        };
        let job =
            format!("insmod /lib/modules/zinux.ko\n{}\n{tests}\nrmmod zinux\n", report("zinux"));
        let programs = program.map(std::slice::from_ref).unwrap_or_default();
        let guest = self.built.guest(self.project)?.with_apps(programs)?;
        let options = Options { shift: batch.pace.shift, qemu_arguments, ..Options::default() };
        target::run_job(self.project, guest, &job, LENGTH, &options)
    }
}

/// What Linux calls the module in that file.
fn module_name(file: &Path) -> String {
    file.file_stem().unwrap_or_default().to_string_lossy().replace('-', "_")
}

/// Links a module's debugging information, with its code at the address where Linux loaded it.
fn place(module: &Path, address: &str, placed: &Path) -> Result<()> {
    let script = placed.with_extension("lds");
    fs_err::write(&script, format!("SECTIONS {{ .text {address} : {{ *(.text) }} }}"))?;
    let mut link = command(format!("{CROSS}ld"));
    link.args(["--unresolved-symbols=ignore-all", "--no-warn-rwx-segments", "-T"]).arg(script);
    process::read(link.arg("-o").arg(placed).arg(linux::symbols_of(module))).map(drop)
}
