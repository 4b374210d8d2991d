//! Release jitter and declared blocking, on sets that can be worked out on paper.

use rtos_analysis::check::{analyse, ignores_priorities, utilisation_tests};
use rtos_analysis::{TaskSet, read};

/// `pump` has more keys for the first of two tasks. Times are nanoseconds.
fn set(policy: &str, pump: &str) -> TaskSet {
    let text = format!(
        "unit = 'ns'\npolicy = '{policy}'\ntask = [{{name = 'pump', period = 8, compute = 2, {pump}}},
         {{name = 'valve', period = 12, compute = 3}}]"
    );
    let file = tempfile::Builder::new().suffix(".toml").tempfile().unwrap();
    std::fs::write(&file, text).unwrap();
    read(file.path(), None).unwrap().set
}

#[test]
fn a_bound_counts_from_the_instant_that_the_job_was_due() {
    for (policy, pump, bounds, verdict) in [
        ("rm", "jitter = 1", [Some(3), Some(5)], Some(true)),
        ("rm", "jitter = 5, blocking = 3", [Some(10), Some(7)], Some(false)),
        ("rm", "jitter = 20", [Some(22), Some(11)], Some(false)),
        ("edf", "blocking = 6", [Some(8), Some(5)], Some(true)),
        ("edf", "jitter = 6", [Some(8), Some(7)], Some(true)),
        ("edf", "jitter = 7", [Some(9), Some(7)], Some(false)),
        ("cyclic", "blocking = 1", [None, None], None),
    ] {
        let set = set(policy, pump);
        let analysis = analyse(&set, 0);
        let found: Vec<_> = analysis.tasks.iter().map(|task| task.bound).collect();
        assert_eq!((&found[..], analysis.schedulable()), (&bounds[..], verdict), "{policy} {pump}");
        assert!(utilisation_tests(&set).is_none());
    }
}

#[test]
fn a_cyclic_table_waits_out_the_jitter() {
    let table = analyse(&set("cyclic", "jitter = 3"), 0).table.unwrap();
    let mut starts = table.slots.iter().filter(|slot| slot.task == 0).map(|slot| slot.start % 8);
    assert!(starts.all(|start| start >= 3), "{table:?}");
}

#[test]
fn only_some_policies_use_a_periodic_tasks_priority() {
    for (policy, is_ignored) in [("rm", true), ("edf", true), ("cyclic", true), ("rr", false)] {
        assert_eq!(ignores_priorities(&set(policy, "priority = 1")), is_ignored);
        assert!(!ignores_priorities(&set(policy, "offset = 0")));
    }
}
