//! `llf`, `cyclic` and `csd`, and an app's own policy.

use serde_json::json;

use crate::support::*;

#[test]
fn the_thesiss_tables_miss_nothing() {
    check_the_tables(SIM);
}

mod emulated {
    #[test]
    fn the_thesiss_tables_miss_nothing_beside_linux() {
        super::check_the_tables(&["--board", "ipaq", "--linux", "--load", "cpu"]);
    }
}

fn check_the_tables(setup: &[&str]) {
    let desk = Desk::new();
    for (table, policy, jobs) in [("5-3", "llf", 107), ("5-3", "csd", 107), ("2-1", "cyclic", 13)] {
        let file = format!("examples/table-{table}.toml");
        Answer::of(&mut zinux(&["check", &file, "--policy", policy])).expect(0);
        let run = desk.run(&[&file, "--policy", policy, "--json"], setup).expect(0).json();
        let finished = list(&run["jobs"]).iter().filter(|job| job["finish_ns"].is_u64());
        assert_eq!(finished.count(), jobs, "{policy}");
    }
}

#[test]
fn the_least_laxity_runs_first_and_equal_ones_do_not_thrash() {
    let set = "policy = 'llf'\n[[task]]\nname = 'a'\ndeadline = 10\ncompute = 8\n\
               [[task]]\nname = 'b'\ndeadline = 6\ncompute = 1";
    assert_eq!(schedule(set, 0), "a 0-4, b 4-5, a 5-9");
    let twin = |name| format!("[[task]]\nname = '{name}'\ndeadline = 100\ncompute = 50\n");
    assert_eq!(
        schedule(&format!("policy = 'llf'\n{}{}", twin("a"), twin("b")), 0),
        "a 0-50, b 50-100"
    );
}

#[test]
fn a_cyclic_job_waits_for_its_frame() {
    let set = std::fs::read_to_string(root().join("examples/table-2-1.toml")).unwrap();
    let frames = "a 0-10, b 10-18, c 18-23, e 23-25, a 25-35, b 35-43, d 43-47, \
                  a 50-60, b 60-68, c 68-73, a 75-85, b 85-93, d 93-97";
    assert_eq!(schedule(&set, 0), frames);
    let check = Answer::of(&mut zinux(&["check", "examples/table-2-1.toml", "--json"])).json();
    assert_eq!(
        (&check["table"]["frame_ns"], list(&check["table"]["slots"]).len()),
        (&json!(25 * MS), 13)
    );
}

#[test]
fn a_job_too_long_for_any_frame_is_split() {
    let set = "policy = 'cyclic'\n[[task]]\nname = 'a'\nperiod = 4\ncompute = 2\n\
               [[task]]\nname = 'b'\nperiod = 8\ncompute = 3";
    assert_eq!(schedule(set, 0), "a 0-2, b 2-4, a 4-6, b 6-7");
}

#[test]
fn a_set_with_no_table_is_told_why() {
    let desk = Desk::new();
    let task =
        |name, period| format!("[[task]]\nname = '{name}'\nperiod = '{period}'\ncompute = '6ms'\n");
    for (periods, why) in [(["10ms", "10ms"], "over 1"), (["100.001ms", "99.999ms"], "8192 jobs")] {
        let file = desk.write("set.toml", task("a", periods[0]) + &task("b", periods[1]));
        desk.run(&[&file, "--policy", "cyclic", "--until", "1s"], SIM)
            .complains(2, &["set.toml", why]);
        Answer::of(&mut zinux(&["check", &file, "--policy", "cyclic"])).expect(1);
    }
}

#[test]
fn the_parts_of_a_job_count_against_the_length_of_a_run() {
    let set = "policy = 'cyclic'\n[[task]]\nname = 'a'\nperiod = 1000\ncompute = 0.5\ndeadline = 1\n\
               [[task]]\nname = 'b'\nperiod = 1000\ncompute = 900";
    let desk = Desk::new();
    desk.run(&[&desk.write("set.toml", set), "--unit", "ms", "--until", "100h"], SIM)
        .complains(2, &["the limit is 5000000"]);
}

#[test]
fn csd_ranks_by_deadline_only_what_needs_it() {
    let desk = Desk::new();
    let set = std::fs::read_to_string(root().join("examples/table-5-3.toml")).unwrap();
    let longer =
        desk.write("set.toml", set + "[[task]]\nname = 't4'\nperiod = '2100ms'\ncompute = '10ms'");
    for (file, split) in [(&*longer, 70 * MS), ("examples/table-5-2.toml", 0)] {
        let check = Answer::of(&mut zinux(&["check", file, "--policy", "csd", "--json"]));
        assert_eq!(check.expect(0).json()["split_ns"], split);
    }
}

#[test]
fn an_apps_own_policy_decides() {
    let text = Desk::new().run(&["--app", "apps/own-policy"], SIM).expect(0).stdout;
    let done =
        text.lines().filter_map(|line| line.strip_suffix(" is done")?.split(' ').next_back());
    assert_eq!(done.collect::<Vec<_>>(), ["short", "long", "medium"]);
}
