//! Real-time threads in Linux processes. `tests/c/threads` has most of the checks.

use xtask::target::Options;

use crate::guest::*;
use crate::support::*;

/// Runs `script` beside the probe's `peer`, which must lose nothing by it. Nor may anything be left.
#[track_caller]
fn beside_the_peer(board: &str, script: &str) -> String {
    let script = format!(
        "insmod probe.ko part=peer; chgrp 50 /dev/zinux\n{script}\n\
         cat /proc/zinux/tasks; [ $(wc -l </proc/zinux/tasks) = 2 ]; rmmod probe zinux"
    );
    let text = shell(&script, &["--board", board, "--app", PROBE, "--program", THREADS]);
    println!("{text}");
    missed_nothing(&text, "peer", 10);
    text
}

const THREADS: &str = "xtask/tests/c/threads";

on_each_architecture!(each_move_to_linux_is_counted_and_can_be_logged);
fn each_move_to_linux_is_counted_and_can_be_logged(board: &str) {
    let script =
        "echo 1 >/sys/module/zinux/parameters/log_moves; threads moves; dmesg; rmmod zinux";
    let text = shell(script, &["--board", board, "--program", THREADS]);
    assert_eq!(cell(&text, "mover", "moves"), "6", "{text}");
    says(&text, &["for a system call at 0x", "for a fault at 0x", "for a signal at 0x"]);
}

on_each_architecture!(forks_and_memory_pressure_move_no_thread);
fn forks_and_memory_pressure_move_no_thread(board: &str) {
    let text = shell("threads memory", &["--board", board, "--program", THREADS]);
    missed_nothing(&text, "writer", 100);
    assert_eq!(cell(&text, "writer", "moves"), "0", "{text}");
}

on_each_architecture!(a_thread_may_wake_at_any_instruction_of_linuxs_switch_and_its_futex_calls);
fn a_thread_may_wake_at_any_instruction_of_linuxs_switch_and_its_futex_calls(board: &str) {
    // An instruction then takes about one count of the timer.
    let options = Options { shift: 8, ..options() };
    let transcript = job_with(board, THREADS, "threads sweeps", &options);
    says(&String::from_utf8_lossy(&transcript.console), &["sweeps passed"]);
}

on_each_architecture!(processes_share_objects_and_end_alone);
fn processes_share_objects_and_end_alone(board: &str) {
    beside_the_peer(board, "threads sharing; threads endings");
}

#[test]
#[ignore = "long: cargo xtask test --full runs it"]
fn processes_share_objects_and_end_alone_on_the_versatile() {
    beside_the_peer("versatile", "threads sharing; threads endings");
}

on_each_architecture!(an_unprivileged_process_gets_what_it_is_allowed);
fn an_unprivileged_process_gets_what_it_is_allowed(board: &str) {
    let script =
        "cd /sys/module/zinux/parameters; echo 20 >user_priority; echo 2000 >user_budget_us";
    beside_the_peer(board, &format!("{script}; threads trust"));
}

on_each_architecture!(kills_leak_nothing, #[ignore = "long: cargo xtask test --full runs it"]);
fn kills_leak_nothing(board: &str) {
    kill_processes(board, FEWEST_ROUNDS);
}

#[test]
#[ignore = "long: cargo xtask test --full runs it"]
fn a_thousand_kills_leak_nothing() {
    kill_processes("ipaq", 1000);
}

fn kill_processes(board: &str, rounds: u32) {
    let script =
        format!("threads endings; {MEMORY_IN_USE}; ROUNDS={rounds} threads kills; {MEMORY_IN_USE}");
    leaked_nothing(&beside_the_peer(board, &script));
}

on_each_architecture!(a_hundred_thousand_random_calls_harm_nothing, #[ignore = "long: cargo xtask test --full runs it"]);
fn a_hundred_thousand_random_calls_harm_nothing(board: &str) {
    let script = format!("{MEMORY_IN_USE}; threads random; {MEMORY_IN_USE}; threads sharing");
    leaked_nothing(&beside_the_peer(board, &script));
}

on_each_architecture!(apps_in_rust_and_c_run_from_the_shell_as_programs, #[ignore = "long: cargo xtask test --full runs it"]);
fn apps_in_rust_and_c_run_from_the_shell_as_programs(board: &str) {
    let script = "producer-consumer; metronome
        ticker perid_us=5 && exit 1
        ticker period_us=2000 & sleep 0.5; cat /proc/zinux/tasks; kill $!; wait
        dmesg; rmmod zinux; ticker || true";
    let apps = ["--app", "apps/ticker", "--app", "examples/c/producer-consumer.c", "--user"];
    let text = shell(
        script,
        &[&apps[..], &["--board", board, "--program", "examples/linux/metronome.c"]].concat(),
    );
    says(&text, &["1000 beats"]);
    says(&text, &["the sum is 21", "no parameter called perid_us", "zinux.ko is not loaded"]);
    missed_nothing(&text, "ticker", 200);
    assert_eq!(cell(&text, "ticker", "moves"), "0");
}

/// Two processes, each with an ordinary thread and two real-time ones, beside tasks and handlers.
#[test]
fn floating_point_registers_survive_among_tasks_threads_and_linux() {
    let script = "floats & first=$!; floats & second=$!; sleep 0.02; insmod probe.ko part=floats
        wait $first; wait $second; sleep 0.5; dmesg; rmmod probe zinux";
    let text = shell(
        script,
        &["--board", "imx6ul", "--app", PROBE, "--program", "xtask/tests/c/floats.c"],
    );
    assert_eq!(text.matches("floats passed").count(), 2, "{text}");
    assert!(log_of(&text).contains(&"passed") && !text.contains("FAULT"), "{text}");
}

#[test]
fn build_image_writes_a_program_for_each_app() {
    let desk = Desk::new();
    let mut build = zinux(&["build-image", "--board", "ipaq", "--linux", "--user"]);
    Answer::of(build.args(["--app", "apps/ticker", "--out", &desk.path("out")])).expect(0);
    assert!(std::fs::read(desk.path("out/ticker")).unwrap().starts_with(b"\x7fELF"));
    assert!(std::fs::read(desk.path("out/libzinux.a")).unwrap().starts_with(b"!<arch>"));
}

#[test]
fn a_send_that_no_call_can_carry_is_refused() {
    let desk = Desk::new();
    let set =
        "[[mailbox]]\nname = \"m\"\nsize = 9000\n[[task]]\nname = \"t\"\nsteps = [\"send m 7169\"]";
    desk.run(&[&desk.write("set.toml", set), "--until", "1ms"], AS_A_PROGRAM)
        .complains(2, &["7168"]);
}
