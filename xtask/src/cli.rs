//! The command line.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::failure::{Verdict, exit_code};
use crate::project::Project;
use crate::verbs::{bench, build_image, check, demo, latency, report, run, shell, test};

/// Hard real-time tasks beside Linux on ARMv5: build them, run them, measure them.
#[derive(Parser)]
#[command(bin_name = "cargo xtask", version)]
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
    /// Run the thesis's experiments beside a loaded Linux, installing what is missing
    Demo(demo::Arguments),
    /// Run a task set or an app, and chart what happened
    Run(run::Arguments),
    /// Draw a saved trace again, and export it
    Report(report::Arguments),
    /// Say whether a task set meets its deadlines, and why not, without running it
    Check(check::Arguments),
    /// Boot the dual kernel to a prompt, or run a script in it
    Shell(shell::Arguments),
    /// Build an image of one board and some apps
    BuildImage(build_image::Arguments),
    /// Count the instructions of the kernel's operations, beside FreeRTOS's and ThreadX's
    Bench(bench::Arguments),
    /// Measure how late a real-time task wakes, and how late cyclictest does
    Latency(latency::Arguments),
    /// Run every check and test, installing what is missing
    Test(test::Arguments),
}

/// Runs the command on the command line.
pub fn main() -> ExitCode {
    exit_code(dispatch(Cli::parse()))
}

fn dispatch(cli: Cli) -> anyhow::Result<Verdict> {
    // It needs no workspace, and asking Cargo about one takes longer than the analysis.
    if let Verb::Check(arguments) = &cli.verb {
        return check::run(arguments);
    }
    let project = Project::open(cli.linux_source)?;
    match cli.verb {
        Verb::Demo(arguments) => demo::run(&project, &arguments),
        Verb::Run(arguments) => run::run(&project, &arguments),
        Verb::Report(arguments) => report::run(&project, &arguments),
        Verb::Check(arguments) => check::run(&arguments),
        Verb::Shell(arguments) => shell::run(&project, &arguments),
        Verb::BuildImage(arguments) => build_image::run(&project, &arguments),
        Verb::Bench(arguments) => bench::run(&project, &arguments),
        Verb::Latency(arguments) => latency::run(&project, &arguments),
        Verb::Test(arguments) => test::run(&project, &arguments),
    }
}
