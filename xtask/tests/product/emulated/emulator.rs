//! The emulator never hangs a command, or outlives it.

use std::fs::read_to_string;
use std::process::Stdio;

use crate::support::*;

const LONG_RUN: [&str; 3] = ["examples/table-5-4.toml", "--until", "30min"];

#[test]
fn it_is_stopped_at_the_time_limit() {
    let desk = Desk::new();
    let mut command = desk.command(&LONG_RUN, STANDALONE);
    Answer::of(command.env("ZINUX_TIME_LIMIT", "1")).complains(3, &["not finished after 1 s"]);
}

#[test]
fn it_ends_with_the_command() {
    let desk = Desk::new();
    // Not INT, which a shell has its background jobs, and so these tests, ignore.
    for name in ["TERM", "KILL"] {
        let mut run = desk.command(&LONG_RUN, STANDALONE).stderr(Stdio::null()).spawn().unwrap();
        let emulator = eventually(|| {
            let children = read_to_string(format!("/proc/{0}/task/{0}/children", run.id())).ok()?;
            children.split_whitespace().find(|child| is_emulating(child)).map(String::from)
        });
        signal(run.id(), name);
        run.wait().unwrap();
        eventually(|| (!is_emulating(&emulator)).then_some(()));
    }
}

/// A process that has ended has no command line, even before it is reaped.
fn is_emulating(process: &str) -> bool {
    read_to_string(format!("/proc/{process}/cmdline"))
        .is_ok_and(|line| line.starts_with("qemu") && line.contains("-icount"))
}
