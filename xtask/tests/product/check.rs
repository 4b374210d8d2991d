//! `check`, as its users meet it.

use serde_json::{Value, json};

use crate::support::*;

fn check(file: &str, flags: &[&str]) -> Answer {
    Answer::of(zinux(&["check", file]).args(flags))
}

/// `tasks` are the insides of inline tables, in milliseconds.
fn file(desk: &Desk, top: &str, tasks: &[&str]) -> String {
    let tasks: Vec<_> = tasks.iter().map(|task| format!("{{{task}}}")).collect();
    desk.write("set.toml", format!("unit = 'ms'\n{top}\ntask = [{}]", tasks.join(",\n")))
}

fn verdict(top: &str, tasks: &[&str], flags: &[&str]) -> Value {
    let answer = check(&file(&Desk::new(), top, tasks), &[flags, &["--json"]].concat());
    let json = answer.json();
    answer.expect(i32::from(json["schedulable"] != true));
    json
}

fn millis(verdict: &Value, key: &str) -> Vec<Option<u64>> {
    list(&verdict["tasks"]).iter().map(|task| Some(task[key].as_u64()? / MS)).collect()
}

#[test]
fn bounds_are_those_of_the_reference() {
    let mut compared = 0;
    for entry in walkdir::WalkDir::new(root().join("xtask/tests/cases")) {
        let path = entry.unwrap().into_path();
        if path.extension() != Some("json".as_ref()) {
            continue;
        }
        let expected: Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        let Some(bounds) = expected["response_bound_ns"].as_object() else { continue };
        let found = check(path.with_extension("toml").to_str().unwrap(), &["--json"]).json();
        assert_eq!(list(&found["tasks"]).len(), bounds.len());
        for task in list(&found["tasks"]) {
            let (own, reference) =
                (&task["response_bound_ns"], &bounds[task["task"].as_str().unwrap()]);
            let is_tighter = || found["policy"] == "edf" && number(own) < number(reference);
            assert!(own == reference || is_tighter(), "{path:?}: {task}, not {reference}");
        }
        compared += 1;
    }
    assert!(compared >= 16);
}

#[test]
fn a_failing_set_is_told_what_would_pass() {
    let tasks = ["name='a', period=10, compute=4", "name='b', period=20, compute=3, deadline=5"];
    let found = verdict("", &tasks, &[]);
    assert_eq!(found["tasks"][1]["slack_ns"], -2_000_000);
    assert_eq!(found["passing_policies"], json!(["dm", "edf", "llf", "cyclic", "csd"]));
    assert_eq!(found["passing_order"], json!(["b", "a"]));
    assert_eq!(found["compute_scale"], 0.714);
    assert_eq!(verdict("", &tasks, &["--policy", "dm"])["compute_scale"], 1.428);
}

#[test]
fn blocking_follows_the_protocol() {
    let tasks = [
        "name='high', period=50, steps=['lock a', 'unlock a', 'lock b', 'unlock b', 'run 1']",
        "name='middle', period=100, steps=['lock a', 'run 3', 'unlock a', 'run 10']",
        "name='low', period=200, steps=['lock b', 'run 5', 'unlock b', 'run 20']",
        "name='last', period=400, steps=['lock b', 'run 2', 'unlock b', 'run 1']",
    ];
    for (policy, protocol, blocking) in [
        ("rm", "ceiling", 5),
        ("rm", "inherit", 8),
        ("rm", "none", 41),
        ("edf", "ceiling", 5),
        ("edf", "inherit", 10),
    ] {
        let mutexes = format!(
            "mutex = [{{name='a', protocol='{protocol}'}}, {{name='b', protocol='{protocol}'}}]"
        );
        let found = verdict(&mutexes, &tasks, &["--policy", policy]);
        assert_eq!(millis(&found, "blocking_ns")[0], Some(blocking), "{policy}, {protocol}");
    }
}

