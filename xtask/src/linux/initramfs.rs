//! Packs a root file system as the archive that Linux unpacks at boot.

use std::collections::BTreeMap;
use std::io::Cursor;

use anyhow::Result;
use cpio::NewcBuilder;
use cpio::newc::ModeFileType;

use crate::failure::bad_input;

/// One name in a root file system. Root owns them all.
#[derive(Clone)]
pub enum Entry {
    File {
        contents: Vec<u8>,
        mode: u32,
    },
    Folder {
        mode: u32,
    },
    /// A symbolic link, with its target.
    Link(Vec<u8>),
}

const MOUNT_POINTS: [&str; 4] = ["dev", "proc", "sys", "tmp"];

/// The archive of `entries`, with the folders that they imply. No name has a leading slash.
pub fn pack(entries: &BTreeMap<String, Entry>) -> Result<Vec<u8>> {
    static FOLDER: Entry = Entry::Folder { mode: 0o755 };
    let mut all: BTreeMap<_, _> = entries.iter().map(|(name, it)| (name.as_str(), it)).collect();
    let parents =
        entries.keys().flat_map(|name| name.match_indices('/').map(|(at, _)| &name[..at]));
    for folder in parents.chain(MOUNT_POINTS) {
        if !matches!(all.entry(folder).or_insert(&FOLDER), Entry::Folder { .. }) {
            return Err(bad_input(format!("--overlay: the guest needs /{folder} to be a folder")));
        }
    }
    // A folder's name sorts before the names in it, as Linux requires.
    let members = all.into_iter().map(|(name, entry)| {
        let (kind, mode, data) = match entry {
            Entry::File { contents, mode } => (ModeFileType::Regular, *mode, &contents[..]),
            Entry::Folder { mode } => (ModeFileType::Directory, *mode, &[][..]),
            Entry::Link(target) => (ModeFileType::Symlink, 0o777, &target[..]),
        };
        (NewcBuilder::new(name).mode(mode).set_mode_file_type(kind), Cursor::new(data))
    });
    Ok(cpio::write_cpio(members, Vec::new())?)
}
