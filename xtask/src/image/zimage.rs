//! An image as one file, which a real board's boot loader can start from memory.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use super::elf;
use crate::host::cache;
use crate::host::process::{self, command};
use crate::linux::{DeviceTree, Guest};
use crate::project::{Board, Loader};

/// In Linux's tree.
const DECOMPRESSOR: &str = "arch/arm/boot/compressed";

/// Makes zImages for one board.
pub struct Packer<'a> {
    board: &'a Board,
    loader: &'a Loader,
    folder: TempDir,
}

impl<'a> Packer<'a> {
    pub fn new(board: &'a Board, loader: &'a Loader) -> Result<Self> {
        Ok(Self { board, loader, folder: tempfile::tempdir()? })
    }

    pub fn standalone(&self, elf: &Path) -> Result<Vec<u8>> {
        let origin = elf::entry(elf)?;
        ensure!(
            origin >= self.loader.address + 0x1000,
            "memory.ld must start above the loader's address"
        );
        self.flatten(elf, "image.bin")?;
        fs_err::write(self.path("unpacker.S"), include_str!("unpacker.S"))?;
        fs_err::write(self.path("unpacker.ld"), "SECTIONS { .text 0 : { *(.start) *(.text) } }")?;
        let unpacker =
            self.assemble(&self.path("unpacker.S"), &[format!("-DORIGIN={origin:#x}")])?;
        let mut link = self.tool("ld");
        self.link(link.arg("-T").arg(self.path("unpacker.ld")).arg(unpacker))
    }

    /// Linux's own decompressor is linked again, around the kernel with the initramfs after it.
    /// `CONFIG_INITRAMFS_SOURCE` would take the whole tree, and a link of the kernel for each image.
    pub fn linux(&self, guest: &Guest<'_>) -> Result<Vec<u8>> {
        let (kernel, initramfs) = (guest.kernel(), guest.initramfs()?);
        let tree = kernel.tree()?;
        let recorded = fs_err::read_to_string(tree.join(DECOMPRESSOR).join(".vmlinux.cmd"))?;
        let words: Vec<_> =
            recorded.split_whitespace().skip_while(|word| *word != ":=").skip(2).collect();
        let zeroed =
            words.iter().find_map(|word| word.strip_prefix("_kernel_bss_size=")?.parse().ok());
        let zeroed: usize = zeroed.context("Linux's decompressor was linked in an unknown way")?;

        let mut contents = fs_err::read(kernel.image())?;
        contents.resize((contents.len() + zeroed).next_multiple_of(1 << 20), 0);
        let start = self.board.linux()?.address + contents.len() as u32;
        contents.extend(&initramfs);
        self.compress(&contents)?;

        let piggy = self.assemble(&tree.join(DECOMPRESSOR).join("piggy.S"), &[])?;
        let kept = words
            .iter()
            .take_while(|word| **word != "-o")
            .filter(|word| !word.ends_with("/piggy.o"));
        let zimage = self.link(self.tool("ld").current_dir(tree).args(kept).arg(piggy))?;
        let source = self.board.package.path.join(&self.loader.device_tree);
        let device_tree = DeviceTree::compile(tree, &source, &[])?;
        Ok([zimage, device_tree.filled(start..start + initramfs.len() as u32)?].concat())
    }

    /// Leaves it where `piggy.S` looks, with its length after it, as the decompressor expects.
    fn compress(&self, contents: &[u8]) -> Result<()> {
        fs_err::write(self.path("contents"), contents)?;
        let mut xz = command("xz");
        process::read(xz.args(["--check=crc32", "--arm", "--lzma2"]).arg(self.path("contents")))?;
        let mut packed = fs_err::read(self.path("contents.xz"))?;
        packed.extend((contents.len() as u32).to_le_bytes());
        cache::write_with_folders(&self.path(DECOMPRESSOR).join("piggy_data"), packed)
    }

    /// Finishes a link with the board's prelude, and returns the bytes.
    fn link(&self, link: &mut std::process::Command) -> Result<Vec<u8>> {
        if let Some(prelude) = &self.loader.prelude {
            link.arg(self.assemble(&self.board.package.path.join(prelude), &[])?);
        }
        process::read(link.arg("-o").arg(self.path("linked")))?;
        Ok(fs_err::read(self.flatten(&self.path("linked"), "zImage")?)?)
    }

    fn assemble(&self, source: &Path, definitions: &[String]) -> Result<PathBuf> {
        let object =
            self.folder.path().join(source.file_name().unwrap_or_default()).with_extension("o");
        let mut gcc = self.tool("gcc");
        gcc.args(["-c", "-marm", self.board.architecture().gcc_flag(), "-Wall", "-Werror"])
            .args(definitions)
            .current_dir(self.folder.path());
        process::read(gcc.arg(source).arg("-o").arg(&object))?;
        Ok(object)
    }

    fn flatten(&self, elf: &Path, name: &str) -> Result<PathBuf> {
        elf::flatten(self.board, elf, &self.path(name))?;
        Ok(self.path(name))
    }

    fn tool(&self, name: &str) -> std::process::Command {
        command(format!("{}{name}", self.board.architecture().cross()))
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }
}
