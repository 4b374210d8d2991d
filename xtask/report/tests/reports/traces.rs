//! Stored traces keep their meaning, and damaged ones are refused.

use rtos_abi::trace::Header;
use rtos_report::{History, TraceError, perfetto, terminal, whole_trace};

use crate::samples::{MS, Trace, inversion_trace, page_of, sleeper_trace};

/// `run examples/table-5-3.toml --until 200ms`, on the simulator, in version 1 of the format.
const VERSION_1: &[u8] = include_bytes!("../version-1.trace");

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
fn a_miss_in_version_1_is_explained() {
    let history = History::from_trace(VERSION_1).unwrap();
    let miss = history.first_miss().unwrap();
    let preemptors: Vec<_> = miss.preempted_by.iter().map(|it| (it.task, it.time_ns)).collect();
    assert_eq!((miss.ran_ns, &preemptors[..]), (20 * MS, &[("t2", 30 * MS), ("t1", 20 * MS)][..]));
}

#[test]
fn a_stream_of_version_1_opens_whole_or_cut_short() {
    let (header, records) = VERSION_1.split_at(Header::BYTES);
    let cut = [&header[..16], &Header::STREAM.to_bytes()[16..], records].concat();
    assert_eq!(whole_trace(&[&cut, header].concat()), VERSION_1);
    assert_eq!(whole_trace(&cut), VERSION_1);
}

#[test]
fn a_damaged_byte_is_refused_or_drawn() {
    let version_2 =
        [inversion_trace("high", "bus").bytes(100 * MS), sleeper_trace().bytes(10 * MS)];
    for trace in [VERSION_1, &version_2[0], &version_2[1]] {
        let mut refused = 0;
        // Past the header: a damaged length of the run only makes the test slow.
        for at in Header::BYTES..trace.len() {
            let mut damaged = trace.to_vec();
            damaged[at] ^= 0x81;
            let Ok(history) = History::from_trace(&damaged).inspect_err(|_| refused += 1) else {
                continue;
            };
            assert!(page_of(&history).contains("</svg>"));
            for width in [0, 80] {
                assert!(terminal::gantt(&history, "idle", width).contains("idle"));
            }
            let mut export = Vec::new();
            perfetto::write_trace(&history, "idle", &mut export).unwrap();
            assert!(serde_json::from_slice::<serde::de::IgnoredAny>(&export).is_ok());
        }
        assert!(refused > trace.len() / 5);
    }
}

#[test]
fn a_name_longer_than_the_kernel_allows_is_damage() {
    let read = |bytes| {
        let mut trace = Trace::default();
        trace.task(0, &"x".repeat(bytes), MS, MS);
        trace.read(MS).map(|history| history.tasks[0].name.len())
    };
    assert_eq!([read(64), read(65)], [Ok(64), Err(TraceError::BadRecord(10))]);
}

#[test]
fn too_many_jobs_or_tasks_are_refused() {
    let mut trace = Trace::default();
    trace.task(0, "t", 1, 1);
    assert_eq!(trace.read(1000 * MS), Err(TraceError::TooManyJobs));
    (0..1_000_000).for_each(|_| trace.task(0, "", MS, MS));
    assert_eq!(trace.read(1), Err(TraceError::TooManyTasks));
}
