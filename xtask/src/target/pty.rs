//! `--serial`: joins the apps' serial port, which is the emulator's third, to a pty of the host.
//!
//! QEMU's own pty notices a client only once a second, and drops what the board says until then. So
//! QEMU gets a pair of named pipes, and a thread copies between those and a pty of ours.

use std::ffi::OsString;
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::{Context, Result};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{CWD, Mode, OFlags};
use rustix::io::Errno;
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, OptionalActions};

use super::qemu::Qemu;
use crate::failure::bad_input;
use crate::project::Board;

/// How soon the thread notices a new client, or that the run is over.
const PATIENCE: Duration = Duration::from_millis(10);
/// Closing a pty discards what its client has not read, so the client gets this long after the run.
const LINGER: Duration = Duration::from_millis(500);

#[derive(clap::Args)]
pub(crate) struct SerialFlag {
    /// Join the apps' serial port 0 to a pty, and make this path a link to it
    #[arg(long, value_name = "PATH")]
    serial: Option<PathBuf>,
}

impl SerialFlag {
    /// The link's path, if the flag was given. A bad path is refused before anything is built.
    pub fn check(&self, board: &Board) -> Result<Option<PathBuf>> {
        let Some(link) = &self.serial else { return Ok(None) };
        if board.hardware.is_none() {
            return Err(bad_input(
                "--serial is for an emulated board: on the simulator, a test feeds the port",
            ));
        }
        make_link(Path::new("/dev/pts/ptmx"), link)
            .and_then(|()| Ok(fs_err::remove_file(link)?))?;
        Ok(Some(link.clone()))
    }
}

/// It replaces only a link to a pty, which an interrupted run leaves behind.
fn make_link(terminal: &Path, link: &Path) -> Result<()> {
    let is_left_over = link.read_link().is_ok_and(|target| target.starts_with("/dev/pts"));
    let removed = if is_left_over { std::fs::remove_file(link) } else { Ok(()) };
    removed.and_then(|()| std::os::unix::fs::symlink(terminal, link)).map_err(|error| {
        let path = rtos_report::printable(&link.to_string_lossy());
        bad_input(format!("--serial {path}: {error}"))
    })
}

/// A pty that is joined to an emulator's port. Dropping it closes the pty, and removes its link.
pub struct Pty {
    link: PathBuf,
    terminal: PathBuf,
    is_over: Arc<AtomicBool>,
    copier: Option<JoinHandle<io::Result<()>>>,
}

impl Pty {
    /// Gives `qemu`, which runs in `folder`, its next serial port. With no `link` that leads nowhere.
    pub fn attach(qemu: Qemu, folder: &Path, link: Option<&Path>) -> Result<(Qemu, Option<Self>)> {
        // The PXA has only as many ports as QEMU is given.
        let Some(link) = link else { return Ok((qemu.option("-serial", "null"), None)) };
        let pipe = |name| {
            let path = folder.join(name);
            rustix::fs::mkfifoat(CWD, &path, Mode::RUSR | Mode::WUSR)?;
            rustix::fs::open(path, OFlags::RDWR | OFlags::NONBLOCK | OFlags::CLOEXEC, Mode::empty())
        };
        let (to_board, from_board) = (pipe("serial.in")?, pipe("serial.out")?);
        let (master, terminal) = open_raw().context("no pty could be made")?;
        make_link(&terminal, link)?;
        let is_over = Arc::new(AtomicBool::new(false));
        let flag = Arc::clone(&is_over);
        let copier = Some(thread::spawn(move || copy(&master, &to_board, &from_board, &flag)));
        let pty = Self { link: link.into(), terminal, is_over, copier };
        Ok((qemu.option("-serial", "pipe:serial"), Some(pty)))
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        if self.link.read_link().is_ok_and(|target| target == self.terminal) {
            let _a_stale_link_is_harmless = std::fs::remove_file(&self.link);
        }
        thread::sleep(LINGER);
        self.is_over.store(true, Ordering::Relaxed);
        if let Some(Ok(Err(error))) = self.copier.take().map(JoinHandle::join) {
            eprintln!("warning: the pty of --serial failed: {error}");
        }
    }
}

/// The master of a pty that changes and echoes no byte, and the path of its terminal.
fn open_raw() -> rustix::io::Result<(OwnedFd, PathBuf)> {
    let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC)?;
    pty::grantpt(&master).and_then(|()| pty::unlockpt(&master))?;
    rustix::fs::fcntl_setfl(&master, OFlags::NONBLOCK)?;
    let path = PathBuf::from(OsString::from_vec(pty::ptsname(&master, [])?.into_bytes()));
    // Once the terminal has been opened and closed, the master hangs up whenever no client has it.
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    let terminal = rustix::fs::open(&path, flags, Mode::empty())?;
    let mut modes = termios::tcgetattr(&terminal)?;
    modes.make_raw();
    termios::tcsetattr(&terminal, OptionalActions::Now, &modes).map(|()| (master, path))
}

/// Bytes on their way in one direction.
#[derive(Default)]
struct Lane(Vec<u8>);

impl Lane {
    /// What to wait for at its source, and at its sink.
    fn wants(&self) -> [PollFlags; 2] {
        let none = PollFlags::empty();
        if self.0.is_empty() { [PollFlags::IN, none] } else { [none, PollFlags::OUT] }
    }

    /// Moves what it can without waiting. With no sink, the bytes are discarded.
    fn pump(&mut self, source: &OwnedFd, sink: Option<&OwnedFd>) -> io::Result<()> {
        // A master with no client fails with EIO.
        let or_none = |moved| match moved {
            Err(Errno::AGAIN | Errno::INTR | Errno::IO) => Ok(0),
            moved => moved,
        };
        if self.0.is_empty() {
            let mut buffer = [0; 4096];
            let read = or_none(rustix::io::read(source, &mut buffer))?;
            self.0.extend_from_slice(&buffer[..read]);
        }
        match sink {
            Some(_) if self.0.is_empty() => {}
            Some(sink) => drop(self.0.drain(..or_none(rustix::io::write(sink, &self.0))?)),
            None => self.0.clear(),
        }
        Ok(())
    }
}

/// As on a real port, what the board sends is lost while no client has the terminal open.
fn copy(
    master: &OwnedFd,
    to_board: &OwnedFd,
    from_board: &OwnedFd,
    is_over: &AtomicBool,
) -> io::Result<()> {
    let patience = Timespec { tv_sec: 0, tv_nsec: PATIENCE.subsec_nanos().into() };
    let (mut inward, mut outward) = (Lane::default(), Lane::default());
    while !is_over.load(Ordering::Relaxed) {
        let ([from_client, into_board], [out_of_board, to_client]) =
            (inward.wants(), outward.wants());
        let mut ends = [
            PollFd::new(master, from_client | to_client),
            PollFd::new(to_board, into_board),
            PollFd::new(from_board, out_of_board),
        ];
        rustix::io::retry_on_intr(|| poll(&mut ends, Some(&patience)))?;
        let has_client = !ends[0].revents().contains(PollFlags::HUP);
        inward.pump(master, Some(to_board))?;
        if has_client || ends[2].revents().contains(PollFlags::IN) || !outward.0.is_empty() {
            outward.pump(from_board, has_client.then_some(master))?;
        } else {
            // A hang-up ends every poll at once.
            thread::sleep(PATIENCE);
        }
    }
    Ok(())
}
