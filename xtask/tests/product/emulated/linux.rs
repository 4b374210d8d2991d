//! The patched Linux, with and without `zinux.ko`.

use rtos_report::History;
use xtask::image::Image;
use xtask::linux::Guest;
use xtask::target::{self, Launch, Transcript};

use crate::guest::{missed_nothing, shell};
use crate::support::*;

const INSMOD: &str = "insmod /lib/modules/zinux.ko launch=/launch";

/// Runs `job` in a guest whose `zinux.ko` holds `app`, with `input`.
fn guest(app: &str, input: &[u8], job: &str) -> Transcript {
    let project = project();
    let apps = [project.own_app(app).unwrap()];
    let image = Image::build(&project, project.board("ipaq").unwrap(), true, &apps).unwrap();
    let Image::Linux(kernel, module) = image else { panic!("it was built with Linux") };
    let mut launch = Launch::new(u64::MAX, input.to_vec());
    launch.trace_records = 1 << 16;
    let guest = Guest::new(&project, &kernel).unwrap().with_module(&module).unwrap();
    target::run_job(&project, guest.with("launch", launch.block()), job, PATIENCE, &options())
        .unwrap()
}

fn console(transcript: &Transcript) -> String {
    let console = String::from_utf8_lossy(&transcript.console).into_owned();
    assert!(!console.contains("WARNING:") && !console.contains("BUG:"), "{console}");
    console
}

#[test]
fn linux_runs_every_load_before_the_module_and_after_it() {
    let work = "[ ! -e /proc/zinux ]\nload all exec sleep 0.5";
    let job = format!("{work}\n{INSMOD}\n[ -e /proc/zinux/status ]\nrmmod zinux\n{work}");
    let console = console(&guest("hello", &[], &job));
    assert!(console.contains("pipeline mounted") && console.contains("pipeline unmounted"));
}

#[test]
fn the_module_comes_and_goes_under_load_while_its_task_runs() {
    let rounds = format!("for i in $(seq 30); do {INSMOD}; usleep 3000; rmmod zinux; done");
    let transcript = guest("latency", &[], &format!("load all exec sh -ec '{rounds}'"));
    assert_eq!(console(&transcript).matches("pipeline unmounted").count(), 30);
}

#[test]
fn a_folder_that_is_not_linuxs_source_is_refused() {
    let flags = ["--board", "ipaq", "--linux", "--linux-source", "examples"];
    Desk::new()
        .run(&["examples/table-5-2.toml"], &flags)
        .complains(2, &["not the source of Linux"]);
}

#[test]
fn log_records_reach_the_kernel_log() {
    let job = format!(
        "{INSMOD}\nsleep 0.1\necho \"zinux: fact lines=$(dmesg | grep -c 'INFO hello from')\""
    );
    assert_eq!(guest("hello", &[], &job).fact::<u32>("lines").unwrap(), 3);
}

#[test]
fn tasks_preempt_linux_inside_its_cli_sections_and_handlers() {
    for spin in ["cli_ms", "handler_ms"] {
        let job = format!(
            "{INSMOD}\ninsmod /lib/modules/ballast.ko {spin}=200\ncat /proc/zinux/trace >&3\n{}",
            include_str!("../../../src/target/collect.sh")
        );
        let transcript = guest("latency", &300u32.to_le_bytes(), &job);
        let history = History::from_trace(&rtos_report::whole_trace(&transcript.trace)).unwrap();
        let jobs = &history.tasks[0].jobs;
        assert_eq!(jobs.len(), 301);
        assert!(jobs.iter().all(|job| job.start.unwrap() - job.release < LATEST_WAKE_NS), "{spin}");
        assert!(transcript.fact::<u64>("irqs_deferred").unwrap() > 0);
    }
}

/// An interrupt in the last few instructions of that return would run the process in kernel mode.
#[test]
fn a_return_to_user_mode_survives_thousands_of_interrupts() {
    let script = "insmod ticker.ko period_us=37\nsignals\ncat /proc/zinux/tasks";
    let text = shell(script, &["--program", "xtask/tests/c/signals.c"]);
    says(&text, &["caught 30000"]);
    missed_nothing(&text, "ticker", 5_000);
}

#[test]
fn linuxs_clock_and_tick_keep_time_while_tasks_starve_it() {
    let desk = Desk::new();
    let hog = "[[task]]\nname = 'hog'\nperiod = '500ms'\ncompute = '450ms'\n";
    let set = rtos_analysis::read(desk.write("hog.toml", hog).as_ref(), None).unwrap().set;
    let read_clocks =
        "awk '/^now at/ { now = $3 } /^jiffies/ { print now, $2; exit }' /proc/timer_list";
    let job = format!(
        "echo \"zinux: fact before=$({read_clocks})\"\n{INSMOD}\nsleep 2\n\
         echo \"zinux: fact after=$({read_clocks})\"\nrmmod zinux"
    );
    let transcript = guest("task-set-runner", &xtask::encode_task_set(&set).unwrap(), &job);
    let [before, after] = ["before", "after"].map(|key| {
        let fact: String = transcript.fact(key).unwrap();
        fact.split(' ').map(|number| number.parse().unwrap()).collect::<Vec<u64>>()
    });
    let (elapsed, ticked) = (after[0] - before[0], (after[1] - before[1]) * 10 * MS);
    assert!(elapsed.abs_diff(ticked) <= 10 * MS, "{elapsed} ns, and {ticked} by the tick");
    // Linux runs only in the last 50 ms of each period, and the sleep ends in the fifth.
    assert!((2450 * MS..2600 * MS).contains(&elapsed), "{elapsed}");
}
