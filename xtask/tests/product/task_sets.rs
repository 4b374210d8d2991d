//! What `run` does with a task set, and what it reports.

use crate::support::*;

const FAST: &str = "[[task]]\nname = 'fast'\nperiod = '1ms'\ncompute = '100us'\n";

everywhere!(a_full_trace_is_counted_and_hides_no_miss);
fn a_full_trace_is_counted_and_hides_no_miss(setup: &[&str]) {
    let desk = Desk::new();
    let answer = desk.run(&["examples/table-5-3.toml", "--trace-events", "20", "--json"], setup);
    let run = answer.json();
    assert!(number(&run["lost_events"]) > 100);
    assert_eq!(run["misses"], 2);
    answer.complains(1, &["The trace filled up"]);
}

everywhere!(the_largest_set_runs_everywhere);
fn the_largest_set_runs_everywhere(setup: &[&str]) {
    let desk = Desk::new();
    let task =
        |index| format!("[[task]]\nname='t{index}'\nperiod='{}ms'\ncompute='100us'\n", 355 - index);
    let file = desk.write("many.toml", (0..256).map(task).collect::<String>());
    let run = desk.run(&[&file, "--until", "50ms", "--json"], setup).expect(0).json();
    let mut jobs = list(&run["jobs"]).to_vec();
    jobs.sort_by_key(|job| number(&job["finish_ns"]));
    let order: Vec<_> = jobs.iter().map(|job| job["task"].as_str().unwrap()).collect();
    assert_eq!(order, (0..256).rev().map(|index| format!("t{index}")).collect::<Vec<_>>());
}

#[test]
fn late_jobs_that_continue_queue_up() {
    let desk = Desk::new();
    let set = "until = '40ms'\n[[task]]\nname = 'a'\nperiod = '10ms'\ncompute = '15ms'\non_miss = 'continue'";
    let run = desk.run(&[&desk.write("late.toml", set), "--json"], SIM).expect(1).json();
    let finishes: Vec<_> = list(&run["jobs"]).iter().map(|job| job["finish_ns"].as_u64()).collect();
    assert_eq!(finishes, [Some(15 * MS), Some(30 * MS), None, None]);
    assert_eq!(run["misses"], 4);
}

#[test]
fn a_dropped_job_starts_its_steps_over() {
    let desk = Desk::new();
    let set = "until = '20ms'\n[[task]]\nname = 'a'\nperiod = '10ms'\nsteps = ['run 1ms', 'sleep 50ms', 'run 1ms']";
    let run = desk.run(&[&desk.write("drop.toml", set), "--json"], SIM).expect(1).json();
    let steps = list(&run["steps"]).iter();
    let steps: Vec<_> =
        steps.map(|step| ["job", "step", "end_ns"].map(|key| number(&step[key]))).collect();
    assert_eq!(steps, [[0, 0, MS], [1, 0, 11 * MS]]);
}

everywhere!(the_page_has_each_bound_and_no_response_is_over_it);
fn the_page_has_each_bound_and_no_response_is_over_it(setup: &[&str]) {
    let desk = Desk::new();
    desk.run(&["examples/table-5-2.toml"], setup).expect(0);
    let page = desk.read("out/report.html");
    assert!(page.contains("<th>bound</th>") && !page.contains("<td>none</td>"));
    assert!(!page.contains("OVER by"), "{setup:?}");
    assert_eq!(page.contains("<td>reached</td>"), setup == SIM);
}

