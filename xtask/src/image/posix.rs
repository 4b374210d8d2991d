//! The POSIX layer's files: `zinux-run`, the shared library, and that library's `pkg-config` file.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::image_crate::{self, LAUNCHER, POSIX_LAYER};
use super::programs::RUST_LINK_FLAGS;
use crate::host::cache::{self, Key};
use crate::host::process::{self, Step};
use crate::project::{Board, Project};

const LIBRARY: &str = "libzinux-posix.so";

/// The library exports only the C library's names.
const EXPORTS: &str = "{ local: zinux_*; rust_*; _R*; _ZN*; };\n";

/// The library must stay in the program even if the linker sees no call of it, and must come before
/// the C library.
const PKG_CONFIG: &str = concat!(
    "libdir=${pcfiledir}/..\n\n",
    "Name: zinux-posix\n",
    "Description: POSIX's real-time calls, served by Zinux\n",
    "Version: ",
    env!("CARGO_PKG_VERSION"),
    "\nLibs: -L${libdir} -Wl,--push-state,--no-as-needed -lzinux-posix -Wl,--pop-state,-z,now\n",
);

/// The layer is for Debian's C library, which a compiler of the user's own may not have.
pub fn can_build(project: &Project, board: &Board) -> bool {
    project.cross(board) == board.architecture().cross()
}

/// A folder that has the files where a root file system has them.
pub fn build(project: &Project, board: &Board) -> Result<PathBuf> {
    let compile = |form| image_crate::compile(project, board, &[], form, &Default::default());
    let (layer, launcher) = (compile(&POSIX_LAYER)?, compile(&LAUNCHER)?);
    let key = Key::default().with(project.cross(board)).with([EXPORTS, PKG_CONFIG].concat());
    let key = key.with_files(&layer)?.with_files(&launcher)?;
    let folder = cache::entry(&cache::root()?.join("programs"), "posix", key, |folder| {
        let mut step = Step::new("Linking zinux-run".to_owned(), folder.join("build.log"))?;
        let usr = folder.join("root/usr");
        cache::write_with_folders(&usr.join("lib/pkgconfig/zinux-posix.pc"), PKG_CONFIG)?;
        fs_err::write(folder.join("exports.map"), EXPORTS)?;
        fs_err::create_dir(usr.join("bin"))?;
        let soname = format!("-Wl,-soname,{LIBRARY},--version-script,exports.map,-Bsymbolic");
        for (library, flags, file) in [
            (
                &layer,
                ["-shared", &soname, "-Wl,-z,now,-z,text,-z,defs,-z,nodelete"],
                format!("lib/{LIBRARY}"),
            ),
            (&launcher, ["-no-pie", "-s", "-Wl,-z,now"], "bin/zinux-run".into()),
        ] {
            let mut gcc = project.tool(board, "gcc");
            gcc.current_dir(folder)
                .arg(extract_object(project, board, library, folder)?)
                .args(flags);
            step.run(
                gcc.args([RUST_LINK_FLAGS, "-Wl,--gc-sections,--strip-debug", "-o"])
                    .arg(usr.join(file)),
            )?;
        }
        Ok(())
    })?;
    Ok(folder.join("root"))
}

/// Takes from a static library the one object that link-time optimisation has made. The rest of
/// the library is `memcpy` and its kin, of which the C library's own are better.
fn extract_object(
    project: &Project,
    board: &Board,
    library: &Path,
    folder: &Path,
) -> Result<String> {
    let members = process::read(project.tool(board, "ar").arg("t").arg(library))?;
    let object = members.lines().find(|name| name.starts_with("image_"));
    let object =
        object.with_context(|| format!("{} has no object of its own", library.display()))?;
    process::read(project.tool(board, "ar").current_dir(folder).arg("x").arg(library).arg(object))?;
    Ok(object.into())
}
