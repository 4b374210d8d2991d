//! Arrivals, servers, budgets, precedence and soft tasks, in task sets.

use crate::support::*;

everywhere!(a_task_that_asks_for_ten_budgets_makes_no_other_miss);
fn a_task_that_asks_for_ten_budgets_makes_no_other_miss(setup: &[&str]) {
    let desk = Desk::new();
    let others: &[&str] = if setup == SIM { &["llf", "csd", "dm"] } else { &[] };
    for policy in ["rm", "edf"].iter().chain(others) {
        let run = desk
            .run(&["examples/server.toml", "--policy", policy, "--json"], setup)
            .expect(0)
            .json();
        assert_eq!((number(&run["misses"]), number(&run["hard_misses"])), (20, 0), "{policy}");
        let slices = list(&run["slices"]).iter().filter(|slice| slice["task"] == "greedy");
        let used: u64 =
            slices.map(|slice| number(&slice["end_ns"]) - number(&slice["start_ns"])).sum();
        assert!(used.abs_diff(20 * MS) < MS / 4, "{used} ns under {policy}");
        Answer::of(&mut zinux(&["check", "examples/server.toml", "--policy", policy])).expect(0);
    }
}

#[test]
fn without_its_server_that_task_makes_another_miss() {
    let desk = Desk::new();
    let set = std::fs::read_to_string(root().join("examples/server.toml")).unwrap();
    desk.run(&[&desk.write("free.toml", set.replace("server = \"reserve\"", ""))], SIM).expect(1);
}

const SERVED: &str = "until = 40\n[[server]]\nname = 's'\nbudget = 4\nperiod = 10\n\
                      [[task]]\nname = 'a'\nserver = 's'\ncompute = 3\narrivals = [0, 8]";

/// At 8 the sporadic server has 1 left, and the first 3 come back at 10. The other's share of the time
/// since 0 is over 3, so it starts afresh.
#[test]
fn the_two_kinds_of_server_differ_after_a_pause() {
    assert_eq!(schedule(SERVED, 0), "a 0-3, a 8-9, a 10-12");
    assert_eq!(schedule(&format!("policy = 'edf'\n{SERVED}"), 0), "a 0-3, a 8-11");
    let sooner = SERVED.replace("8]", "5]");
    assert_eq!(schedule(&format!("policy = 'edf'\n{sooner}"), 0), "a 0-3, a 5-6, a 10-12");
}

everywhere!(a_period_holds_an_early_arrival_back);
fn a_period_holds_an_early_arrival_back(setup: &[&str]) {
    let desk = Desk::new();
    let set = "unit = 'ms'\nuntil = 60\n[[task]]\nname = 'a'\nperiod = 10\ncompute = 2\narrivals = [3, 4, 40, 60]";
    let run = desk.run(&[&desk.write("set.toml", set), "--json"], setup).expect(0).json();
    let times = |job: &serde_json::Value| {
        ["release_ns", "finish_ns", "deadline_ns"].map(|key| number(&job[key]) / MS)
    };
    let jobs: Vec<_> = list(&run["jobs"]).iter().map(times).collect();
    assert_eq!(jobs, [[3, 5, 13], [13, 15, 23], [40, 42, 50]]);
}

#[test]
fn a_budget_is_reported_or_enforced() {
    let set = "[[task]]\nname = 'b'\nperiod = 20\ncompute = 12\n\
               [[task]]\nname = 'a'\nperiod = 10\ncompute = 4\nsteps = ['run 4', 'run 3']\n";
    assert_eq!(schedule(set, 1), "a 0-7, b 7-10, a 10-17, b 17-20");
    let throttled = format!("{set}on_overrun = 'throttle'");
    assert_eq!(schedule(&throttled, 0), "a 0-4, b 4-10, a 10-14, b 14-20");
    let desk = Desk::new();
    let file = desk.write("set.toml", throttled);
    let text = desk.run(&[&file, "--unit", "ms"], SIM).expect(0).stdout;
    assert!(text.contains("2 jobs overran their budgets, from a job 0 on."), "{text}");
    let run = desk.run(&[&file, "--unit", "ms", "--json"], SIM).json();
    assert!(list(&run["jobs"]).iter().all(|job| (job["overran"] == true) == (job["task"] == "a")));
}

