//! Task sets as courses hand them out: notes, jitter, and runs that are too large.

use std::collections::BTreeSet;
use std::process::Command;

use crate::support::*;

#[test]
fn what_is_left_out_is_told_beside_the_verdict_and_in_the_json() {
    let desk = Desk::new();
    let file =
        desk.write("set.csv", "Task,BCET,WCET,T,Priority\nlogger,9,30,100,0\nmotor,1,2,10,1");
    let told = ["`BCET`", "not used under rm", "motor can take 32 ms against a deadline of 10 ms"];
    for (verb, verdict) in
        [(&["check"][..], "Schedulable"), (&["run", "--out", &desk.path("out")], "missed")]
    {
        let answer = |flags: &[&str]| {
            Answer::of(zinux(verb).args([&file, "--unit", "ms"]).args(flags)).expect(0)
        };
        says(answer(&[]).stdout.split_once(verdict).unwrap().1, &told);
        says(&answer(&["--json"]).json()["notes"].to_string(), &told);
    }
    says(&desk.read("out/report.html"), &told[1..]);
}

#[test]
fn jitter_and_blocking_in_a_table_decide_the_verdict() {
    let desk = Desk::new();
    let file = desk.write("set.csv", "Task,C,T,D,J,B\npump,2,8,8,5,3\nvalve,3,12,12,0,0");
    let answer = Answer::of(&mut zinux(&["check", &file, "--unit", "ms"])).expect(1);
    says(
        &answer.stdout,
        &["can take 10 ms", "5 ms of release jitter and 3 ms of declared blocking"],
    );
    says(&desk.run(&[&file, "--unit", "ms"], SIM).expect(0).stdout, &["does not simulate"]);
}

/// How late each job starts, in a set whose one task has 3 ms of jitter.
fn delays(seed: &str, board: &[&str]) -> Vec<u64> {
    let desk = Desk::new();
    let file = desk.write("set.csv", "C,T,J\n2,8,3");
    let flags = [&file, "--unit", "ms", "--until", "400ms", "--seed", seed, "--json"];
    let run = desk.run(&flags, board).expect(0).json();
    let jobs = (0..).zip(list(&run["jobs"]));
    jobs.map(|(job, it)| {
        assert_eq!(number(&it["deadline_ns"]), (job + 1) * 8 * MS);
        number(&it["start_ns"]) - job * 8 * MS
    })
    .collect()
}

#[test]
fn a_run_delays_each_release_by_a_seeded_amount_within_its_jitter() {
    let first = delays("1", SIM);
    let distinct = BTreeSet::from_iter(first.iter().copied());
    assert_eq!((distinct.first(), distinct.last()), (Some(&0), Some(&(3 * MS))));
    assert!(distinct.len() > 10);
    assert_ne!(first, delays("2", SIM));
}

#[test]
fn a_run_that_is_too_long_is_refused_with_a_length_that_works() {
    let desk = Desk::new();
    let primes = desk.write("primes.csv", "T,C\n101,5\n103,5\n107,5\n109,5\n113,5");
    desk.run(&[&primes, "--unit", "ms"], SIM).complains(2, &["hyperperiod", "try --until 2s"]);
    desk.run(&[&primes, "--unit", "ms", "--until", "2s"], SIM).expect(0);

    let set =
        "policy = 'rr'\nquantum = '1ns'\n[[task]]\nname = 'a'\nperiod = '10s'\ncompute = '1s'";
    desk.run(&[&desk.write("rr.toml", set)], SIM)
        .complains(2, &["quantum of 1 ns", "5000000 turns"]);
}

#[test]
fn a_run_that_does_not_fit_the_host_is_refused_in_one_line() {
    let desk = Desk::new();
    let file = desk.write("set.csv", "T,C\n1ms,100us");
    for (limit, cause) in [("-v 1000000", "of memory"), ("-f 100000", "on the disk")] {
        let mut limited = Command::new("sh");
        limited.args([
            "-c",
            &format!("ulimit {limit} && exec \"$@\""),
            "sh",
            env!("CARGO_BIN_EXE_zinux"),
        ]);
        limited.args(["run", &file, "--until", "4999s", "--out", &desk.path("out")]);
        let answer = Answer::of(limited.current_dir(root()));
        assert_eq!(answer.stderr.lines().count(), 1, "{answer:?}");
        answer.complains(2, &[cause, "try --until"]);
    }
}

mod emulated {
    use super::*;

    #[test]
    fn a_seed_gives_the_same_delays_on_a_board() {
        let (exact, on_a_board) = (delays("1", SIM), delays("1", STANDALONE));
        assert_eq!(exact.len(), on_a_board.len());
        let is_near = |(a, b): (&u64, &u64)| a.abs_diff(*b) < MS / 10;
        assert!(exact.iter().zip(&on_a_board).all(is_near), "{on_a_board:?}");
    }
}