#[test]
fn an_equal_goes_ahead_only_once_under_fifo() {
    let tasks = ["name='a', period=20, compute=9", "name='b', period=5, compute=1, deadline=20"];
    assert_eq!(millis(&verdict("policy='fifo'", &tasks, &[]), "response_bound_ns")[0], Some(10));
    let turns = verdict("policy='rr'\nquantum=1", &tasks, &[]);
    assert_eq!(millis(&turns, "response_bound_ns")[0], Some(12));
}

#[test]
fn what_is_beyond_the_analysis_is_said() {
    let objects = "mutex = [{name='a'}, {name='b'}]\nsemaphore = [{name='s'}]";
    let other = "name='y', period=99, steps=['lock b', 'lock a', 'run 1', 'unlock a', 'unlock b']";
    for (steps, why) in [
        ("'wait s'", "no timeout"),
        ("'lock a'", "without unlocking"),
        ("'lock a', 'sleep 1', 'unlock a'", "while it holds"),
        ("'sleep 1', 'lock a', 'unlock a'", "lock a mutex again"),
        ("'sleep 20'", "counts as compute"),
        ("'lock a', 'lock b', 'unlock b', 'unlock a'", "deadlock"),
        ("'suspend y'", "suspends"),
    ] {
        let desk = Desk::new();
        let set = file(&desk, objects, &[&format!("name='x', period=10, steps=[{steps}]"), other]);
        assert_eq!(check(&set, &["--json"]).json()["schedulable"], Value::Null, "{steps}");
        let text = check(&set, &[]).expect(1).stdout;
        assert!(text.contains("Beyond the analysis") && text.contains(why), "{text}");
    }
}

#[test]
fn overheads_are_added_to_every_job() {
    check("examples/table-5-4.toml", &[]).expect(0);
    check("examples/table-5-4.toml", &["--overheads"]).expect(1);
    let tasks = ["name='a', period=100, compute=10", "name='b', period=200, compute=10"];
    for policy in ["rm", "edf"] {
        let found = verdict("", &tasks, &["--overheads=1ms", "--policy", policy]);
        assert_eq!(millis(&found, "response_bound_ns"), [Some(15), Some(26)]);
    }
}

#[test]
fn the_most_tasks_and_a_huge_hyperperiod_get_a_verdict() {
    let task = |n: u64| {
        format!("name='t{n}', period='{}ns', compute='{}ns'", 256 * (9_001 + n * n), 9_001 + n * n)
    };
    let tasks: Vec<_> = (0..256).map(task).collect();
    let tasks: Vec<_> = tasks.iter().map(String::as_str).collect();
    assert_eq!(verdict("", &tasks, &["--policy", "edf"])["schedulable"], true);
    assert_eq!(verdict("", &tasks, &["--policy", "rm"])["schedulable"], false);

    let longest =
        ["name='a', period='1ns', compute='10000h'", "name='b', period='10000h', compute=1"];
    assert_eq!(millis(&verdict("", &longest, &[]), "response_bound_ns"), [None, None]);
}

#[test]
fn a_task_waits_for_the_predecessors_of_those_ahead_of_it() {
    let tasks = [
        "name='a', period=20, compute=1, after=['c']",
        "name='b', period=20, compute=2, after=['d']",
        "name='c', period=20, compute=3",
        "name='d', period=20, compute=4",
        "name='e', period=20, compute=5",
    ];
    assert_eq!(
        millis(&verdict("", &tasks, &[]), "response_bound_ns"),
        [10, 10, 10, 10, 15].map(Some)
    );
    let later = verdict("", &[tasks[0], &format!("{}, offset=1", tasks[2])], &[]);
    assert_eq!(later["schedulable"], Value::Null);
}

#[test]
fn servers_and_overruns_are_explained() {
    let tasks = [
        "name='a', period=10, compute=1, server='s'",
        "name='b', period=10, compute=9, steps=['run 12'], on_overrun='throttle'",
    ];
    let desk = Desk::new();
    let set = file(&desk, "server = [{name='s', budget=1, period=10}]", &tasks);
    let text = check(&set, &[]).expect(0).stdout;
    for line in [
        "Server s has 1 ms in every 10 ms, for a.",
        "b overruns its budget of 9 ms, and is throttled.",
        "The compute times cannot all grow, even by 0.1%.",
    ] {
        assert!(text.contains(line), "{text}");
    }
}

