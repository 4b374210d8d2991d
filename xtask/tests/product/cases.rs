//! Each task set in `cases/`, against the schedule in the JSON file beside it.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::Value;

use crate::support::*;

#[test]
fn on_the_simulator() {
    check_all(SIM, 1_000);
}

#[test]
fn standalone() {
    check_all(STANDALONE, 100_000);
}

#[test]
fn beside_a_loaded_linux() {
    check_all(LOADED_LINUX, 100_000);
}

#[test]
fn on_the_versatile_standalone() {
    check_all(VERSATILE, 100_000);
}

#[test]
fn on_the_versatile_beside_a_loaded_linux() {
    check_all(VERSATILE_LINUX, 100_000);
}

/// The scenarios too, since they have the steps.
#[test]
fn as_a_program_beside_a_loaded_linux() {
    for folder in ["thesis", "scenarios"] {
        check_each_in(folder, AS_A_PROGRAM, 100_000);
    }
}

fn check_all(setup: &[&str], tolerance: u64) {
    check_each_in("", setup, tolerance);
}

fn check_each_in(folder: &str, setup: &[&str], tolerance: u64) {
    let files =
        walkdir::WalkDir::new(root().join("xtask/tests/cases").join(folder)).sort_by_file_name();
    let files = files.into_iter().map(|entry| entry.unwrap().into_path());
    let cases: Vec<_> = files.filter(|path| path.extension() == Some("toml".as_ref())).collect();
    assert!(!cases.is_empty());
    for case in cases {
        println!("{}", case.display());
        check(&case, setup, tolerance);
    }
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
