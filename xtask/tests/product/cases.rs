//! Each task set in `cases/`, against the schedule in the JSON file beside it.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::Value;

use crate::support::*;

#[test]
fn on_the_simulator() {
    check_each(|_| true, SIM);
}

mod emulated {
    use super::*;

    /// A case of each kind. Each boot of Linux takes seconds, and the kernel is the same beside it.
    const SAMPLE: [&str; 5] = [
        "periodic/dm-1",
        "periodic/edf-2",
        "scenarios/inherit-timeout",
        "scenarios/mailbox-full",
        "thesis/table-5-4",
    ];

    fn is_sampled(case: &str) -> bool {
        SAMPLE.contains(&case)
    }

    #[test]
    fn standalone() {
        check_each(|_| true, STANDALONE);
    }

    #[test]
    fn a_sample_beside_a_loaded_linux() {
        check_each(is_sampled, LOADED_LINUX);
    }

    #[test]
    fn a_sample_on_the_versatile() {
        check_each(is_sampled, VERSATILE);
        check_each(is_sampled, VERSATILE_LINUX);
    }

    #[test]
    fn a_sample_on_the_imx6ul() {
        check_each(is_sampled, IMX6UL);
        check_each(is_sampled, IMX6UL_LINUX);
    }

    #[test]
    fn a_sample_as_a_program() {
        check_each(|case| is_sampled(case) && suits_a_program(case), AS_A_PROGRAM);
    }

    #[test]
    #[ignore = "long: cargo xtask test --full runs it"]
    fn the_rest_on_every_board() {
        for setup in [LOADED_LINUX, VERSATILE, VERSATILE_LINUX, IMX6UL, IMX6UL_LINUX] {
            check_each(|case| !is_sampled(case), setup);
        }
        check_each(|case| !is_sampled(case) && suits_a_program(case), AS_A_PROGRAM);
    }

    /// The thesis's sets are periodic already, and the scenarios have the steps.
    fn suits_a_program(case: &str) -> bool {
        !case.starts_with("periodic/")
    }
}

/// `is_wanted` is given each case's folder and name, such as `thesis/table-5-2`.
pub fn check_each(is_wanted: impl Fn(&str) -> bool, setup: &[&str]) {
    let tolerance = if setup == SIM { 1_000 } else { 100_000 };
    let (folder, mut checked) = (root().join("xtask/tests/cases"), 0);
    for entry in walkdir::WalkDir::new(&folder).sort_by_file_name() {
        let path = entry.unwrap().into_path();
        let name = path.strip_prefix(&folder).unwrap().to_str().unwrap();
        if name.strip_suffix(".toml").is_some_and(&is_wanted) {
            println!("{name} {setup:?}");
            check(&path, setup, tolerance);
            checked += 1;
        }
    }
    assert!(checked > 0);
}

fn check(case: &Path, setup: &[&str], tolerance: u64) {
    let expected = std::fs::read(case.with_extension("json")).unwrap();
    let expected: Value = serde_json::from_slice(&expected).unwrap();
    let answer = Desk::new().run(&[case.to_str().unwrap(), "--json"], setup);
    let run = answer.json();
    assert_eq!(run["linux"], setup.contains(&"--linux"));
    assert_eq!(run["lost_events"], 0);
    let misses = list(&run["jobs"]).iter().filter(|job| job["missed"] == true).count();
    assert_eq!(run["misses"], misses);
    assert_eq!(answer.status, i32::from(misses > 0));

    let is_near = |a: &Value, b: &Value| match (a.as_u64(), b.as_u64()) {
        (Some(a), Some(b)) => a.abs_diff(b) <= tolerance,
        _ => a == b,
    };
    let finishes = expected["finish_ns"].as_object().unwrap();
    let jobs = list(&run["jobs"]);
    assert_eq!(jobs.len(), finishes.values().map(|task| list(task).len()).sum::<usize>());
    for job in jobs {
        let finish = &list(&finishes[job["task"].as_str().unwrap()])[number(&job["job"]) as usize];
        assert!(is_near(&job["finish_ns"], finish), "{job} should finish at {finish}");
        let is_late = job["deadline_ns"].as_u64().is_some_and(|due| match finish.as_u64() {
            Some(finish) => finish > due,
            None => due <= number(&run["until_ns"]),
        });
        assert_eq!(job["missed"], is_late, "{job}");
    }

    let Some(expected) = expected["steps"].as_array() else { return };
    let key = |step: &Value| ["task", "job", "step"].map(|key| step[key].to_string());
    let steps: BTreeMap<_, _> = list(&run["steps"]).iter().map(|step| (key(step), step)).collect();
    assert_eq!(steps.len(), expected.len());
    for wanted in expected {
        let step = steps[&key(wanted)];
        let is_same = step["result"] == wanted["result"]
            && step["bytes"].as_u64().unwrap_or(0) == wanted["bytes"].as_u64().unwrap_or(0);
        assert!(is_same && is_near(&step["end_ns"], &wanted["end_ns"]), "{step} is not {wanted}");
    }
}
