//! The command line.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::failure::{Verdict, exit_code};
use crate::project::{Project, home};
use crate::verbs::{
    bench, build_image, check, completions, demo, dist, doctor, latency, new, report, run, shell,
    test,
};

/// Hard real-time tasks beside Linux on ARMv5: build them, run them, measure them.
///
/// A task set is a file that describes tasks by their timing alone. An app is real-time code of your
/// own, in Rust or C. Either one runs on the simulator, or on an emulated board with or without Linux.
#[derive(Parser)]
#[command(name = "zinux", bin_name = home::program(), version, verbatim_doc_comment)]
struct Cli {
    #[command(subcommand)]
    verb: Verb,

    /// Linux 6.1's source, as a tar archive or a clean tree [default: Debian's linux-source-6.1]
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
    Demo(demo::Arguments),
    /// Run a task set or an app, and chart what happened
    Run(run::Arguments),
    /// Chart the trace that a run saved, or what a real board printed on its console
    Report(report::Arguments),
    /// Say whether a task set meets its deadlines, and why not, without running it
    Check(check::Arguments),
    /// Boot Linux and Zinux on an emulated board, to a prompt or to run a script
    Shell(shell::Arguments),
    /// Build the kernel and some apps for a board, without running them
    BuildImage(build_image::Arguments),
    /// Count the instructions of the kernel's operations, beside FreeRTOS's and ThreadX's
    Bench(bench::Arguments),
    /// Measure how late a real-time task wakes, beside a Linux thread under cyclictest
    Latency(latency::Arguments),
    /// Start an app of your own, with a test on the simulator, or a board of your own
    New(new::Arguments),
    /// Say which tools are missing, and what needs them
    Doctor,
    /// Print a shell's tab-completion script for zinux
    Completions(completions::Arguments),
}

// These need a checkout, so an installed program has none of them.
#[derive(Subcommand)]
enum Chore {
    /// Pack zinux and its built images into an archive that needs only QEMU
    Dist(dist::Arguments),
    /// Run every check and test, installing what is missing
    Test(test::Arguments),
}

/// Runs the command on the command line.
pub fn main() -> ExitCode {
    let verbs = Cli::command();
    let matches =
        if home::is_installed() { verbs } else { Chore::augment_subcommands(verbs) }.get_matches();
    exit_code(match matches.subcommand_name().is_some_and(Chore::has_subcommand) {
        true => do_chore(&matches),
        false => dispatch(Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit())),
    })
}

fn do_chore(matches: &ArgMatches) -> anyhow::Result<Verdict> {
    let project = Project::open(matches.get_one("linux_source").cloned())?;
    match Chore::from_arg_matches(matches)? {
        Chore::Dist(arguments) => dist::run(&project, &arguments),
        Chore::Test(arguments) => test::run(&project, &arguments),
    }
}

fn dispatch(cli: Cli) -> anyhow::Result<Verdict> {
    // Not every verb needs the workspace, and asking Cargo about it takes longer than an analysis.
    let project = || Project::open(cli.linux_source);
    match cli.verb {
        Verb::Demo(arguments) => demo::run(&project()?, &arguments),
        Verb::Run(arguments) => run::run(&project()?, &arguments),
        Verb::Report(arguments) => report::run(&project()?, &arguments),
        Verb::Check(arguments) => check::run(&arguments),
        Verb::Bench(arguments) => bench::run(&project()?, &arguments),
        Verb::Shell(arguments) => shell::run(&project()?, &arguments),
        Verb::BuildImage(arguments) => build_image::run(&project()?, &arguments),
        Verb::Latency(arguments) => latency::run(&project()?, &arguments),
        Verb::New(arguments) => new::run(&arguments),
        Verb::Doctor => doctor::run(&project()?),
        Verb::Completions(arguments) => completions::run(Cli::command(), &arguments),
    }
}
