//! Scripts in the dual kernel's shell, and the tables that they print.

use xtask::image::Modular;
use xtask::target::{self, Options, Transcript};

use crate::support::*;

pub const PROBE: &str = "xtask/tests/probe";

/// Makes a test of `fn check(board: &str)` for a board of each architecture. Any attribute after the
/// name goes on ARMv7's.
macro_rules! on_each_architecture {
    ($check:ident $(, #[$attribute:meta])?) => {
        mod $check {
            #[test]
            fn on_the_ipaq() {
                super::$check("ipaq");
            }

            #[test]
            $(#[$attribute])?
            fn on_the_imx6ul() {
                super::$check("imx6ul");
            }
        }
    };
}
pub(crate) use on_each_architecture;

/// Linux's taint flags. Its log would not do, for the console load soon overwrites that.
const OOPS_OR_WARNING: u32 = 1 << 5 | 1 << 7 | 1 << 9;

/// Runs a script that must succeed, with no oops or warning, and returns what it printed.
#[track_caller]
pub fn shell(script: &str, arguments: &[&str]) -> String {
    let desk = Desk::new();
    let script = format!(
        "set -e\ntrap '[ $? = 0 ] || dmesg | tail -n 20' EXIT\ncd /lib/modules\n{script}\n\
         [ $(($(cat /proc/sys/kernel/tainted) & {OOPS_OR_WARNING})) = 0 ]"
    );
    let script = desk.write("script.sh", script);
    Answer::of(zinux(&["shell", "--script", &script]).args(arguments)).expect(0).stdout
}

/// Runs a job beside the probe, `ticker` and `clocks`, with options that `shell` does not have.
pub fn job(script: &str, options: &Options) -> Transcript {
    job_on("ipaq", script, options)
}

/// The same on any board.
pub fn job_on(board: &str, script: &str, options: &Options) -> Transcript {
    job_with(board, "xtask/tests/c/clocks.c", script, options)
}

/// The same, with another program in place of `clocks`.
pub fn job_with(board: &str, program: &str, script: &str, options: &Options) -> Transcript {
    let project = project();
    let apps = ["probe", "ticker"].map(|app| project.own_app(app).unwrap());
    let built = Modular::build(&project, project.board(board).unwrap(), &apps).unwrap();
    let guest =
        built.guest(&project).unwrap().with_program(&project, &root().join(program)).unwrap();
    let script = format!("cd /lib/modules\ninsmod zinux.ko\n{script}");
    let options = Options { tolerates_faults: true, ..options.clone() };
    target::run_job(&project, guest, &script, PATIENCE, &options).unwrap()
}

/// Prints it, once Linux has let go of what it only caches. `MemFree` leaves out the processor's own
/// list of free pages, which can hold a MiB.
pub const MEMORY_IN_USE: &str = r#"sleep 1; echo 3 >/proc/sys/vm/drop_caches; sleep 1
    awk '/count:/ { listed += 4 * $2 } /^MemFree/ { print "free", $2 + listed }
        /^VmallocUsed/ { print "mapped", $2 }' /proc/zoneinfo /proc/meminfo"#;

/// A page lost in each of this many rounds comes to 800 KiB, which [`leaked_nothing`] notices.
pub const FEWEST_ROUNDS: u32 = 200;

/// `text` has [`MEMORY_IN_USE`] from before and after.
#[track_caller]
pub fn leaked_nothing(text: &str) {
    let [free, mapped] = ["free ", "mapped "].map(|key| {
        text.lines().filter_map(|line| line.strip_prefix(key)?.parse().ok()).collect::<Vec<i64>>()
    });
    assert_eq!(mapped[0], mapped[1], "{text}");
    // Linux's own figure wanders.
    assert!(free[0] - free[1] < 500, "{text}");
}

/// A cell of a table from `/proc/zinux`, in the last row that starts with `row`.
#[track_caller]
pub fn cell<'a>(text: &'a str, row: &str, column: &str) -> &'a str {
    let rows = || text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    let column = rows().find_map(|words| words.iter().position(|word| *word == column));
    let row = rows().rfind(|words| words.first() == Some(&row));
    row.zip(column).map(|(row, column)| row[column]).unwrap_or_else(|| panic!("none in {text}"))
}

#[track_caller]
pub fn missed_nothing(text: &str, task: &str, least_jobs: u32) {
    assert!(cell(text, task, "jobs").parse::<u32>().unwrap() >= least_jobs, "{text}");
    assert_eq!(cell(text, task, "misses"), "0", "{text}");
}
