//! `completions`: a script that has a shell complete `zinux`'s verbs and flags.

use anyhow::Result;
use clap_complete::Shell;

use crate::failure::Verdict;
use crate::host::output;

#[derive(clap::Args)]
pub struct Arguments {
    /// The shell that will read it
    shell: Shell,
}

pub fn run(mut command: clap::Command, arguments: &Arguments) -> Result<Verdict> {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut command, "zinux", &mut script);
    output::print_bytes(&script)?;
    Ok(Verdict::Good)
}
