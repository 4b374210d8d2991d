//! rt-app's JSON. Each test compares a file with the TOML that it should mean.

use crate::common::{assert_refused, load};

/// Returns the notes. `tasks` and `global` are the insides of those objects.
#[track_caller]
fn assert_means(tasks: &str, global: &str, toml: &str) -> String {
    let json =
        format!("/* a comment */ {{ \"tasks\": {{ {tasks} }}, \"global\": {{ {global} }}, }}");
    let loaded = load(".json", json.replace('\'', "\"")).unwrap();
    let toml = format!("unit = 'us'\n{toml}").replace("{name", "{on_miss = 'continue', name");
    assert_eq!(loaded.set.to_toml(), load(".toml", toml).unwrap().set.to_toml());
    loaded.notes.join("\n")
}

const FIFO: &str = "'default_policy': 'SCHED_FIFO', 'logdir': './'";
const TIMER: &str = "'timer': {'ref': 'unique', 'period': 8000}";

#[test]
fn threads_with_timers_are_periodic_tasks_that_share_mutexes() {
    let notes = assert_means(
        &format!(
            "'a': {{'priority': 90, 'delay': 5, 'run': 1, 'lock': 'm', 'run': 2, 'unlock': 'm', {TIMER}}},
             'b': {{'instance': 2, {TIMER}, 'runtime1': 3, 'sleep': 0}}"
        ),
        &format!("{FIFO}, 'pi_enabled': true, 'duration': 2"),
        "policy = 'fifo'\nuntil = '2s'\nmutex = [{ name = 'm'}]\ntask = [
         {name = 'a', priority = 10, offset = 5, period = 8000, steps = ['run 1', 'lock m', 'run 2', 'unlock m']},
         {name = 'b-0', priority = 90, offset = 8000, period = 8000, compute = 3},
         {name = 'b-1', priority = 90, offset = 8000, period = 8000, compute = 3}]",
    );
    assert_eq!(notes, "");
}

#[test]
fn a_reservation_is_a_deadline_unless_it_can_run_out() {
    let reserved = "'dl-runtime': 2000, 'dl-period': 8000";
    assert_means(
        &format!(
            "'fits': {{{reserved}, 'dl-deadline': 5000, 'run': 1500, {TIMER}}},
             'outruns': {{{reserved}, 'run': 2500, {TIMER}}},
             'yields': {{{reserved}, 'run': 100, 'yield': ''}},
             'busy': {{{reserved}, 'run': 100}}"
        ),
        "'default_policy': 'SCHED_DEADLINE'",
        "policy = 'edf'\nserver = [{ name = 'outruns', budget = 2000, period = 8000}]\ntask = [
         {name = 'fits', period = 8000, deadline = 5000, compute = 1500},
         {name = 'outruns', period = 8000, compute = 2500, server = 'outruns'},
         {name = 'yields', period = 8000, compute = 100},
         {name = 'busy', period = 8000, compute = 2000}]",
    );
}

#[test]
fn what_has_no_exact_equal_is_approximated_with_a_note() {
    let phases =
        |first: &str, second: &str| format!("'phases': {{'p': {{{first}}}, 'q': {{{second}}}}}");
    let run = |time: u32| format!("'run': {time}, {TIMER}");
    for (thread, task, note) in [
        (run(2), "period = 8000, compute = 2", "`rm` stands in"),
        (phases(&run(2), &run(7)), "period = 8000, compute = 7", "heaviest"),
        (
            phases(&run(2), &format!("'loop': 4, {TIMER}")),
            "period = 40000, deadline = 8000, compute = 2",
            "",
        ),
        (
            format!("'loop': 1, {}", phases("'sleep': 30", &format!("'loop': 9, {}", run(2)))),
            "offset = 30, period = 8000, compute = 2",
            "`loop` counts",
        ),
        ("'run': 2, 'sleep': 6".into(), "period = 8, compute = 2", "has no timer"),
        ("'sleep': 6, 'run': 2".into(), "offset = 6, period = 8, compute = 2", "has no timer"),
        ("'run': 2".into(), "compute = '1h'", "never waits"),
        ("'loop': 5, 'run': 2".into(), "compute = 10", ""),
        (
            "'exec': 2, 'period': 8, 'deadline': 5".into(),
            "period = 8, deadline = 5, compute = 2",
            "",
        ),
        (format!("'cpus': [0, 1], {}", run(2)), "period = 8000, compute = 2", "2 processors"),
        (
            format!("'mem': 9, 'priority': -19, 'barrier': 'x', {}", run(2)),
            "period = 8000, compute = 2",
            "of `a` are not read: `barrier`, `mem` and `priority`",
        ),
    ] {
        let toml = format!("task = [{{name = 'a', {task}}}]");
        let notes = assert_means(&format!("'a': {{{thread}}}"), "", &toml);
        assert!(notes.contains(note), "{thread}: {notes}");
    }
}

#[test]
fn a_thread_that_others_wake_takes_their_period() {
    let notes = assert_means(
        &format!(
            "'c': {{'lock': 'm', 'wait': {{'ref': 'q', 'mutex': 'm'}}, 'unlock': 'm'}},
             'b': {{'suspend', 'run': 1, 'signal': 'q'}}, 'a': {{'resume': 'b', {TIMER}}}"
        ),
        "",
        "semaphore = [{ name = 'b'}, { name = 'q'}]\nmutex = [{ name = 'm', protocol = 'none'}]\ntask = [
         {name = 'c', period = 8000, soft = true, steps = ['lock m', 'unlock m', 'wait q', 'lock m', 'unlock m']},
         {name = 'b', period = 8000, soft = true, steps = ['wait b', 'run 1', 'signal q']},
         {name = 'a', period = 8000, steps = ['signal b']}]",
    );
    assert!(notes.contains("others wake") && notes.contains("semaphores"), "{notes}");
}

#[test]
fn a_fault_is_named_with_its_line() {
    for (thread, cause) in [
        ("'run': 'fast'", "`run`: `fast` is not a time"),
        ("'run': -1", "negative"),
        ("'run' 1", "bad JSON"),
        ("'run': 1, 'timer': {'perod': 5}", "no `period`"),
        ("'run': 1, 'policy': 'SCHED_FIFI'", "did you mean `sched_fifo`"),
        ("'run': 1, 'policy': 'SCHED_RR', 'priority': 100", "from 1 to 99"),
        ("'run': 1, 'policy': 'SCHED_DEADLINE'", "dl-runtime"),
        ("'run': 1, 'instance': 257", "from 0 to 256"),
        ("'loop': 9999999999, 'run': 1, 'yield': ''", "the limit is 256"),
        ("'loop': 9999999999, 'run': 9999999999", "10000 h"),
        (&format!("'run': {}", "[".repeat(100_000)), "bad JSON"),
    ] {
        let text = format!("{{'tasks': {{\n'a': {{{thread}}}\n}}}}").replace('\'', "\"");
        assert_refused(".json", &text, 2, cause);
    }
}
