//! Neither side can bring the other down.

use xtask::target::Options;

use crate::guest::*;
use crate::support::*;

const FAULTS: [(&str, &str); 4] = [
    ("panic", "as asked"),
    ("abort", "which touched 0x00000010"),
    ("undefined", "undefined instruction at 0x"),
    ("stack", "stack overflow at 0x"),
];

on_each_architecture!(each_fault_is_named_and_a_task_beside_it_misses_nothing);
fn each_fault_is_named_and_a_task_beside_it_misses_nothing(board: &str) {
    for (kind, cause) in FAULTS {
        let script = format!(
            "insmod ticker.ko; insmod faults.ko kind={kind}; load fork exec sleep 0.1
            dmesg | grep -E 'FAULT|heir'; echo; cat /proc/zinux/tasks; rmmod faults ticker zinux"
        );
        let text = shell(&script, &["--board", board]);
        says(&text, &["faulty", "was stopped", cause, "OwnerDied"]);
        missed_nothing(&text, "ticker", 100);
    }
}

on_each_architecture!(a_standalone_image_names_each_fault_too);
fn a_standalone_image_names_each_fault_too(board: &str) {
    for (kind, cause) in FAULTS {
        let what = ["--app", "apps/faults", "--param", &format!("kind={kind}")];
        Desk::new().run(&what, &["--board", board]).complains(3, &["faulty", cause]);
    }
}

on_each_architecture!(the_watchdog_suspends_a_spinner_after_four_seconds, #[ignore = "long: cargo xtask test --full runs it"]);
fn the_watchdog_suspends_a_spinner_after_four_seconds(board: &str) {
    let script = "insmod ticker.ko; insmod faults.ko kind=spin; sleep 0.1
        dmesg | grep faulty; cat /proc/zinux/tasks; rmmod faults";
    let text = shell(script, &["--board", board]);
    assert_eq!(cell(&text, "faulty", "state"), "suspended");
    missed_nothing(&text, "ticker", 4000);
    assert!(cell(&text, "ticker", "jobs").parse::<u32>().unwrap() < 4500, "{text}");
}

on_each_architecture!(the_watchdog_can_be_set_and_spares_a_task_within_its_budget);
fn the_watchdog_can_be_set_and_spares_a_task_within_its_budget(board: &str) {
    let script = "rmmod zinux; insmod zinux.ko watchdog_ms=50
        insmod ticker.ko period_us=300000 busy_us=150000; sleep 0.3; cat /proc/zinux/tasks; rmmod ticker
        insmod faults.ko kind=spin; sleep 0.1; cat /proc/zinux/tasks";
    let text = shell(script, &["--board", board]);
    assert_eq!(cell(&text, "ticker", "state"), "idle");
    assert_eq!(cell(&text, "faulty", "state"), "suspended");
}

on_each_architecture!(a_storm_on_one_of_linuxs_lines_delays_no_task);
fn a_storm_on_one_of_linuxs_lines_delays_no_task(board: &str) {
    let script =
        "insmod ticker.ko; insmod ballast.ko storm_ms=200; cat /proc/zinux/tasks /proc/zinux/irqs";
    let text = shell(script, &["--board", board]);
    missed_nothing(&text, "ticker", 200);
    let linuxs_timer = if board == "ipaq" { "26" } else { "87" };
    assert!(cell(&text, linuxs_timer, "arrived").parse::<u32>().unwrap() > 5000, "{text}");
    assert!(cell(&text, "ticker", "worst_us").parse::<u32>().unwrap() < 10, "{text}");
}

on_each_architecture!(a_task_keeps_its_deadlines_after_linux_has_panicked);
fn a_task_keeps_its_deadlines_after_linux_has_panicked(board: &str) {
    let options = Options { tolerates_panic: true, ..options() };
    for (crash, words) in [
        ("echo c >/proc/sysrq-trigger", "sysrq"),
        ("insmod ballast.ko crash=bug", "BUG"),
        ("insmod ballast.ko crash=atomic", "NULL pointer"),
        ("insmod ballast.ko crash=abort", "Unhandled fault"),
    ] {
        let transcript =
            job_on(board, &format!("insmod probe.ko part=survivor; {crash}"), &options);
        says(&String::from_utf8_lossy(&transcript.console), &[words, "Kernel panic"]);
        assert!(transcript.fact::<u64>("worst_ns").unwrap() < LATEST_WAKE_NS, "{crash}");
    }
}

on_each_architecture!(after_a_minute_at_90_percent_linuxs_clock_is_within_a_millisecond, #[ignore = "long: cargo xtask test --full runs it"]);
fn after_a_minute_at_90_percent_linuxs_clock_is_within_a_millisecond(board: &str) {
    // On a processor 16 times slower the minute takes fewer instructions, and Linux gets fewer too.
    let options = Options { shift: 6, ..options() };
    let script = "insmod probe.ko part=devices; insmod ticker.ko period_us=100000 busy_us=90000
        clocks; cat /proc/zinux/tasks >&3";
    let transcript = job_on(board, script, &options);
    missed_nothing(&String::from_utf8_lossy(&transcript.trace), "ticker", 600);
    let drift: i64 = transcript.fact("drift_ns").unwrap();
    assert!(drift.unsigned_abs() < MS, "{drift}");
}
