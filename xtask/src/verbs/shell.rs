//! `shell`: boots Linux with `zinux.ko`, to a prompt or to run a script.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;

use crate::failure::{Verdict, bad_input};
use crate::host::text;
use crate::image::programs::Linking;
use crate::image::{Modular, posix};
use crate::linux::{self, Guest, Link};
use crate::project::{App, Project};
use crate::target::{self, GdbFlag, Options, SerialFlag};

/// A script's length is not known. With the allowance of 40 to 1, this gives it 3 minutes.
const SCRIPT_LENGTH: Duration = Duration::from_secs(3);

const LISTENER_PATIENCE_SECONDS: u32 = 120;

#[derive(clap::Args)]
pub struct Arguments {
    /// An emulated board, or the path of a board's crate [default: the first that QEMU has]
    #[arg(long)]
    board: Option<String>,
    /// An app's folder, or a C file, to put in /lib/modules as NAME.ko; may be repeated
    #[arg(long, value_name = "PATH")]
    app: Vec<PathBuf>,
    /// Build each --app as a Linux program, in /usr/local/bin, and not as a module
    #[arg(long, requires = "app")]
    user: bool,
    /// With --user, an app to build as a module instead; may be repeated
    #[arg(long, value_name = "PATH")]
    module: Vec<PathBuf>,
    /// A Linux program's C file, to put in /bin; may be repeated
    #[arg(long, value_name = "FILE")]
    program: Vec<PathBuf>,
    /// Run this file in the board's sh, and exit with its status [default: standard input, if that is no terminal]
    #[arg(long, value_name = "FILE")]
    script: Option<PathBuf>,
    /// Save the LCD as a PNG when the script ends
    #[arg(long, value_name = "FILE", requires = "script")]
    screenshot: Option<PathBuf>,
    /// Wait on this loopback port for a second board's Ethernet; this board is 10.0.2.15
    #[arg(long, value_name = "PORT", conflicts_with = "connect")]
    listen: Option<u16>,
    /// Join the Ethernet of a board that listens on this port; this board is 10.0.2.16
    #[arg(long, value_name = "PORT")]
    connect: Option<u16>,
    #[command(flatten)]
    gdb: GdbFlag,
    #[command(flatten)]
    serial: SerialFlag,
}

pub fn run(project: &Project, arguments: &Arguments) -> Result<Verdict> {
    let (apps, modules) = (App::at_each(&arguments.app)?, App::at_each(&arguments.module)?);
    let given = [&apps[..], &modules].concat();
    let project = &project.following(arguments.board.as_deref(), &given)?;
    let (own, hosted) = if arguments.user { (&modules, &apps[..]) } else { (&given, &[][..]) };
    let board = project.arm_board(arguments.board.as_deref())?;
    let (script, serial) = (arguments.script()?, arguments.serial.check(board)?);
    if let Some(png) = &arguments.screenshot {
        fs_err::write(png, "").map_err(|error| bad_input(format!("--screenshot: {error}")))?;
    }
    let mut examples = project.examples()?;
    examples.retain(|example| given.iter().all(|app| app.package.name != example.package.name));
    let built = Modular::build_beside(project, board, &[&own[..], &examples].concat(), hosted)?;
    let mut programs = arguments.gdb.programs(project, board, hosted)?;

    let link = arguments.listen.map(Link::Listen).or(arguments.connect.map(Link::Connect));
    let mut guest =
        built.guest(project)?.with_posix(project)?.with_apps(&programs)?.with_link(link);
    guest = guest.with_program(project, &project.root.join("examples/linux/plot.c"))?;
    for source in &arguments.program {
        let address = arguments.gdb.address_of_program(programs.len());
        let linking = Linking { is_dynamic: posix::can_build(project, board), address };
        let program = linux::build_program(project, board, source, linking)?;
        guest = guest.with_built_program(source, &program)?;
        programs.push(program);
    }
    let options = Options {
        debugger: arguments.gdb.announce(project, &built.image, &built.modules, &programs)?,
        tolerates_faults: true,
        echoes_port: true,
        screenshot: arguments.screenshot.clone(),
        serial,
        ..Options::default()
    };
    if let Some(port) = arguments.connect {
        await_listener(port)?;
    }
    match script {
        Some(script) => run_script(project, guest.with("script", script), &options),
        None => target::run_prompt(project, guest, &options).map(|()| Verdict::Good),
    }
}

/// Looks for the listening board without connecting: that board accepts only one connection, and QEMU
/// does not retry.
fn await_listener(port: u16) -> Result<()> {
    let listening = format!("0100007F:{port:04X} 00000000:0000 0A");
    for second in 0..LISTENER_PATIENCE_SECONDS {
        if fs_err::read_to_string("/proc/net/tcp")?.contains(&listening) {
            return Ok(());
        }
        if second == 0 {
            eprintln!("Waiting for the board that has --listen {port}");
        }
        std::thread::sleep(Duration::from_secs(1));
    }
    Err(bad_input(format!("--connect: no board is listening on port {port}")))
}

fn run_script(project: &Project, guest: Guest<'_>, options: &Options) -> Result<Verdict> {
    let transcript =
        target::run_job(project, guest, include_str!("shell.sh"), SCRIPT_LENGTH, options)?;
    fs_err::create_dir_all(project.target.join("shell"))?;
    fs_err::write(project.target.join("shell/console.log"), &transcript.console)?;
    Ok(Verdict::Status(transcript.fact("status")?))
}

impl Arguments {
    /// `None` for a prompt.
    fn script(&self) -> Result<Option<Vec<u8>>> {
        let (name, script) = match &self.script {
            Some(path) => (path.as_path(), std::fs::File::open(path).and_then(text::read)),
            None if io::stdin().is_terminal() => return Ok(None),
            None => (Path::new("standard input"), text::read(io::stdin())),
        };
        script.map(Some).map_err(|error| bad_input(format!("{}: {error}", name.display())))
    }
}
