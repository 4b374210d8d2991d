//! Stored traces keep their meaning, and damaged ones are refused.

use rtos_report::{History, TraceError, html, terminal};

/// `run examples/table-5-3.toml --until 200ms`, on the simulator, in version 1 of the format.
const VERSION_1: &[u8] = include_bytes!("version-1.trace");

const MS: u64 = 1_000_000;

#[test]
fn version_1_opens_whole() {
    let history = History::from_trace(VERSION_1).unwrap();
    assert_eq!((history.until, history.misses, history.lost_events), (200 * MS, 1, 0));
    let names: Vec<_> = history.tasks.iter().map(|task| &task.name).collect();
    assert_eq!(names, ["t1", "t2", "t3"]);
    let [dropped, second, _] = history.tasks[2].jobs[..] else { panic!("{history:?}") };
    assert_eq!((dropped.start, dropped.finish, dropped.missed), (Some(30 * MS), None, true));
    assert_eq!((second.release, second.finish), (70 * MS, Some(120 * MS)));
    assert_eq!(history.verdict(), "1 deadline was missed: t3 job 0 at 70 ms.");
}

#[test]
fn the_terminal_shows_who_ran_and_who_waited() {
    let history = History::from_trace(VERSION_1).unwrap();
    let chart = terminal::gantt(&history, "idle", 26);
    assert_eq!(
        chart.lines().take(3).collect::<Vec<_>>(),
        ["t1   │█    █    █    █", "t2   │·██   ██    ██    ██", "t3   │···██·X·██·█  █·██"]
    );
    let table = terminal::task_table(&history);
    let cells: Vec<_> = table.lines().nth(2).unwrap().split("  ").map(str::trim).collect();
    let cells: Vec<_> = cells.into_iter().filter(|cell| !cell.is_empty()).collect();
    assert_eq!(cells, ["t2", "4", "0", "0", "30 ms", "22.5 ms", "10 ms"]);
}

#[test]
fn a_trace_of_another_kind_or_length_is_refused() {
    assert_eq!(History::from_trace(b"[[task]]"), Err(TraceError::NotATrace));
    assert_eq!(History::from_trace(&VERSION_1[..200]), Err(TraceError::WrongLength));
    let mut future = VERSION_1.to_vec();
    future[12] = 200;
    assert_eq!(History::from_trace(&future), Err(TraceError::Version(200)));
}

#[test]
fn a_damaged_byte_is_refused_or_drawn() {
    let mut refused = 0;
    // Past the header: a damaged length of the run only makes the test slow.
    for at in 48..VERSION_1.len() {
        let mut damaged = VERSION_1.to_vec();
        damaged[at] ^= 0x81;
        let Ok(history) = History::from_trace(&damaged).inspect_err(|_| refused += 1) else {
            continue;
        };
        let section = html::Section { heading: "", notes: &[], root_name: "", history: &history };
        assert!(html::page("", &[section]).contains("</svg>"));
        assert!(terminal::gantt(&history, "idle", 80).contains("idle"));
    }
    assert!(refused > VERSION_1.len() / 4);
}