#[test]
fn soft_misses_do_not_hide_a_hard_one() {
    let set = "[[task]]\nname = 's'\nperiod = 5\ncompute = 3\ndeadline = 2\nsoft = true\n\
               [[task]]\nname = 'h'\nperiod = 100\ncompute = 70";
    let desk = Desk::new();
    let text = desk.run(&[&desk.write("set.toml", set), "--unit", "ms"], SIM).expect(1).stdout;
    for words in
        ["20 (soft)", "missed: h job 0 at 100 ms, s job 0", "Soft tasks missed 20 of them."]
    {
        assert!(text.contains(words), "{text}");
    }
}

#[test]
fn a_job_starts_when_its_predecessors_have_ended() {
    let set = "until = 20\n[[task]]\nname = 'c'\nperiod = 10\ncompute = 1\nafter = ['a', 'b']\n\
               [[task]]\nname = 'a'\nperiod = 10\nsteps = ['run 1', 'sleep 3', 'run 1']\n\
               [[task]]\nname = 'b'\nperiod = 10\ncompute = 2";
    let first = "a 0-1, b 1-3, a 4-5, c 5-6, a 10-11, b 11-13, a 14-15, c 15-16";
    assert_eq!(schedule(set, 0), first);
}

#[test]
fn under_edf_a_ceiling_keeps_all_but_shorter_deadlines_from_starting() {
    let set = "policy = 'edf'\n[[mutex]]\nname = 'm'\nprotocol = 'ceiling'\n\
        [[task]]\nname = 'low'\ndeadline = 50\nsteps = ['lock m', 'run 20', 'unlock m', 'run 1']\n\
        [[task]]\nname = 'user'\noffset = 15\ndeadline = 10\nsteps = ['run 1', 'lock m', 'unlock m', 'run 1']\n\
        [[task]]\nname = 'middle'\noffset = 1\ndeadline = 30\ncompute = 1\n\
        [[task]]\nname = 'top'\noffset = 12\ndeadline = 5\ncompute = 1";
    assert_eq!(
        schedule(set, 0),
        "low 0-12, top 12-13, low 13-21, user 21-23, middle 23-24, low 24-25"
    );
}

#[test]
fn bad_terms_are_refused_with_their_line_and_cause() {
    let desk = Desk::new();
    let many = format!("arrivals = {:?}", vec![1; 32_769]);
    for (keys, cause) in [
        ("after = ['sensr']", "did you mean `sensor`"),
        ("after = ['a']", "`a` would wait for itself"),
        ("after = ['sensor']", "`sensor` has another period"),
        ("server = 's'", "no `[[server]]` called `s`"),
        ("arrivals = []", "the list is empty"),
        ("arrivals = ['soon']", "arrivals:"),
        ("offset = 1\narrivals = [2]", "keep one"),
        ("soft = 'yes'", "true or false"),
        ("on_overrun = 'throtle'", "did you mean `throttle`"),
        (&many, "the limit is 32768"),
    ] {
        let set = format!(
            "[[task]]\nname = 'a'\ncompute = 1\n{keys}\n[[task]]\nname = 'sensor'\nperiod = 5\ncompute = 1"
        );
        desk.run(&[&desk.write("set.toml", set), "--unit", "ms"], SIM)
            .complains(2, &["set.toml:4", cause]);
    }
    let file = desk.write("set.toml", SERVED.replace("budget = 4", "budget = 11"));
    desk.run(&[&file, "--unit", "ms"], SIM).complains(2, &["longer than the server's period"]);
}
