//! The lints and tests of the repository, as jobs that share the machine's cores.
//!
//! `cargo test` would run one crate's tests at a time, and leave a core idle whenever one test is
//! left. Here each test is a process of its own, which also lets its processor time be measured.

pub mod discovery;
mod job;
pub mod lints;
pub mod old_qemu;
pub mod summary;

use std::num::NonZero;
use std::path::Path;
use std::sync::{Mutex, OnceLock};
use std::thread;

pub use job::{Job, Outcome, Part};

/// Runs `jobs` in their order, several at once, with their logs in `folder`. A failure stops only
/// the emulated tests, and only if it is the failure of their Linux.
pub fn run_all(jobs: Vec<Job>, folder: &Path) -> Vec<Outcome> {
    let is_linux_built = OnceLock::new();
    if !jobs.iter().any(|job| job.part == Part::Linux) {
        is_linux_built.get_or_init(|| true);
    }
    let total = jobs.len();
    let (queue, outcomes) = (Mutex::new(jobs.into_iter().enumerate()), Mutex::new(Vec::new()));
    let next = || queue.lock().expect("no worker panics").next();
    let work = || {
        while let Some((index, job)) = next() {
            let outcome = if job.part == Part::EmulatedTests && !is_linux_built.wait() {
                job.cancel("Linux could not be built")
            } else {
                job.run(&folder.join(format!("{index}.log")))
            };
            if outcome.part == Part::Linux {
                is_linux_built.get_or_init(|| outcome.failure.is_none());
            }
            let mut outcomes = outcomes.lock().expect("no worker panics");
            eprintln!("[{:>3}/{total}] {}", outcomes.len() + 1, summary::progress(&outcome));
            outcomes.push(outcome);
        }
    };
    // Tests often wait for one another's builds, so one worker for each core would leave cores idle.
    let workers = 2 * thread::available_parallelism().map_or(1, NonZero::get);
    thread::scope(|scope| (0..workers).for_each(|_| _ = scope.spawn(work)));
    outcomes.into_inner().expect("no worker panics")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::host::process::command;

    fn script(part: Part, name: &str, text: &str) -> Job {
        let mut shell = command("sh");
        shell.args(["-c", text]);
        Job::new(part, name, shell)
    }

    fn failures(jobs: Vec<Job>) -> Vec<String> {
        let (folder, count) = (tempfile::tempdir().unwrap(), jobs.len());
        let mut outcomes = run_all(jobs, folder.path());
        assert_eq!(outcomes.len(), count);
        outcomes.sort_by(|a, b| a.name.cmp(&b.name));
        let failure = |it: Outcome| Some(format!("{}: {}", it.name, it.failure?.lines().next()?));
        outcomes.into_iter().filter_map(failure).collect()
    }

    #[test]
    fn every_failure_is_reported_with_its_output() {
        let jobs = vec![
            script(Part::Linux, "a", "true"),
            script(Part::Lints, "b", "echo untidy >&2; exit 1"),
            script(Part::HostTests, "c", "echo killed; kill -KILL $$"),
            script(Part::EmulatedTests, "d", "echo wrong; exit 101"),
            script(Part::EmulatedTests, "e", "echo right"),
        ];
        assert_eq!(failures(jobs), ["b: untidy", "c: killed", "d: wrong"]);
    }

    #[test]
    fn without_linux_the_emulated_tests_fail_and_the_others_run() {
        let jobs = vec![
            script(Part::Linux, "a", "echo broken; exit 3"),
            script(Part::HostTests, "b", "true"),
            script(Part::EmulatedTests, "c", "true"),
        ];
        assert_eq!(failures(jobs), ["a: broken", "c: not run: Linux could not be built"]);
    }
}
