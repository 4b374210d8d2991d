//! The conformance suite on the board, and the probes that only a board can run.

use std::collections::BTreeSet;

use xtask::image::{Hosted, Image, Modular};
use xtask::linux::Load;
use xtask::project::App;
use xtask::target::{self, Launch};

use crate::guest::{PROBE, on_each_architecture};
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

on_each_architecture!(the_suite_passes_standalone);
fn the_suite_passes_standalone(board: &str) {
    run_on(board, "apps/conformance", "wrap", None, |_| ());
    run_on(board, "apps/conformance", "edf", None, |launch| launch.trace_records = 1 << 16);
}

on_each_architecture!(the_suite_passes_beside_a_loaded_linux);
fn the_suite_passes_beside_a_loaded_linux(board: &str) {
    run_on(board, "apps/conformance", "", Some(Load::All), |launch| launch.trace_records = 1 << 16);
    run_on(board, "apps/conformance", "edf", Some(Load::All), |_| ());
}

fn run_as_a_program(board: &str, input: &str) {
    let project = project();
    let apps = [project.own_app("conformance").unwrap()];
    let Hosted { image, programs } =
        Hosted::build(&project, project.board(board).unwrap(), &apps).unwrap();
    run_image(&image, input, Some(Load::All), |launch| launch.programs = programs);
}

on_each_architecture!(the_suite_passes_as_a_linux_program);
fn the_suite_passes_as_a_linux_program(board: &str) {
    run_as_a_program(board, "");
    run_as_a_program(board, "edf");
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

on_each_architecture!(an_interrupt_at_any_instruction_of_a_wait_loses_nothing, #[ignore = "long: cargo xtask test --full runs it"]);
fn an_interrupt_at_any_instruction_of_a_wait_loses_nothing(board: &str) {
    run_on(board, PROBE, "sweep", None, |launch| launch.options.shift = SLOW_MOTION);
}

on_each_architecture!(an_interrupt_at_any_instruction_of_a_sleep_loses_nothing, #[ignore = "long: cargo xtask test --full runs it"]);
fn an_interrupt_at_any_instruction_of_a_sleep_loses_nothing(board: &str) {
    run_on(board, PROBE, "naps", None, |launch| launch.options.shift = SLOW_MOTION);
}

#[test]
fn the_masked_stretches_of_a_send_do_not_grow_with_its_length() {
    run(PROBE, "masked", None, |launch| launch.options.shift = SLOW_MOTION);
}

on_each_architecture!(a_handler_or_a_bad_address_costs_other_tasks_no_time_and_no_data);
fn a_handler_or_a_bad_address_costs_other_tasks_no_time_and_no_data(board: &str) {
    run_on(board, PROBE, "mishaps", None, |launch| launch.options.tolerates_faults = true);
}

on_each_architecture!(memory_is_copied_and_cleared_at_any_alignment);
fn memory_is_copied_and_cleared_at_any_alignment(board: &str) {
    run_on(board, PROBE, "copies", None, |_| ());
}

on_each_architecture!(every_register_survives_preemption);
fn every_register_survives_preemption(board: &str) {
    for linux in [None, Some(Load::All)] {
        run_on(board, PROBE, "registers", linux, |_| ());
    }
}

#[test]
fn floating_point_registers_survive_preemption() {
    for linux in [None, Some(Load::All)] {
        run_on("imx6ul", PROBE, "floats", linux, |_| ());
    }
}

/// The switch and the handlers' guards count on this. Apps, and C's `printf`, may use the unit.
#[test]
fn the_kernels_own_code_uses_no_floating_point() {
    let project = project();
    let built = Modular::build(&project, project.board("imx6ul").unwrap(), &[]).unwrap();
    let Image::Linux(_, module) = built.image else { panic!("it was built with Linux") };
    let mut objdump = std::process::Command::new("arm-linux-gnueabihf-objdump");
    objdump.args(["--disassemble", "--no-show-raw-insn", "--architecture=armv7"]).arg(module);
    let listing = Answer::of(&mut objdump).expect(0).stdout;
    let used =
        listing.lines().filter_map(|line| line.split('\t').nth(1)).filter(|it| it.starts_with('v'));
    let used: BTreeSet<_> = used.collect();
    // `hal_pipeline::arm::float` needs these, and a compiler's own use would bring others.
    assert_eq!(used, ["vldmia", "vmrs", "vmsr", "vstmia"].into());
}
