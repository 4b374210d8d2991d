//! What the report makes of a trace: states, parameters, slack, the causes of a miss and the window.

use rtos_abi::trace::ExtraKind::*;
use rtos_abi::trace::Kind::*;
use rtos_abi::trace::{ROOT, Ranking};
use rtos_report::miss::Explainer;
use rtos_report::{History, Slice, terminal};

use crate::samples::*;

fn parameters(history: &History, task: usize) -> Vec<String> {
    let table = terminal::parameter_table(history);
    let cells = table.lines().nth(1 + task).unwrap().split("  ").map(str::trim);
    cells.filter(|cell| !cell.is_empty()).map(String::from).collect()
}

fn slice(start_ms: u64, end_ms: u64) -> Slice {
    Slice { start: start_ms * MS, end: end_ms * MS }
}

#[test]
fn a_miss_names_what_the_job_waited_for_and_who_held_it() {
    let history = inversion("high", "bus");
    let expected = "Why high job 0 missed its deadline at 50 ms\n\
                    In the 50 ms from its release to its deadline, the job:\n  \
                    20 ms  ran\n  \
                    30 ms  waited for mutex bus, held by low; meanwhile the processor ran low for 30 ms\n\
                    It completed 10 ms late.";
    assert_eq!(history.first_miss().unwrap().to_string(), expected);
    assert_eq!(parameters(&history, 0)[7], "-10 ms");
    let chart = terminal::gantt(&history, "idle", 31);
    let rows = [
        "high      │██~~~~~~#X██",
        "low       │··▲▲▲▲▲▲····████",
        "idle      │                ████",
        "mutex bus │low═════h",
    ];
    assert_eq!(chart.lines().take(4).collect::<Vec<_>>(), rows);
}

#[test]
fn a_job_is_ready_from_when_it_was_due_however_late_its_record() {
    let history = sleeper();
    assert_eq!(history.tasks[0].sleeps, [slice(1, 4)]);
    let miss = history.first_miss().unwrap();
    assert_eq!((miss.ran_ns, miss.asleep_ns, miss.kernel_ns), (MS, 3 * MS, 0));
    assert_eq!((miss.preempted_by[0].task, miss.preempted_by[0].time_ns), ("hog", 6 * MS));
    assert!(terminal::gantt(&history, "idle", 29).starts_with("sleeper │██zzzzzz···········X\n"));
}

#[test]
fn a_job_that_never_completed_has_the_slack_of_the_compute_that_it_had_left() {
    let history = sleeper();
    let expected = ["sleeper", "rank 2", "10 ms", "3 ms", "10 ms", "30.0%", "10.0%", "-2 ms"];
    assert_eq!(parameters(&history, 0), expected);
    assert_eq!(parameters(&history, 1)[1..4], ["rank 1", "10 ms", "9 ms (measured)"]);
    assert_eq!(history.summaries().next().unwrap().slack_ns, Some(-2_000_000));
    assert!(history.remarks()[0].contains("ran its remaining compute at once"));
    assert_eq!(parameters(&periodic(1, 2, Some(1)), 0)[7], "< 0", "with no declared compute");
}

#[test]
fn changes_of_priority_and_period_show_in_turn() {
    let mut trace = Trace::default();
    trace.task(0, "t", MS, MS);
    trace.extra(9, 0, Ranked, Ranking::ByPriority as u32);
    [9, 2, 5, 7].into_iter().for_each(|priority| trace.extra(0, 0, PrioritySet, priority));
    for (value, kind) in [(2 * MS, Period), (MS, Deadline), (0, Retimed)] {
        trace.add(value, 0, kind, 0);
    }
    let cells = parameters(&trace.read(MS).unwrap(), 0);
    assert_eq!(cells[1..5], ["9 → 2 → 5 → …", "1 ms → 2 ms", "-", "1 ms"]);
}

#[test]
fn a_response_past_a_deadline_that_was_met_gets_a_word_of_why() {
    let run = |latency| {
        let mut trace = Trace::default();
        trace.task(0, "t", 300 * MS, 300 * MS);
        for (time, kind) in [(0, Released), (0, Dispatched), (300 * MS + latency, Completed)] {
            trace.add(time, 0, kind, 0);
        }
        trace.read(301 * MS).unwrap()
    };
    assert_eq!(run(0).remarks(), ["t job 0 ended at its deadline, which counts as meeting it."]);
    assert!(run(2000).remarks()[0].contains("The response shown is 2 µs longer"));
    assert_eq!(parameters(&run(2000), 0)[7], "0");
    assert!(page_of(&run(2000)).contains("counts as meeting it"));
}

#[test]
fn a_job_behind_a_late_one_and_a_job_that_the_policy_holds_say_so() {
    let mut trace = Trace::default();
    trace.task(0, "t", 10 * MS, 10 * MS);
    for (ms, task, kind, job) in [
        (0, 0, Released, 0),
        (0, 0, Blocked, 0),
        (4, 0, Woke, 0),
        (5, 0, Dispatched, 0),
        (10, 0, Missed, 0),
        (13, 0, Completed, 0),
        (13, 0, Released, 1),
        (13, 0, Dispatched, 0),
        (20, 0, Missed, 1),
        (20, ROOT, Stopped, 0),
    ] {
        trace.add(ms * MS, task, kind, job);
    }
    let history = trace.read(20 * MS).unwrap();
    let times: Vec<_> = (Explainer::of(&history).misses_of(0, 0))
        .map(|it| {
            [it.ran_ns, it.held_back_ns, it.kernel_ns, it.behind_earlier_jobs_ns].map(|ns| ns / MS)
        })
        .collect();
    assert_eq!(times, [[5, 4, 1, 0], [7, 0, 0, 3]]);
}

#[test]
fn a_task_that_ends_lets_go_of_its_mutexes() {
    let mut trace = Trace::default();
    (0..2).for_each(|slot| trace.task(slot, "t", 100 * MS, 100 * MS));
    trace.extra(MS, 0, Locked, MUTEX);
    trace.add(2 * MS, 0, Ended, 0);
    trace.extra(5 * MS, 1, Locked, MUTEX);
    let history = trace.read(9 * MS).unwrap();
    assert_eq!(
        [0, 1].map(|task| history.tasks[task].holds[0].slices[0]),
        [slice(1, 2), slice(5, 9)]
    );
}

#[test]
fn a_long_list_of_preemptors_ends_in_their_sum() {
    let text = periodic(30, 2, Some(1)).first_miss().unwrap().to_string();
    assert!(text.contains("23 µs  was preempted by 23 other tasks"), "{text}");
    assert_eq!(text.lines().count(), 11);
}

#[test]
fn the_terminal_charts_a_long_run_around_its_first_miss() {
    for width in [0, 40, 80, 200] {
        let chart = terminal::gantt(&periodic(2, 5000, Some(4321)), "idle", width);
        let late = chart.lines().nth(1).unwrap();
        assert!(
            late.contains("█X") && chart.ends_with("of 5 s, around the first miss.\n"),
            "{chart}"
        );
    }
    let calm = terminal::gantt(&periodic(2, 5000, None), "idle", 80);
    assert!(calm.ends_with("This is 0 to 14 ms of 5 s.\n"), "{calm}");
    assert!(!terminal::gantt(&periodic(2, 5, None), "idle", 80).contains("This is"));
}
