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
use crate::host::cache;
use crate::host::setup::{self, Work};
use crate::image::posix;
use crate::image::programs::Linking;
use crate::project::Project;
use crate::target::qemu::Qemu;

/// The device tree says what the machine is.
const NO_MACHINE_NUMBER: u32 = u32::MAX;

const SHARED_LIBRARIES: [&str; 6] =
    ["libc.so.6", "libm.so.6", "libdl.so.2", "librt.so.1", "libpthread.so.0", "libgcc_s.so.1"];

/// Those that measure a single core with the calls of POSIX, and a load.
const RT_TESTS: [&str; 8] = [
    "cyclictest",
    "hackbench",
    "pi_stress",
    "pip_stress",
    "pmqtest",
    "ptsematest",
    "signaltest",
    "sigwaittest",
];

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

    /// Adds a static program to `/bin`, named after its C file or its folder of them.
    pub fn with_program(self, project: &Project, source: &Path) -> Result<Self> {
        let program =
            userland::build_program(project, &self.kernel.board, source, Linking::STATIC)?;
        self.with_built_program(source, &program)
    }

    /// The same, for a program that has been built from `source` already.
    pub(crate) fn with_built_program(self, source: &Path, program: &Path) -> Result<Self> {
        self.with_file(
            &format!("bin/{}", source.file_stem().unwrap_or_default().display()),
            program,
        )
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

    /// Adds Debian's `rt-tests`, which has `cyclictest`, and the libraries that they need.
    pub fn with_cyclictest(self) -> Result<Self> {
        let board = &self.kernel.board;
        let libnuma = format!("{}/libnuma.so.1", board.architecture().libraries());
        let guest = self.with_file("lib/libnuma.so.1", &userland::debian_file(board, &libnuma)?)?;
        RT_TESTS.into_iter().try_fold(guest.with_shared_libraries()?, |guest, name| {
            let program = userland::debian_file(board, &format!("bin/{name}"))?;
            guest.with_file(&format!("usr/bin/{name}"), &program)
        })
    }

    /// Adds `zinux-run`, its library, the C library and `rt-tests`, if the layer can be built.
    pub fn with_posix(self, project: &Project) -> Result<Self> {
        if !posix::can_build(project, &self.kernel.board) {
            return Ok(self);
        }
        let root = posix::build(project, &self.kernel.board)?;
        // With a BusyBox of the user's own, a guest can do without Debian.
        let guest = match self.overlay.contains_key(BUSYBOX) && which::which("apt-get").is_err() {
            true => self.with_shared_libraries()?,
            false => self.with_cyclictest()?,
        };
        guest.with_folder(&root)
    }

    fn with_shared_libraries(self) -> Result<Self> {
        let board = &self.kernel.board;
        SHARED_LIBRARIES.into_iter().chain([board.architecture().loader()]).try_fold(
            self,
            |guest, name| {
                guest.with_file(&format!("lib/{name}"), &userland::compilers_library(board, name)?)
            },
        )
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
