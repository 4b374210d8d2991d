//! What a boot of Linux takes: an initramfs, a device tree, and a few instructions in flash.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Cursor;
use std::path::Path;

use anyhow::Result;
use cpio::NewcBuilder;
use cpio::newc::ModeFileType;

use super::{Kernel, modules, userland};
use crate::failure::bad_input;
use crate::host::process::{self, command};
use crate::host::toolchain::CROSS;
use crate::project::Project;
use crate::target::qemu::Qemu;

/// A Linux and the files that it will find.
pub struct Guest<'a> {
    kernel: &'a Kernel,
    files: BTreeMap<String, Vec<u8>>,
    link: Option<Link>,
}

/// An Ethernet cable to a second emulator, through a port of loopback.
#[derive(Clone, Copy)]
pub enum Link {
    /// This end waits for the other.
    Listen(u16),
    /// This end joins it.
    Connect(u16),
}

impl<'a> Guest<'a> {
    /// With BusyBox and the loads. If it is given a file `job`, it runs that as a script.
    pub fn new(project: &Project, kernel: &'a Kernel) -> Result<Self> {
        Self { kernel, files: BTreeMap::new(), link: None }
            .with_file("init", &project.root.join("rtos-linux/guest/init"))?
            .with_file("bin/busybox", &userland::debian_packages()?.join("bin/busybox"))?
            .with_program(project, &project.root.join("rtos-linux/guest/load"))?
            .with_program(project, &project.root.join("rtos-linux/guest/request"))?
            .with_file("lib/modules/ballast.ko", &modules::build_ballast(project, kernel)?)
    }

    /// Adds a file. `name` has no leading slash.
    pub fn with(mut self, name: &str, contents: impl Into<Vec<u8>>) -> Self {
        self.files.insert(name.into(), contents.into());
        self
    }

    /// Adds a module, without loading it.
    pub fn with_module(self, module: &Path) -> Result<Self> {
        self.with_file(
            &format!("lib/modules/{}", module.file_name().unwrap_or_default().display()),
            module,
        )
    }

    /// Adds a program to `/bin`, named after its C file or its folder of them.
    pub fn with_program(self, project: &Project, source: &Path) -> Result<Self> {
        if !(source.is_dir() || (source.is_file() && source.extension() == Some("c".as_ref()))) {
            return Err(bad_input(format!("{} is not a C file", source.display())));
        }
        let name = format!("bin/{}", source.file_stem().unwrap_or_default().display());
        self.with_file(&name, &userland::build_program(project, source)?)
    }

    /// Plugs it into a second emulator, in place of QEMU's own network.
    pub fn with_link(self, link: Option<Link>) -> Self {
        let guest = Self { link, ..self };
        if let Some(Link::Connect(_)) = link { guest.with("address", "10.0.2.16\n") } else { guest }
    }

    /// Adds `cyclictest`, and the libraries that it needs.
    pub fn with_cyclictest(self) -> Result<Self> {
        let root = userland::debian_packages()?;
        let files = [
            "usr/bin/cyclictest",
            "usr/lib/arm-linux-gnueabi/libnuma.so.1",
            "lib/arm-linux-gnueabi/libc.so.6",
            "lib/arm-linux-gnueabi/librt.so.1",
            "lib/arm-linux-gnueabi/libpthread.so.0",
            "lib/arm-linux-gnueabi/libgcc_s.so.1",
        ];
        let guest = files
            .into_iter()
            .try_fold(self, |guest, file| guest.with_file(file, &root.join(file)))?;
        guest.with_file("lib/ld-linux.so.3", &root.join("lib/arm-linux-gnueabi/ld-linux.so.3"))
    }

    fn with_file(self, name: &str, path: &Path) -> Result<Self> {
        Ok(self.with(name, fs_err::read(path)?))
    }

    /// Writes the files in `folder`, and returns the emulator that boots them from there.
    pub(crate) fn install(&self, folder: &Path) -> Result<Qemu> {
        let emulation = &self.kernel.emulation;
        let initramfs = self.initramfs()?;
        self.compile_device_tree(folder, initramfs.len())?;
        fs_err::write(folder.join("initramfs.cpio"), initramfs)?;
        fs_err::copy(self.kernel.image(), folder.join("Image"))?;
        let boot_code = [
            0xe3a0_0000, // mov r0, #0
            0xe3e0_1000, // mvn r1, #0: no machine number, since there is a device tree
            0xe59f_2000, // ldr r2, [pc]
            0xe59f_f000, // ldr pc, [pc]
            emulation.device_tree_address,
            emulation.linux_address,
        ];
        let qemu = Qemu::new(emulation, folder, &boot_code)?;
        let qemu = qemu.option(
            "-nic",
            &match self.link {
                // It ends inside the emulator.
                None => "user,restrict=on,ipv6=off".into(),
                Some(Link::Listen(port)) => format!("socket,listen=127.0.0.1:{port}"),
                Some(Link::Connect(port)) => {
                    format!("socket,connect=127.0.0.1:{port},mac=52:54:00:12:34:57")
                }
            },
        );
        Ok(qemu
            .load("Image", emulation.linux_address)
            .load("board.dtb", emulation.device_tree_address)
            .load("initramfs.cpio", emulation.initramfs_address))
    }

    fn initramfs(&self) -> Result<Vec<u8>> {
        let parents =
            self.files.keys().flat_map(|name| name.match_indices('/').map(|(end, _)| &name[..end]));
        let folders: BTreeSet<_> = parents.chain(["dev", "proc", "sys", "tmp"]).collect();
        let entry = |name, kind, data| {
            (NewcBuilder::new(name).mode(0o755).set_mode_file_type(kind), Cursor::new(data))
        };
        let folders = folders.into_iter().map(|name| entry(name, ModeFileType::Directory, &[][..]));
        let files = self.files.iter().map(|(name, data)| entry(name, ModeFileType::Regular, data));
        Ok(cpio::write_cpio(folders.chain(files), Vec::new())?)
    }

    fn compile_device_tree(&self, folder: &Path, initramfs_bytes: usize) -> Result<()> {
        let Kernel { tree, emulation, device_tree_source } = self.kernel;
        let start = emulation.initramfs_address as usize;
        let expanded = std::path::absolute(folder.join("board.dts"))?;
        let mut expand = command(format!("{CROSS}gcc"));
        expand.current_dir(tree).args(["-E", "-nostdinc", "-undef", "-xassembler-with-cpp"]);
        expand.args(["-Iinclude", "-Iarch/arm/boot/dts", &format!("-DINITRAMFS_START={start:#x}")]);
        // A person, or a second board, cannot keep up with a board that skips its idle time.
        let never_halts = self.link.is_some() || !self.files.contains_key("job");
        expand.args(never_halts.then_some("-DNEVER_HALTS"));
        expand.arg(format!("-DINITRAMFS_END={:#x}", start + initramfs_bytes));
        process::read(expand.arg(device_tree_source).arg("-o").arg(&expanded))?;
        let mut compile = command(tree.join("scripts/dtc/dtc"));
        process::read(
            compile.args(["--quiet", "--out"]).arg(folder.join("board.dtb")).arg(&expanded),
        )?;
        Ok(fs_err::remove_file(expanded)?)
    }
}
