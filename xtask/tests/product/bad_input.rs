//! Bad files and flags get status 2, and a message with the cause.

use crate::support::*;

#[test]
fn a_fault_in_a_file_is_shown_with_its_line() {
    let desk = Desk::new();
    let many: String =
        (0..257).map(|n| format!("[[task]]\nname = 't{n}'\ncompute = '1ms'\n")).collect();
    for (text, words) in [
        ("[[task]]\nname = 'a'\nperoid = '5ms'", ["set.toml:3:", "did you mean `period`"]),
        ("\n[[task]]\nname = 'a'\nperiod = '5ms'", ["set.toml:2:", "no `compute`"]),
        ("[[task]]\nname = 'a'\ncompute = '1ms'\nperiod = '0ms'", ["set.toml:4:", "zero"]),
        (&many, ["set.toml:769:", "the limit is 256"]),
    ] {
        desk.run(&[&desk.write("set.toml", text)], LOADED_LINUX).complains(2, &words);
    }
}

#[test]
fn a_long_hyperperiod_asks_when_to_stop() {
    let desk = Desk::new();
    let task = |period| format!("[[task]]\nname='t{period}'\nperiod='{period}us'\ncompute='1us'\n");
    for periods in [&[9973, 9967, 9949][..], &[9973, 9967, 9949, 9941, 9931, 9929]] {
        let file = desk.write("primes.toml", periods.iter().map(task).collect::<String>());
        desk.run(&[&file], SIM).complains(2, &["hyperperiod", "--until"]);
        desk.run(&[&file, "--until", "1s"], SIM).expect(0);
    }
}

#[test]
fn bad_flags_are_named() {
    let desk = Desk::new();
    for (flags, cause) in [
        (&["--board", "vax"][..], "the boards are"),
        (&["--linux"], "--board ipaq"),
        (&["--load", "cpu"], "needs --linux"),
        (&["--until", "10"], "no unit"),
        (&["--until", "-1ms"], "negative"),
        (&["--board", "ipaq", "--until", "2h"], "limit"),
        (&["--policy", "lottery"], "unknown policy"),
    ] {
        desk.run(&["examples/table-5-2.toml"], flags).complains(2, &[cause]);
    }
    desk.run(&["absent.toml"], SIM).complains(2, &["absent.toml"]);
    desk.run(&["--app", "examples"], SIM).complains(2, &["Cargo.toml"]);
}
