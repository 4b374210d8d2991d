//! The simulator as a program: `IMAGE [LAUNCH-BLOCK TRACE]`. Its console is standard output.

use std::process::ExitCode;
use std::time::Duration;
use std::{env, fs};

use rtos_core::abi::{App, LaunchHeader};

use crate::Simulation;

/// The `main` of an image of `apps`.
pub fn main(apps: &[App]) -> ExitCode {
    std::panic::set_hook(Box::new(|panic| {
        let place = panic.location().map(|place| format!(" at {place}")).unwrap_or_default();
        println!("zinux: failed: panic{place}: {}", panic.payload_as_str().unwrap_or_default());
    }));
    // The kernel is built on the stack, and large capacities make it large.
    let thread = std::thread::Builder::new().stack_size(256 << 20);
    let ran =
        std::thread::scope(|scope| thread.spawn_scoped(scope, || run(apps)).map(|it| it.join()));
    let Ok(Ok(outcome)) = ran else { return ExitCode::FAILURE };
    match outcome {
        Ok(()) => {
            println!("zinux: finished");
            ExitCode::SUCCESS
        }
        Err(cause) => {
            println!("zinux: failed: {cause}");
            ExitCode::FAILURE
        }
    }
}

fn run(apps: &[App]) -> Result<(), String> {
    let (first, others) = apps.split_first().ok_or("the image has no app")?;
    let mut simulation = others.iter().copied().fold(Simulation::new(*first), Simulation::and);
    let mut arguments = env::args_os().skip(1);
    if let Some(path) = arguments.next() {
        let block = fs::read(&path).map_err(|error| format!("{}: {error}", path.display()))?;
        let (header, input) = LaunchHeader::split(&block).ok_or("that is not a launch block")?;
        simulation =
            simulation.until(header.until).input(input).trace(header.trace_records as usize);
    }
    // Whoever starts the image has a time limit, and the console tells of lost records.
    let run =
        simulation.host_limit(Duration::MAX).run_quietly().map_err(|error| error.to_string())?;
    run.console.iter().for_each(|line| println!("zinux: {line}"));
    run.parameters_used.inspect(|used| println!("zinux: fact parameters_used={used}"));
    match arguments.next() {
        Some(path) => {
            fs::write(&path, run.trace).map_err(|error| format!("{}: {error}", path.display()))
        }
        None => Ok(()),
    }
}
