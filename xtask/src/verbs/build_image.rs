//! `build-image`: the files of one image, and how to start them.

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::failure::{Verdict, bad_input};
use crate::host::output;
use crate::image::capture::CaptureFlags;
use crate::image::zimage::Packer;
use crate::image::{Hosted, Image, Modular, posix, programs, u_boot};
use crate::linux::{Guest, export};
use crate::project::{App, Project};
use crate::target::qemu::{self, Qemu};

const SCRIPT: &str = "emulate.sh";
const ZIMAGE_SCRIPT: &str = "emulate-zImage.sh";

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("with_linux").args(["linux", "kernel_build"]).multiple(true))]
pub struct Arguments {
    /// sim, an ARM board (ipaq, versatile or imx6ul), or the path of a board's crate
    #[arg(long)]
    board: String,
    /// Build Linux and its module zinux.ko [default: an image that runs without Linux]
    #[arg(long)]
    linux: bool,
    /// Build each app as a module of its own, and not into zinux.ko
    #[arg(long, requires = "with_linux")]
    modules: bool,
    /// Build each app as a Linux program, and not into zinux.ko
    #[arg(long, requires = "with_linux", conflicts_with = "modules")]
    user: bool,
    /// An app's folder, or a C file; may be repeated [default: apps/hello]
    #[arg(long, value_name = "PATH")]
    app: Vec<PathBuf>,
    /// Where the files go [default: target/images/BOARD, or BOARD-linux]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    capture: CaptureFlags,
}

pub fn run(project: &Project, arguments: &Arguments) -> Result<Verdict> {
    let is_users_linux = project.linux.build.is_some();
    if is_users_linux && !project.linux.overlays.is_empty() {
        return Err(bad_input(
            "--overlay adds to a guest, and with --kernel-build none is written",
        ));
    }
    let with_linux = arguments.linux || is_users_linux;
    let apps = App::at_each(&arguments.app)?;
    let project = &project.following(Some(&arguments.board), &apps)?;
    let board = project.board(&arguments.board)?;
    let capture = arguments.capture.read(project, board)?;
    let apps = capture.as_ref().and_then(|it| it.app.clone()).map_or(apps, |app| vec![app]);
    let apps = if apps.is_empty() { vec![project.own_app("hello")?] } else { apps };
    let (image, modules, programs) = if arguments.modules {
        let Modular { image, modules } = Modular::build(project, board, &apps)?;
        (image, modules, Vec::new())
    } else if arguments.user {
        let Hosted { image, programs } = Hosted::build(project, board, &apps)?;
        (image, Vec::new(), programs)
    } else if let Some(capture) = capture.as_ref().filter(|_| !arguments.linux) {
        (capture.build_standalone(project, board, &apps)?, Vec::new(), Vec::new())
    } else {
        (Image::build(project, board, with_linux, &apps)?, Vec::new(), Vec::new())
    };
    let name = format!("{}{}", board.name, if with_linux { "-linux" } else { "" });
    let out = project.out(arguments.out.as_deref(), &format!("images/{name}"))?;
    if let Image::Linux(kernel, module) = &image {
        let modules = [&modules[..], std::slice::from_ref(module)].concat();
        let runtime = arguments.user.then(|| programs::runtime(project, board)).transpose()?;
        for file in modules.iter().chain(&programs).chain(&runtime) {
            fs_err::copy(file, out.join(file.file_name().unwrap_or_default()))?;
        }
        output::print(&export::write(kernel, &modules, &programs, &out)?)?;
        if arguments.modules && posix::can_build(project, board) {
            output::print(&export::write_posix(&posix::build(project, board)?, &out)?)?;
        }
        if is_users_linux {
            return Ok(Verdict::Good);
        }
    }
    let packer = board.loader.as_ref().map(|loader| Packer::new(board, loader)).transpose()?;
    let mut for_u_boot = String::new();
    let (files, zimage) = match &image {
        Image::Simulator(program) => {
            fs_err::copy(program, out.join("zinux-sim"))?;
            ("zinux-sim", None)
        }
        Image::Standalone(_, elf) | Image::Unemulated(elf) => {
            match &board.emulation {
                Some(it) => write_script(Qemu::standalone(it, &out, elf)?, &out.join(SCRIPT))?,
                None => _ = fs_err::copy(elf, out.join("zinux.elf"))?,
            }
            if packer.is_none() {
                for_u_boot = u_boot::standalone(board, elf, &out)?;
            }
            ("zinux.elf", packer.map(|packer| packer.standalone(elf)))
        }
        Image::Linux(kernel, module) => {
            let mut guest = Guest::new(project, kernel)?.with_apps(&programs)?;
            if arguments.modules {
                guest = guest.with_posix(project)?;
            }
            for module in modules.iter().chain([module]) {
                guest = guest.with_module(module)?;
            }
            let guest = capture.iter().fold(guest, |guest, it| it.add_to(guest, &programs));
            if board.emulation.is_some() {
                write_script(guest.install(&out)?, &out.join(SCRIPT))?;
            }
            if packer.is_none() {
                for_u_boot = u_boot::linux(board, &guest, &out)?;
            }
            let files = match (board.emulation.is_some(), arguments.user) {
                (true, true) => {
                    "Image, board.dtb, initramfs.cpio, zinux.ko, libzinux.a and the programs"
                }
                (true, false) => "Image, board.dtb, initramfs.cpio and the modules",
                (false, true) => "zinux.ko, libzinux.a and the programs",
                (false, false) => "the modules",
            };
            (files, packer.map(|packer| packer.linux(&guest)))
        }
    };
    let mut text = format!("Wrote {files} in {}\n", out.display());
    if board.hardware.is_none() || board.emulation.is_some() {
        let start = if board.hardware.is_none() { "zinux-sim" } else { SCRIPT };
        text += &format!("Start it with {}\n", out.join(start).display());
    }
    text += &for_u_boot;
    if let Some((zimage, loader)) = zimage.transpose()?.zip(board.loader.as_ref()) {
        fs_err::write(out.join("zImage"), &zimage)?;
        let (bytes, address) = (zimage.len(), loader.address);
        text +=
            &format!("For the real board, wrote zImage: {bytes} bytes, to load at {address:#x}.\n");
        if let Some(emulation) = &board.emulation {
            write_script(Qemu::from_loader(emulation, loader, &out)?, &out.join(ZIMAGE_SCRIPT))?;
            text += &format!("{ZIMAGE_SCRIPT} starts it in QEMU.\n");
        }
    }
    text.extend(capture.map(|capture| capture.advice()));
    output::print(&text)?;
    Ok(Verdict::Good)
}

fn write_script(qemu: Qemu, path: &Path) -> Result<()> {
    let arguments =
        qemu.with_clock(qemu::REAL_SHIFT).option("-serial", "stdio").arguments.join(" ");
    let script = format!(
        "#!/bin/sh\n# Starts the image in this folder. Ctrl-C ends the emulator.\n\
         cd \"$(dirname \"$0\")\" && exec {} {arguments} \"$@\"\n",
        qemu::PROGRAM
    );
    fs_err::write(path, script)?;
    #[cfg(unix)]
    fs_err::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(0o755))?;
    Ok(())
}
