//! What a build leaves for a user's own root file system, and for the user's own modules.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{Guest, Kernel};
use crate::host::cache;
use crate::project::release_of;

/// The folder of files to copy into a root file system.
const ROOT_FILES: &str = "rootfs";

/// Writes Linux's `.config` and `Module.symvers` in `out`, and the rest in [`ROOT_FILES`] there.
/// Returns what to tell the user.
pub fn write(
    kernel: &Kernel,
    modules: &[PathBuf],
    programs: &[PathBuf],
    out: &Path,
) -> Result<String> {
    let tree = kernel.tree()?;
    // Not `copy`, which would empty these if `out` were the tree.
    for file in [".config", "Module.symvers"] {
        cache::write_if_changed(&out.join(file), fs_err::read(tree.join(file))?)?;
    }
    let folder = Path::new("lib/modules").join(release_of(tree)?).join("extra");
    let modules = [modules, &kernel.modules()?].concat();
    let modules = modules.iter().map(|it| (it, folder.join(it.file_name().unwrap_or_default())));
    let programs = programs.iter().map(|it| (it, PathBuf::from(Guest::place_of(it))));
    for (file, place) in modules.chain(programs) {
        let copy = out.join(ROOT_FILES).join(place);
        copy.parent().map(fs_err::create_dir_all).transpose()?;
        fs_err::copy(file, copy)?;
    }
    Ok(format!(
        "Wrote Linux's .config and Module.symvers in {}\nFor a root file system of your own, copy {}\n",
        out.display(),
        out.join(ROOT_FILES).display()
    ))
}

/// Adds the POSIX layer's files, which are in `root`, to [`ROOT_FILES`]. Returns what to tell the user.
pub fn write_posix(root: &Path, out: &Path) -> Result<String> {
    for entry in walkdir::WalkDir::new(root) {
        let file = entry?.into_path();
        let copy = out.join(ROOT_FILES).join(file.strip_prefix(root)?);
        if file.is_dir() { fs_err::create_dir_all(copy)? } else { _ = fs_err::copy(file, copy)? }
    }
    Ok("Its usr has zinux-run, and the POSIX layer with its pkg-config file\n".into())
}