#[test]
fn no_promise_is_made_for_a_soft_task() {
    for flags in [&[][..], &["--processors", "2"]] {
        let text = check("examples/server.toml", flags).expect(0).stdout;
        assert!(text.contains(": only soft tasks may miss."), "{text}");
    }
}

#[test]
fn a_set_that_cyclic_cannot_run_does_not_pass() {
    let desk = Desk::new();
    let set = file(&desk, "policy='cyclic'", &["name='a', period=10, compute=11, soft=true"]);
    let text = check(&set, &[]).expect(1).stdout;
    assert!(text.contains("no cyclic table") && !text.contains("Try `run`"), "{text}");
}

#[test]
fn each_device_gets_a_file_that_passes_and_runs() {
    // Only a, d and e on one device fit, which no greedy choice finds.
    let tasks = [
        "name='a', period=100, compute=42",
        "name='b', period=100, compute=40",
        "name='c', period=100, compute=35",
        "name=\"d \\\"\\u001b[2J\", period=100, steps=['signal s', 'run 30']",
        "name='e', period=100, steps=['wait s 0', 'run 28']",
        "name='f', period=100, compute=25",
    ];
    let (desk, top) = (Desk::new(), "semaphore = [{name='s'}]");
    let flags = ["--processors", "2", "--out", &desk.path("devices")];
    let found = verdict(top, &tasks, &flags);
    let placed: Vec<_> = list(&found["tasks"]).iter().map(|it| number(&it["processor"])).collect();
    assert_eq!(placed, [1, 2, 2, 1, 1, 2]);
    for device in list(&found["processors"]) {
        let path = device["file"].as_str().unwrap();
        assert!(!check(path, &[]).expect(0).stdout.contains('\u{1b}'));
        desk.run(&[path], SIM).expect(0);
    }
    assert_eq!(verdict(top, &tasks, &["--processors", "1"])["schedulable"], false);
}

#[test]
fn bad_files_and_flags_are_named() {
    let desk = Desk::new();
    check(&desk.write("a.csv", "name,peroid,wcet\na,1ms,1ms"), &[])
        .complains(2, &["a.csv:1:", "`period`"]);
    check("examples/drone.toml", &["--processors", "0"]).complains(2, &["1..=256"]);
    check("examples/drone.toml", &["--overheads=3"]).complains(2, &["--overheads", "no unit"]);
    let own = desk.write("device-1.toml", "[[task]]\nname='a'\ncompute='1ms'");
    check(&own, &["--processors", "1", "--out", &desk.path("")]).complains(2, &["overwrite"]);
}

#[test]
fn a_spreadsheet_and_a_simso_file_run_within_their_bounds() {
    for file in ["examples/tasks.csv", "examples/simso.xml"] {
        let bound = &check(file, &["--json"]).expect(0).json()["tasks"][0]["response_bound_ns"];
        let run = Desk::new().run(&[file, "--json"], SIM).expect(0).json();
        assert_eq!((number(bound), number(&run["jobs"][0]["finish_ns"])), (1_250_000, 1_250_000));
    }
}

#[test]
fn one_mutex_can_block_twice_since_it_is_handed_over() {
    let tasks = [
        "name='high', priority=1, offset=2, steps=['lock m', 'unlock m', 'lock m', 'unlock m', 'run 1']",
        "name='middle', priority=2, offset=1, steps=['lock m', 'run 4', 'unlock m']",
        "name='low', priority=3, steps=['lock m', 'run 5', 'unlock m']",
    ];
    let desk = Desk::new();
    let set = file(&desk, "mutex = [{name='m'}]", &tasks);
    let run = desk.run(&[&set, "--json"], SIM).json();
    let job = list(&run["jobs"]).iter().find(|job| job["task"] == "high").unwrap();
    // One section for the mutex would make it 6 ms.
    assert_eq!(number(&job["finish_ns"]) - number(&job["release_ns"]), 8 * MS);
    assert_eq!(millis(&check(&set, &["--json"]).json(), "response_bound_ns")[0], Some(10));
}
