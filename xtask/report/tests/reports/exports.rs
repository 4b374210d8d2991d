//! The CSV and the Perfetto trace, read back with parsers that did not write them.

use rtos_abi::trace::Kind::{Completed, Dispatched, Missed, Released};
use rtos_report::{History, perfetto};
use serde_json::{Value, json};

use crate::samples::*;

fn csv_rows(history: &History) -> Vec<Vec<String>> {
    let mut bytes = Vec::new();
    rtos_report::csv::write_jobs(history, &mut bytes).unwrap();
    let rows = csv::ReaderBuilder::new().has_headers(false).from_reader(&*bytes).into_deserialize();
    rows.map(Result::unwrap).collect()
}

/// Each event as its process, its track, its name, its start and its length.
fn perfetto_events(history: &History) -> Vec<Value> {
    let mut bytes = Vec::new();
    perfetto::write_trace(history, "Linux", &mut bytes).unwrap();
    let trace: Value = serde_json::from_slice(&bytes).unwrap();
    let events = trace["traceEvents"].as_array().unwrap();
    let label = |event: &Value, kind: &str, key: &str| {
        let labels = events.iter().find(|other| other["name"] == kind && other[key] == event[key]);
        labels.unwrap()["args"]["name"].clone()
    };
    let summary = |event: &Value| {
        let [process, track] =
            [label(event, "process_name", "pid"), label(event, "thread_name", "tid")];
        json!([process, track, event["name"], event["ts"], event["dur"]])
    };
    events.iter().filter(|event| event["ph"] != "M").map(summary).collect()
}

#[test]
fn the_csv_has_a_row_for_each_job() {
    let rows: Vec<_> = csv_rows(&periodic(1, 2, Some(1))).iter().map(|row| row.join("|")).collect();
    let expected = [
        "task|job|release_ns|start_ns|finish_ns|deadline_ns|response_ns|missed|overran",
        "t0|0|0|0|1000|1000000|1000|false|false",
        "t0|1|1000000|1000000||2000000||true|false",
    ];
    assert_eq!(rows, expected);
}

#[test]
fn a_throttled_job_is_told_from_one_that_is_unfinished() {
    assert_eq!(csv_rows(&throttled())[1].join("|"), "t|0|0|0||10000000||false|true");
    assert_eq!(perfetto_events(&throttled())[1], json!(["t", "jobs", "job over budget", 0, 4_000]));
}

#[test]
fn no_name_becomes_a_formula_or_another_cell() {
    let cell = |name| csv_rows(&inversion(name, "m"))[1][0].clone();
    for formula in ["=A1", "+1", "-1", "@SUM(A1)", "  =A1", "＝A1"] {
        assert_eq!(cell(formula), format!("'{formula}"));
    }
    assert_eq!(cell("\t=A1"), r"\t=A1");
    assert_eq!(cell("a-b, \"c\";d"), "a-b, \"c\";d");
    assert_eq!(cell(HOSTILE), format!("'{HOSTILE_SHOWN}"));
}

#[test]
fn perfetto_gets_every_slice_on_a_track_of_its_task() {
    let (high, wait) = (HOSTILE_SHOWN, format!("waits for mutex {HOSTILE_SHOWN}"));
    let hold = format!("holds mutex {HOSTILE_SHOWN}");
    let expected = [
        json!([high, "runs", "runs", 0, 10_000]),
        json!([high, "runs", "runs", 40_000, 20_000]),
        json!([high, "jobs", "missed job", 0, 60_000]),
        json!([high, "misses", "deadline missed", 50_000, null]),
        json!([high, wait, wait, 10_000, 30_000]),
        json!([high, hold, hold, 40_000, 5_000]),
        json!(["low", "runs", "runs", 10_000, 30_000]),
        json!(["low", "runs", "runs", 60_000, 20_000]),
        json!(["low", "jobs", "job", 0, 80_000]),
        json!(["low", hold, hold, 0, 40_000]),
        json!(["low", "boosted", "boosted", 10_000, 30_000]),
        json!(["Linux", "runs", "runs", 80_000, 20_000]),
    ];
    assert_eq!(perfetto_events(&inversion(HOSTILE, HOSTILE)), expected);
}

#[test]
fn perfetto_keeps_nanoseconds_and_queued_jobs_do_not_overlap() {
    let mut trace = Trace::default();
    trace.task(0, "t", 1000, 1000);
    for (time, kind) in [(0, Released), (0, Dispatched), (1000, Missed), (1500, Completed)] {
        trace.add(time, 0, kind, 0);
    }
    let events = perfetto_events(&trace.read(1505).unwrap());
    let jobs = events.iter().filter(|event| event[1] == "jobs");
    let times: Vec<_> = jobs.map(|job| [3, 4].map(|at| job[at].as_f64().unwrap())).collect();
    assert_eq!(times, [[0.0, 1.5], [1.5, 0.005]]);
}
