//! The command line.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::{ArgMatches, Args, CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::failure::{Verdict, bad_input, exit_code};
use crate::linux::flags::{AllFlags, BuildFlags, Flags, VersionFlag};
use crate::project::{Project, home};
use crate::verbs::{
    bench, build_image, check, completions, demo, dist, doctor, latency, linux_patches, new,
    report, run, shell, test,
};

/// Hard real-time tasks beside Linux on ARM: build them, run them, measure them.
///
/// A task set is a file that describes tasks by their timing alone. An app is real-time code of your
/// own, in Rust or C. Either one runs on the simulator, or on an emulated board with or without Linux.
#[derive(Parser)]
#[command(name = "zinux", bin_name = home::program(), version, verbatim_doc_comment)]
struct Cli {
    #[command(subcommand)]
    verb: Verb,

    /// The source of Linux 6.1 or 6.12, as a tar archive or a clean tree [default: Debian's]
    #[arg(
        long,
        global = true,
        value_name = "PATH",
        env = "ZINUX_LINUX_SOURCE",
        display_order = 100
    )]
    linux_source: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Verb {
    /// Show deadlines met and missed beside a busy Linux, installing what is missing
    ///
    /// Runs three task sets on an emulated board, and writes target/demo/report.html. They come from
    /// Zuluaga Ramírez's master's thesis (CINVESTAV, 2005), whose design Zinux follows.
    #[command(verbatim_doc_comment)]
    Demo(With<demo::Arguments, AllFlags>),
    /// Run a task set or an app, and chart what happened
    Run(With<run::Arguments, AllFlags>),
    /// Chart the trace that a run saved, or what a real board printed on its console
    Report(report::Arguments),
    /// Say whether a task set meets its deadlines, and why not, without running it
    Check(check::Arguments),
    /// Boot Linux and Zinux on an emulated board, to a prompt or to run a script
    Shell(With<shell::Arguments, AllFlags>),
    /// Build the kernel and some apps for a board, without running them
    BuildImage(With<build_image::Arguments, AllFlags>),
    /// Write out the patches and the options, for a Linux that you build yourself
    LinuxPatches(With<linux_patches::Arguments, VersionFlag>),
    /// Count the instructions of the kernel's operations, beside FreeRTOS's and ThreadX's
    Bench(With<bench::Arguments, BuildFlags>),
    /// Measure how late a real-time task wakes, beside a Linux thread under cyclictest
    Latency(With<latency::Arguments, BuildFlags>),
    /// Start an app of your own, with a test on the simulator, or a board of your own
    New(new::Arguments),
    /// Say which tools are missing, and what needs them
    Doctor(AllFlags),
    /// Print a shell's tab-completion script for zinux
    Completions(completions::Arguments),
}

// These need a checkout, so an installed program has none of them.
#[derive(Subcommand)]
enum Chore {
    /// Pack zinux and its built images into an archive that needs only QEMU
    Dist(With<dist::Arguments, BuildFlags>),
    /// Run every check and test, installing what is missing
    Test(With<test::Arguments, BuildFlags>),
}

// A verb's own arguments, and the flags that choose its Linux.
#[derive(Args)]
struct With<A: Args, F: Flags> {
    #[command(flatten)]
    own: A,
    #[command(flatten)]
    linux: F,
}

impl<A: Args, F: Flags> With<A, F> {
    fn run(
        &self,
        verb: fn(&Project, &A) -> Result<Verdict>,
        linux_source: Option<PathBuf>,
    ) -> Result<Verdict> {
        verb(&open(linux_source, &self.linux)?, &self.own)
    }
}

fn open(linux_source: Option<PathBuf>, flags: &impl Flags) -> Result<Project> {
    let mut project = Project::open(linux_source)?;
    flags.apply(&mut project.linux)?;
    Ok(project)
}

/// Runs the command on the command line.
pub fn main() -> ExitCode {
    let verbs = Cli::command();
    let matches =
        if home::is_installed() { verbs } else { Chore::augment_subcommands(verbs) }.get_matches();
    exit_code(match matches.subcommand_name().is_some_and(Chore::has_subcommand) {
        true => do_chore(&matches),
        false => refuse_flags_for_no_linux(&matches).and_then(|()| {
            dispatch(Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()))
        }),
    })
}

/// On a verb that has `--linux`, the flags that choose a Linux would do nothing without it.
fn refuse_flags_for_no_linux(matches: &ArgMatches) -> Result<()> {
    let Some((verb, given)) = matches.subcommand() else { return Ok(()) };
    let has = |id: &str| given.try_contains_id(id).unwrap_or_default();
    let is_implied = verb == "build-image" && has("kernel_build");
    if is_implied || !matches!(given.try_get_one("linux"), Ok(Some(false))) {
        return Ok(());
    }
    match ["linux_version", "linux_config", "kernel_build", "overlay"]
        .into_iter()
        .find(|id| has(id))
    {
        Some(id) => Err(bad_input(format!("--{} needs --linux", id.replace('_', "-")))),
        None => Ok(()),
    }
}

fn do_chore(matches: &ArgMatches) -> Result<Verdict> {
    let source = matches.get_one("linux_source").cloned();
    match Chore::from_arg_matches(matches)? {
        Chore::Dist(arguments) => arguments.run(dist::run, source),
        Chore::Test(arguments) => arguments.run(test::run, source),
    }
}

fn dispatch(Cli { verb, linux_source: source }: Cli) -> Result<Verdict> {
    // Not every verb needs the workspace, and asking Cargo about it takes longer than an analysis.
    match verb {
        Verb::Demo(arguments) => arguments.run(demo::run, source),
        Verb::Run(arguments) => arguments.run(run::run, source),
        Verb::Report(arguments) => report::run(&Project::open(source)?, &arguments),
        Verb::Check(arguments) => check::run(&arguments),
        Verb::Bench(arguments) => arguments.run(bench::run, source),
        Verb::Shell(arguments) => arguments.run(shell::run, source),
        Verb::BuildImage(arguments) => arguments.run(build_image::run, source),
        Verb::LinuxPatches(arguments) => arguments.run(linux_patches::run, source),
        Verb::Latency(arguments) => arguments.run(latency::run, source),
        Verb::New(arguments) => new::run(&arguments),
        Verb::Doctor(flags) => doctor::run(&open(source, &flags)?),
        Verb::Completions(arguments) => completions::run(Cli::command(), &arguments),
    }
}