#[test]
fn a_name_stays_text() {
    let desk = Desk::new();
    let file = desk.write("name.toml", FAST.replace("'fast'", r#""<script>&\u001b[2J""#));
    let text = desk.run(&[&file], SIM).expect(0).stdout;
    assert!(text.contains(r"<script>&\u{1b}[2J") && !text.contains('\x1b'), "{text}");
    for page in ["out/gantt.svg", "out/report.html"].map(|name| desk.read(name)) {
        assert!(page.contains("&lt;script&gt;&amp;") && !page.contains("<script>"));
    }
    let run = desk.run(&[&file, "--json"], SIM).json();
    assert_eq!(run["jobs"][0]["task"], "<script>&\x1b[2J");
}

#[test]
fn the_report_says_who_waited_for_what_and_who_was_boosted() {
    let desk = Desk::new();
    let set = std::fs::read_to_string(root().join("examples/inversion.toml")).unwrap();
    let file = desk.write("set.toml", set.replace("bus", "<b>us"));
    let text = desk.run(&[&file], SIM).expect(0).stdout;
    for part in ["high waited for mutex <b>us", "low was boosted", "~~~", "▲▲▲"] {
        assert!(text.contains(part), "no {part} in {text}");
    }
    for page in ["out/gantt.svg", "out/report.html"].map(|name| desk.read(name)) {
        assert!(page.contains(">mutex &lt;b&gt;us</text>") && !page.contains("<b>"));
    }
    let run = desk.run(&[&file, "--json"], SIM).json();
    let wait = serde_json::json!([{"task": "high", "for": "mutex <b>us", "start_ns": 3 * MS, "end_ns": 9 * MS}]);
    assert_eq!(run["waits"], wait);
    assert_eq!(
        run["boosts"],
        serde_json::json!([{"task": "low", "start_ns": 3 * MS, "end_ns": 9 * MS}])
    );
    desk.run(&[&desk.write("none.toml", set.replace("= \"inherit", "= \"none"))], SIM).expect(1);
}

everywhere!(a_late_owner_is_dropped_at_its_last_unlock_with_the_jobs_behind_it);
fn a_late_owner_is_dropped_at_its_last_unlock_with_the_jobs_behind_it(setup: &[&str]) {
    let desk = Desk::new();
    let set = "until = '31ms'\n[[mutex]]\nname = 'm'\n[[task]]\nname = 'a'\nperiod = '10ms'\n\
               steps = ['lock m', 'run 25ms', 'unlock m', 'run 1ms']";
    let run = desk.run(&[&desk.write("late.toml", set), "--json"], setup).expect(1).json();
    let starts = list(&run["jobs"]).iter().map(|job| Some(job["start_ns"].as_u64()? / MS));
    assert_eq!(starts.collect::<Vec<_>>(), [Some(0), None, Some(25), None]);
    assert_eq!(run["misses"], 3);
}

everywhere!(steps_suspend_resume_and_reprioritise_other_tasks);
fn steps_suspend_resume_and_reprioritise_other_tasks(setup: &[&str]) {
    let desk = Desk::new();
    let set = "policy = 'fifo'\n[[mailbox]]\nname = 'box'\nsize = 4096\n\
        [[task]]\nname = 'boss'\npriority = 1\n\
        steps = ['suspend a', 'sleep 2ms', 'resume a', 'priority b 2', 'send box 10000 9ms']\n\
        [[task]]\nname = 'a'\npriority = 3\nsteps = ['run 1ms', 'receive box 3000']\n\
        [[task]]\nname = 'b'\npriority = 4\ncompute = '5ms'";
    let run = desk.run(&[&desk.write("boss.toml", set), "--json"], setup).expect(0).json();
    let finishes = list(&run["jobs"]).iter().map(|job| number(&job["finish_ns"]) / 100_000);
    assert_eq!(finishes.collect::<Vec<_>>(), [110, 60, 50]);
    let last = list(&run["steps"]).last().unwrap();
    assert_eq!((&last["result"], &last["bytes"]), (&"timeout".into(), &7096.into()));
}

mod emulated {
    use super::*;

    #[test]
    fn job_3000_is_as_punctual_as_the_first() {
        let desk = Desk::new();
        let file = desk.write("fast.toml", FAST);
        for setup in [STANDALONE, LOADED_LINUX] {
            let run = desk.run(&[&file, "--until", "3100ms", "--json"], setup).expect(0).json();
            let jobs = list(&run["jobs"]);
            assert_eq!(jobs[3000]["release_ns"], 3000 * MS);
            let delays: Vec<_> = jobs
                .iter()
                .map(|job| number(&job["start_ns"]) - number(&job["release_ns"]))
                .collect();
            // 1 ms is 3686.4 counts, so delays repeat every five jobs. A count is 271 ns.
            let [early, late] =
                [1, 3000].map(|from| *delays[from..from + 100].iter().min().unwrap());
            assert!(early.abs_diff(late) <= 272, "{early} ns at first, and then {late}");
            assert!(delays.iter().all(|delay| *delay < LATEST_WAKE_NS));
        }
    }

    #[test]
    fn linux_works_in_the_time_left_under_every_load() {
        let desk = Desk::new();
        for load in ["none", "cpu", "fork", "io", "net", "console", "modules", "all"] {
            let setup = ["--board", "ipaq", "--linux", "--load", load];
            let run = desk.run(&["examples/table-5-2.toml", "--json"], &setup).expect(0).json();
            let root = &run["root"];
            let release = root["release"].as_str().unwrap();
            assert!(["6.1.", "6.12."].iter().any(|series| release.starts_with(series)), "{root}");
            assert_eq!(number(&root["work_done"]) > 0, load != "none", "{load}: {root}");
            assert!(number(&root["irqs_deferred"]) > 0, "{load}: {root}");
            assert_eq!(root["irqs_deferred"], root["irqs_replayed"], "{load}");
        }
    }

    #[test]
    fn the_report_has_a_table_and_a_chart_with_linux_as_a_row() {
        let desk = Desk::new();
        let text = desk.run(&["examples/table-5-3.toml"], LOADED_LINUX).expect(1).stdout;
        for part in ["preemptions", "jitter", "Linux │", "t3 job 0 at 70 ms, t3 job 13 at 980 ms"]
        {
            assert!(text.contains(part), "no {part} in {text}");
        }
        assert!(desk.read("out/gantt.svg").contains(">Linux</text>"));
        assert!(desk.read("out/report.html").contains("2 deadlines were missed"));
    }
}
