//! The files that U-Boot loads, and the commands that start them.

use std::path::Path;

use anyhow::Result;
use itertools::Itertools;

use super::elf;
use crate::failure::bad_input;
use crate::linux::{DeviceTree, Guest};
use crate::project::Board;

const COMMANDS: &str = "u-boot.txt";

/// Writes the raw binary in `out`, and returns what to tell the user.
pub fn standalone(board: &Board, image: &Path, out: &Path) -> Result<String> {
    const BINARY: &str = "zinux.bin";
    elf::flatten(board, image, &out.join(BINARY))?;
    let entry = elf::entry(image)?;
    // `go` leaves the caches and the MMU as they are. `dcache off` writes the data cache back, and
    // turns the MMU off with it. On an ARM926, the image does that itself if U-Boot cannot.
    let commands = format!("tftpboot {entry:#x} {BINARY}\ndcache off\nicache off\ngo {entry:#x}\n");
    finish(BINARY, &commands, out)
}

/// Writes the zImage, the device tree and the initramfs in `out`, and returns what to tell the user.
pub fn linux(board: &Board, guest: &Guest<'_>, out: &Path) -> Result<String> {
    let (port, kernel, initramfs) = (board.linux()?, guest.kernel(), guest.initramfs()?);
    let (zimage_at, tree_at, initramfs_at) =
        (port.address, port.device_tree_address, port.initramfs_address);
    let zimage = fs_err::read(kernel.image().with_file_name("zImage"))?;
    let source = board.package.path.join(&port.device_tree);
    let size = initramfs.len() as u32;
    let tree = DeviceTree::compile(kernel.tree()?, &source, &[])?
        .filled(initramfs_at..initramfs_at.saturating_add(size))?;

    // The zImage moves itself to the end of the kernel that it unpacks, and has its heap after that.
    let unpacking = fs_err::metadata(kernel.image())?.len() as usize + zimage.len() + (1 << 20);
    check_apart([
        ("linux-address", zimage_at, unpacking),
        ("device-tree-address", tree_at, tree.len()),
        ("initramfs-address", initramfs_at, initramfs.len()),
    ])?;

    let tree_name = format!("{}.dtb", board.name);
    let files = [
        ("zImage", zimage_at, zimage),
        (&tree_name, tree_at, tree),
        ("initramfs.cpio", initramfs_at, initramfs),
    ];
    let mut commands = String::new();
    for (name, address, contents) in &files {
        fs_err::write(out.join(name), contents)?;
        commands += &format!("tftpboot {address:#x} {name}\n");
    }
    // U-Boot's own `bootargs` would replace the device tree's.
    commands += &format!(
        "setenv bootargs\nbootz {zimage_at:#x} {initramfs_at:#x}:{size:#x} {tree_at:#x}\n"
    );
    finish(&format!("zImage, {tree_name} and initramfs.cpio"), &commands, out)
}

/// Each area has its key in the manifest, its address and its size.
fn check_apart(mut areas: [(&str, u32, usize); 3]) -> Result<()> {
    areas.sort_by_key(|(_, address, _)| *address);
    for ((key, start, bytes), (next_key, next, _)) in areas.into_iter().tuple_windows() {
        let end = u64::from(start) + bytes as u64;
        if end > next.into() {
            return Err(bad_input(format!(
                "the board's `{next_key}` is {next:#x}, but what is loaded at its `{key}` needs \
                 the memory from {start:#x} to {end:#x}"
            )));
        }
    }
    Ok(())
}

fn finish(files: &str, commands: &str, out: &Path) -> Result<String> {
    fs_err::write(out.join(COMMANDS), commands)?;
    let indented: String = commands.lines().map(|line| format!("  {line}\n")).collect();
    Ok(format!("For a real board, wrote {files}, and these commands in {COMMANDS}:\n{indented}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_that_would_overwrite_each_other_are_refused() {
        let with_tree_at =
            |at| check_apart([("a", 0x100, 0x100), ("b", at, 0x10), ("c", 0, 0x100)]);
        assert!(with_tree_at(0x200).is_ok());
        let error = with_tree_at(0x1ff).unwrap_err().to_string();
        assert!(error.contains("`b` is 0x1ff") && error.contains("from 0x100 to 0x200"), "{error}");
    }
}
