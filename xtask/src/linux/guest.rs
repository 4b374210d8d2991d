//! What a boot of Linux takes: an initramfs and a device tree.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::config::{self, Demand};
use super::device_tree::DeviceTree;
use super::initramfs::{self, Entry};
use super::kernel::Files;
use super::overlay::{self, BUSYBOX};
use super::{Kernel, modules, userland};
use crate::failure::bad_input;
use crate::host::cache;
use crate::host::setup::{self, Work};
use crate::project::Project;
use crate::target::qemu::Qemu;

/// The device tree says what the machine is.
const NO_MACHINE_NUMBER: u32 = u32::MAX;

/// A Linux and the files that it will find.
pub struct Guest<'a> {
    kernel: &'a Kernel,
    files: BTreeMap<String, Vec<u8>>,
    /// The user's files, which replace any of the same name.
    overlay: BTreeMap<String, Entry>,
    link: Option<Link>,
    never_halts: bool,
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
        let overlay = overlay::read(&project.linux.overlays)?;
        let mut guest =
            Self { kernel, files: BTreeMap::new(), overlay, link: None, never_halts: false };
        if let Files::Shipped(folder) = &kernel.files {
            return guest.with_folder(&folder.join("root"));
        }
        if let Some(build) = &project.linux.build {
            config::check_tree(&build.tree, kernel.board.architecture(), &[Demand::ForGuest])?;
            setup::require(project, Work::Emulator)?;
        }
        if !guest.overlay.contains_key(BUSYBOX) {
            guest = guest.with_file(BUSYBOX, &userland::debian_file(&kernel.board, BUSYBOX)?)?;
        }
        let guest = kernel.modules()?.iter().try_fold(guest, |guest, it| guest.with_module(it))?;
        guest
            .with_file("init", &project.root.join("rtos-linux/guest/init"))?
            .with_program(project, &project.root.join("rtos-linux/guest/load"))?
            .with_program(project, &project.root.join("rtos-linux/guest/request"))?
            .with_module(&modules::build_ballast(project, kernel)?)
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
        let program = userland::build_program(project, &self.kernel.board, source)?;
        self.with_file(&name, &program)
    }

    /// Adds programs that are built already. They are in `/usr/local/bin`, so that none replaces BusyBox's.
    pub fn with_apps(self, programs: &[PathBuf]) -> Result<Self> {
        programs
            .iter()
            .try_fold(self, |guest, program| guest.with_file(&Self::place_of(program), program))
    }

    pub(crate) fn place_of(program: &Path) -> String {
        format!("usr/local/bin/{}", program.file_name().unwrap_or_default().display())
    }

    /// Plugs it into a second emulator, in place of QEMU's own network.
    pub fn with_link(self, link: Option<Link>) -> Self {
        let guest = Self { link, ..self };
        if let Some(Link::Connect(_)) = link { guest.with("address", "10.0.2.16\n") } else { guest }
    }

    /// Has Linux spin when it is idle, so that the emulator skips no time.
    pub(crate) fn never_halting(self, never_halts: bool) -> Self {
        Self { never_halts, ..self }
    }

    /// Adds `cyclictest`, and the libraries that it needs.
    pub fn with_cyclictest(self) -> Result<Self> {
        let (board, architecture) = (&self.kernel.board, self.kernel.board.architecture());
        let names =
            [architecture.loader(), "libc.so.6", "librt.so.1", "libpthread.so.0", "libgcc_s.so.1"];
        let guest = names.into_iter().try_fold(self, |guest, name| {
            guest.with_file(&format!("lib/{name}"), &userland::compilers_library(board, name)?)
        })?;
        let libnuma =
            userland::debian_file(board, &format!("{}/libnuma.so.1", architecture.libraries()))?;
        guest
            .with_file("lib/libnuma.so.1", &libnuma)?
            .with_file("usr/bin/cyclictest", &userland::debian_file(board, "bin/cyclictest")?)
    }

    fn with_folder(mut self, root: &Path) -> Result<Self> {
        for entry in walkdir::WalkDir::new(root) {
            let path = entry?.into_path();
            if path.is_file() {
                self = self.with_file(&path.strip_prefix(root)?.to_string_lossy(), &path)?;
            }
        }
        Ok(self)
    }

    fn with_file(self, name: &str, path: &Path) -> Result<Self> {
        Ok(self.with(name, fs_err::read(path)?))
    }

    /// Writes the files in `folder`, and returns the emulator that boots them from there.
    pub(crate) fn install(&self, folder: &Path) -> Result<Qemu> {
        let (board, port) = (&self.kernel.board, self.kernel.board.linux()?);
        let emulation = board.emulation.as_ref().ok_or_else(|| board.no_emulator())?;
        let initramfs = self.initramfs()?;
        // A person, or a second board, cannot keep up with a board that skips its idle time.
        let never_halts =
            self.never_halts || self.link.is_some() || !self.files.contains_key("job");
        let start = port.initramfs_address;
        let device_tree =
            self.device_tree(never_halts)?.filled(start..start + initramfs.len() as u32)?;
        fs_err::write(folder.join("board.dtb"), device_tree)?;
        fs_err::write(folder.join("initramfs.cpio"), initramfs)?;
        fs_err::copy(self.kernel.image(), folder.join("Image"))?;
        let qemu = Qemu::new(emulation, folder)?;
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
            .enter("Image", port.address, [NO_MACHINE_NUMBER, port.device_tree_address])
            .load("board.dtb", port.device_tree_address)
            .load("initramfs.cpio", port.initramfs_address))
    }

    /// Writes in `folder` all that a job's boot takes, for a machine that cannot build it.
    pub(crate) fn ship(&self, folder: &Path) -> Result<()> {
        for (name, contents) in &self.files {
            cache::write_with_folders(&folder.join("root").join(name), contents)?;
        }
        fs_err::copy(self.kernel.image(), folder.join("Image"))?;
        Ok(fs_err::write(folder.join("board.dtb"), self.device_tree(false)?.0)?)
    }

    pub(crate) fn kernel(&self) -> &Kernel {
        self.kernel
    }

    pub(crate) fn initramfs(&self) -> Result<Vec<u8>> {
        let executable = |data: &Vec<u8>| Entry::File { contents: data.clone(), mode: 0o755 };
        let files = self.files.iter().map(|(name, data)| (name.clone(), executable(data)));
        initramfs::pack(&files.chain(self.overlay.clone()).collect())
    }

    fn device_tree(&self, never_halts: bool) -> Result<DeviceTree> {
        match &self.kernel.files {
            Files::Built(tree) => {
                let board = &self.kernel.board;
                let source = board.package.path.join(&board.linux()?.device_tree);
                let macros =
                    if never_halts { &["EMULATED", "NEVER_HALTS"][..] } else { &["EMULATED"] };
                DeviceTree::compile(tree, &source, macros)
            }
            Files::Shipped(folder) => Ok(DeviceTree(fs_err::read(folder.join("board.dtb"))?)),
        }
    }
}
