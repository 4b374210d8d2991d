//! Runs an image, and collects what it says.

mod console;
pub(crate) mod qemu;
mod session;

use std::time::Duration;

use anyhow::Result;
use defmt_decoder::Table;
use rtos_abi::LaunchHeader;
pub use session::Transcript;
use session::{Session, TRACE_FILE};

use crate::host::process::command;
use crate::image::Image;
use crate::linux::{Guest, Load};
use crate::project::Project;
use qemu::Qemu;

/// What to run an image with.
#[non_exhaustive]
pub struct Launch {
    /// When to stop it, in nanoseconds.
    pub until: u64,
    /// The apps' input.
    pub input: Vec<u8>,
    /// How many events the trace has room for.
    pub trace_records: u32,
    /// What Linux does meanwhile.
    pub load: Load,
    /// An emulated instruction takes 2 to this power of nanoseconds.
    pub shift: u8,
}

impl Launch {
    /// With no trace and no load, at about the real chip's speed.
    pub fn new(until: u64, input: Vec<u8>) -> Self {
        Self { until, input, trace_records: 0, load: Load::None, shift: qemu::REAL_SHIFT }
    }

    /// The launch block.
    pub fn block(&self) -> Vec<u8> {
        let input_bytes = self.input.len() as u32;
        let header =
            LaunchHeader { until: self.until, trace_records: self.trace_records, input_bytes };
        [&header.to_bytes()[..], &self.input].concat()
    }
}

/// The largest trace on a board: 4 MiB, the most that Linux allocates in one piece.
pub const MAX_BOARD_TRACE_RECORDS: u32 = 1 << 18;
/// The largest trace on the simulator: 256 MiB.
pub const MAX_SIMULATOR_TRACE_RECORDS: u32 = 1 << 24;

/// Runs `image` until its kernel stops.
pub fn run(project: &Project, image: &Image, launch: &Launch) -> Result<Transcript> {
    let length = Duration::from_nanos(launch.until);
    match image {
        Image::Simulator(program) => {
            let session = Session::new(project, "Simulating", None)?;
            fs_err::write(session.folder().join("launch"), launch.block())?;
            session.run_on_host(command(program).args(["launch", TRACE_FILE]))
        }
        Image::Standalone(emulation, elf) => {
            let session =
                Session::new(project, "Running in QEMU", Table::parse(&fs_err::read(elf)?)?)?;
            fs_err::write(session.folder().join("launch"), launch.block())?;
            let qemu = Qemu::standalone(emulation, session.folder(), elf)?;
            session.emulate(
                qemu.load("launch", emulation.launch_address).with_shift(launch.shift),
                length,
            )
        }
        Image::Linux(kernel, module) => {
            let job = format!(
                "load {} zinux launch=/launch\n{}",
                launch.load,
                include_str!("collect.sh")
            );
            let guest =
                Guest::new(project, kernel)?.with_module(module)?.with("launch", launch.block());
            boot(project, guest.with("job", job), launch.shift, length)
        }
    }
}

/// Boots `guest`, and has its shell run `job`, which should take about `length` of the guest's time.
pub fn run_job(
    project: &Project,
    guest: Guest<'_>,
    job: &str,
    length: Duration,
) -> Result<Transcript> {
    boot(project, guest.with("job", job), qemu::REAL_SHIFT, length)
}

fn boot(project: &Project, guest: Guest<'_>, shift: u8, length: Duration) -> Result<Transcript> {
    let session = Session::new(project, "Running Linux in QEMU", None)?;
    let qemu = guest.install(session.folder())?.with_shift(shift);
    session.emulate(qemu, length)
}
