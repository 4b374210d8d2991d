//! Builds the guest's kernel modules.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::kernel::{Kernel, make};
use crate::host::cache::{self, Key};
use crate::host::process::{Step, command};
use crate::host::toolchain::CROSS;
use crate::project::Project;

/// The one symbol that the C half needs of the Rust half.
const ENTRY_POINTS: &str = "zinux_rust";

/// `zinux.ko`, from the glue and an image's static library.
pub fn build_zinux_module(project: &Project, kernel: &Kernel, library: &Path) -> Result<PathBuf> {
    let key = Key::default().with_files(library)?;
    build(project, kernel, "zinux", "rtos-linux/module", key, |folder, step| {
        let object = folder.join("rust.o_shipped");
        let mut link = command(format!("{CROSS}ld"));
        step.run(
            link.args(["-r", "--gc-sections", "-u", ENTRY_POINTS, "-o"]).arg(&object).arg(library),
        )?;
        // Rust's own memcpy and division must not clash with Linux's.
        let mut trim = command(format!("{CROSS}objcopy"));
        trim.args(["--strip-debug", "--keep-global-symbol", ENTRY_POINTS]);
        // Nothing unwinds on a board.
        trim.args(["-R", ".ARM.exidx*", "-R", ".ARM.extab*", "-N", "rust_eh_personality"]);
        step.run(trim.args(["-R", ".llvmbc", "-R", ".llvmcmd"]).arg(&object))?;
        // modpost looks for this beside every object.
        Ok(fs_err::write(folder.join(".rust.o.cmd"), "")?)
    })
}

/// `ballast.ko`, which the loads use.
pub fn build_ballast(project: &Project, kernel: &Kernel) -> Result<PathBuf> {
    build(project, kernel, "ballast", "rtos-linux/guest/ballast", Key::default(), |_, _| Ok(()))
}

fn build(
    project: &Project,
    kernel: &Kernel,
    name: &str,
    sources: &str,
    key: Key,
    prepare: impl FnOnce(&Path, &mut Step) -> Result<()>,
) -> Result<PathBuf> {
    let sources = project.root.join(sources);
    let key = key.with_path(&kernel.tree).with_files(&sources)?;
    // Not under the checkout: Kbuild cannot cope with a space in a path.
    let folder = cache::entry(&cache::root()?.join("modules"), name, key, |folder| {
        let mut step = Step::new(format!("Building {name}.ko"), folder.join("build.log"))?;
        for source in fs_err::read_dir(&sources)? {
            let source = source?;
            fs_err::copy(source.path(), folder.join(source.file_name()))?;
        }
        prepare(folder, &mut step)?;
        step.run(make(&kernel.tree).arg(format!("M={}", folder.display())).arg("modules"))
    })?;
    Ok(folder.join(name).with_extension("ko"))
}
