//! Runs an image, and collects what it says.

mod console;
mod debugger;
mod prompt;
mod pty;
pub(crate) mod qemu;
mod screen;
mod session;

use std::borrow::Cow;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, bail};
pub use debugger::Debugger;
pub(crate) use debugger::GdbFlag;
use defmt_decoder::Table;
pub(crate) use pty::SerialFlag;
use rtos_abi::LaunchHeader;
pub use session::Transcript;
use session::{Session, TRACE_FILE};

use crate::failure::bad_input;
use crate::host::process::command;
use crate::image::Image;
use crate::linux::{Guest, Load};
use crate::project::Project;
use crate::terminal_log::TerminalLog;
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
    /// Apps that Linux starts as programs. The clock waits for them.
    pub programs: Vec<PathBuf>,
    /// How the emulator is run.
    pub options: Options,
}

impl Launch {
    /// With no trace and no load, at about the real chip's speed.
    pub fn new(until: u64, input: Vec<u8>) -> Self {
        let (programs, options) = Default::default();
        Self { until, input, trace_records: 0, load: Load::None, programs, options }
    }

    /// Joins the words of `--param` into one line of input, as `insmod` does.
    pub(crate) fn parameters(words: &[String]) -> Result<Vec<u8>> {
        match words.iter().find(|word| word.contains('"') || !word.contains('=')) {
            Some(word) => {
                Err(bad_input(format!("--param {word:?}: write NAME=VALUE, with no double quote")))
            }
            None => Ok(words.iter().map(|word| format!("\"{word}\" ")).collect::<String>().into()),
        }
    }

    /// The launch block.
    pub fn block(&self) -> Vec<u8> {
        let input_bytes = self.input.len() as u32;
        let header =
            LaunchHeader { until: self.until, trace_records: self.trace_records, input_bytes };
        [&header.to_bytes()[..], &self.input].concat()
    }
}

/// The largest trace buffer on a board: 4 MiB, the most that Linux allocates in one piece.
pub const MAX_BOARD_TRACE_RECORDS: u32 = 1 << 18;
/// The largest trace on the simulator: 256 MiB.
pub const MAX_SIMULATOR_TRACE_RECORDS: u32 = 1 << 24;

/// How an emulator is run and watched. The simulator heeds none of it.
#[derive(Clone)]
pub struct Options {
    /// An emulated instruction takes 2 to this power of nanoseconds.
    pub shift: u8,
    /// It starts only when this has attached, and has no time limit.
    pub debugger: Option<Debugger>,
    /// How much of the host's time it may take, in place of what its length would allow.
    pub time_limit: Option<Duration>,
    /// A task's fault does not end the run.
    pub tolerates_faults: bool,
    /// Nor does a panic of Linux.
    pub tolerates_panic: bool,
    /// What comes out of the second serial port is printed as it comes.
    pub echoes_port: bool,
    /// Where a picture of the screen goes, at the end.
    pub screenshot: Option<PathBuf>,
    /// Where a link to a pty goes, which is joined to the apps' serial port. The board then skips no
    /// idle time, since a program on the host could not keep up.
    pub serial: Option<PathBuf>,
    /// What else QEMU is told, such as what to log.
    pub qemu_arguments: Vec<String>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            shift: qemu::REAL_SHIFT,
            debugger: None,
            time_limit: None,
            tolerates_faults: false,
            tolerates_panic: false,
            echoes_port: false,
            screenshot: None,
            serial: None,
            qemu_arguments: Vec::new(),
        }
    }
}

impl Options {
    fn apply(&self, qemu: Qemu) -> Qemu {
        let mut qemu = qemu.with_clock(self.shift);
        qemu.arguments.extend_from_slice(&self.qemu_arguments);
        self.debugger.into_iter().fold(qemu, |qemu, debugger| debugger.attach_to(qemu))
    }
}

/// Runs `image` until its kernel stops.
pub fn run(project: &Project, image: &Image, launch: &Launch) -> Result<Transcript> {
    let (length, options) = (Duration::from_nanos(launch.until), &launch.options);
    let mut transcript = match image {
        Image::Simulator(program) => {
            let session = Session::new(project, "Simulating", None, options)?;
            fs_err::write(session.folder().join("launch"), launch.block())?;
            session.run_on_host(command(program).args(["launch", TRACE_FILE]))
        }
        Image::Standalone(emulation, elf) => {
            let strings = Table::parse(&fs_err::read(elf)?)?;
            let mut options = options.clone();
            if options.serial.is_some() {
                options.qemu_arguments.extend(["-icount", "sleep=on"].map(String::from));
            }
            let session = Session::new(project, "Running in QEMU", strings, &options)?;
            fs_err::write(session.folder().join("launch"), launch.block())?;
            let qemu = Qemu::standalone(emulation, session.folder(), elf)?;
            session.emulate(qemu.load("launch", emulation.launch_address), length)
        }
        Image::Unemulated(elf) => bail!("the board of {} has no emulator", elf.display()),
        Image::Linux(kernel, module) => {
            let Launch { load, programs, input, .. } = launch;
            let job = format!(
                "ZINUX_INPUT=/input load {load} zinux 'launch=/launch awaited={}'{}\n{}",
                programs.len(),
                programs.iter().map(|it| format!(" /{}", Guest::place_of(it))).collect::<String>(),
                include_str!("collect.sh")
            );
            let guest =
                Guest::new(project, kernel)?.with_module(module)?.with("launch", launch.block());
            let guest = guest.with_apps(programs)?.with("input", input.clone());
            run_job(project, guest, &job, length, options)
        }
    }?;
    // A board with one serial port prints its trace on the console.
    if transcript.trace.is_empty()
        && let Some(trace) = TerminalLog::new(&transcript.console).trace()
    {
        transcript.trace = trace.into_bytes();
    }
    if let Cow::Owned(whole) = rtos_report::whole_trace(&transcript.trace) {
        transcript.trace = whole;
    }
    Ok(transcript)
}

/// Boots `guest`, and has its shell run `job`, which should take about `length` of the guest's time.
pub fn run_job(
    project: &Project,
    guest: Guest<'_>,
    job: &str,
    length: Duration,
    options: &Options,
) -> Result<Transcript> {
    let session = Session::new(project, "Running Linux in QEMU", None, options)?;
    let guest = guest.never_halting(options.serial.is_some());
    let qemu = guest.with("job", job).install(session.folder())?;
    session.emulate(qemu, length)
}

/// Boots `guest` to a prompt on the user's terminal.
pub fn run_prompt(project: &Project, guest: Guest<'_>, options: &Options) -> Result<()> {
    let session = Session::new(project, "Running Linux in QEMU", None, options)?;
    let qemu = options.apply(guest.install(session.folder())?);
    prompt::run(qemu, session.folder(), options.serial.as_deref())
}
