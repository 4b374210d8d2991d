//! The conformance suite on the board, and the probes that only a board can run.

use xtask::image::{Hosted, Image};
use xtask::linux::Load;
use xtask::project::App;
use xtask::target::{self, Launch};

use crate::support::*;

/// An instruction takes 1,024 ns, which is nearly four counts of the board's timer.
const SLOW_MOTION: u8 = 10;

fn run(
    app: &str,
    input: &str,
    linux: Option<Load>,
    adjust: impl FnOnce(&mut Launch),
) -> Vec<String> {
    run_on("ipaq", app, input, linux, adjust)
}

/// The app's log, once it has run to its end.
fn run_on(
    board: &str,
    app: &str,
    input: &str,
    linux: Option<Load>,
    adjust: impl FnOnce(&mut Launch),
) -> Vec<String> {
    let project = project();
    let apps = [App::at(&root().join(app)).unwrap()];
    let image =
        Image::build(&project, project.board(board).unwrap(), linux.is_some(), &apps).unwrap();
    run_image(&image, input, linux, adjust)
}

fn run_image(
    image: &Image,
    input: &str,
    linux: Option<Load>,
    adjust: impl FnOnce(&mut Launch),
) -> Vec<String> {
    let mut launch = Launch::new(100_000_000 * MS, input.into());
    launch.load = linux.unwrap_or(Load::None);
    launch.options = options();
    adjust(&mut launch);
    let log = target::run(&project(), image, &launch).unwrap().log;
    println!("{}", log.join("\n"));
    assert!(log.last().is_some_and(|line| line.ends_with("passed")));
    log
}

#[test]
fn the_suite_passes_standalone() {
    run("apps/conformance", "wrap", None, |_| ());
    run("apps/conformance", "edf", None, |launch| launch.trace_records = 1 << 16);
}

#[test]
fn the_suite_passes_beside_a_loaded_linux() {
    run("apps/conformance", "", Some(Load::All), |launch| launch.trace_records = 1 << 16);
    run("apps/conformance", "edf", Some(Load::All), |_| ());
}

fn run_as_a_program(board: &str, input: &str) {
    let project = project();
    let apps = [project.own_app("conformance").unwrap()];
    let Hosted { image, programs } =
        Hosted::build(&project, project.board(board).unwrap(), &apps).unwrap();
    run_image(&image, input, Some(Load::All), |launch| launch.programs = programs);
}

#[test]
fn the_suite_passes_as_a_linux_program() {
    run_as_a_program("ipaq", "");
    run_as_a_program("ipaq", "edf");
}

/// Its counter wraps six times in the 19 minutes.
#[test]
fn the_suite_passes_on_the_versatile() {
    run_on("versatile", "apps/conformance", "edf wrap", None, |_| ());
}

#[test]
#[ignore = "long: cargo xtask test --full runs it"]
fn the_suite_passes_on_the_versatile_with_linux() {
    run_as_a_program("versatile", "");
    run_on("versatile", "apps/conformance", "", Some(Load::All), |launch| {
        launch.trace_records = 1 << 16
    });
}

/// Under load, 19 minutes would take two hours to emulate.
#[test]
fn time_crosses_the_wrap_beside_an_idle_linux() {
    run("apps/conformance", "wrap", Some(Load::None), |_| ());
}

#[test]
fn an_interrupt_at_any_instruction_of_a_wait_loses_nothing() {
    run("xtask/tests/probe", "sweep", None, |launch| launch.options.shift = SLOW_MOTION);
}

#[test]
fn an_interrupt_at_any_instruction_of_a_sleep_loses_nothing() {
    run("xtask/tests/probe", "naps", None, |launch| launch.options.shift = SLOW_MOTION);
}

#[test]
fn the_masked_stretches_of_a_send_do_not_grow_with_its_length() {
    run("xtask/tests/probe", "masked", None, |launch| launch.options.shift = SLOW_MOTION);
}

#[test]
fn a_handler_or_a_bad_address_costs_other_tasks_no_time_and_no_data() {
    run("xtask/tests/probe", "mishaps", None, |launch| launch.options.tolerates_faults = true);
}

#[test]
fn every_register_survives_preemption() {
    for linux in [None, Some(Load::All)] {
        run("xtask/tests/probe", "registers", linux, |_| ());
    }
}
