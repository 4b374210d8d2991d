//! Folders of the user's own files, for the guest's root file system.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use walkdir::WalkDir;
use walkdir::os::unix::PermissionsExt;

use super::initramfs::Entry;
use crate::failure::bad_input;

/// Linux holds the files twice while it unpacks them, and the smallest board has 64 MiB.
const MAX_BYTES: u64 = 16 << 20;

/// Where the guest's BusyBox is. An overlay may bring its own.
pub const BUSYBOX: &str = "bin/busybox";

pub fn has_busybox(folders: &[PathBuf]) -> bool {
    folders.iter().any(|folder| folder.join(BUSYBOX).is_file())
}

/// Every entry, by its path in the guest. A later folder's entry replaces an earlier one's.
pub fn read(folders: &[PathBuf]) -> Result<BTreeMap<String, Entry>> {
    let (mut entries, mut bytes) = (BTreeMap::new(), 0);
    for folder in folders {
        add(folder, &mut entries, &mut bytes)
            .map_err(|error| bad_input(format!("--overlay {}: {error}", folder.display())))?;
    }
    Ok(entries)
}

fn add(folder: &Path, entries: &mut BTreeMap<String, Entry>, bytes: &mut u64) -> Result<()> {
    ensure!(folder.metadata()?.is_dir(), "it is not a folder");
    for found in WalkDir::new(folder).min_depth(1) {
        let found = found?;
        let (path, metadata) = (found.path(), found.metadata()?);
        let name = path.strip_prefix(folder)?;
        let name = name.to_str().with_context(|| format!("the name {name:?} is not UTF-8"))?;
        let mode = metadata.permissions().mode() & 0o7777;
        let entry = if metadata.is_dir() {
            Entry::Folder { mode }
        } else if metadata.is_symlink() {
            Entry::Link(fs_err::read_link(path)?.into_os_string().into_encoded_bytes())
        } else if metadata.is_file() {
            *bytes += metadata.len();
            ensure!(*bytes <= MAX_BYTES, "the overlays are larger than the limit of 16 MiB");
            Entry::File { contents: fs_err::read(path)?, mode }
        } else {
            bail!("{name:?} is not a file, a folder or a symbolic link");
        };
        entries.insert(name.into(), entry);
    }
    Ok(())
}
