//! The patches that make Linux the root stage.

use std::path::PathBuf;

use anyhow::Result;

use crate::project::Project;

/// The patches for a version of Linux such as `6.1`, in the order that they apply. Most are shared,
/// and the version's own folder has the rest.
pub fn series(project: &Project, version: &str) -> Result<Vec<PathBuf>> {
    let shared = project.root.join("rtos-linux/kernel/patches");
    let entries = fs_err::read_dir(shared.join(version))?.chain(fs_err::read_dir(&shared)?);
    let mut patches = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    patches.retain(|path| path.extension().is_some_and(|extension| extension == "patch"));
    patches.sort_by(|a, b| a.file_name().cmp(&b.file_name()));
    Ok(patches)
}
