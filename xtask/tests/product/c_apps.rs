//! Apps in C: the thesis's calls, and `zinux.h`.

use crate::support::*;

/// The texts of the log records that `run --app` prints.
fn log_of(answer: &Answer) -> Vec<&str> {
    answer.stdout.lines().filter_map(|line| Some(line.split_once(" INFO ")?.1)).collect()
}

#[test]
fn the_thesis_experiment_in_c_has_simsos_schedule() {
    let expected = std::fs::read(root().join("xtask/tests/cases/thesis/table-5-3.json")).unwrap();
    let expected: serde_json::Value = serde_json::from_slice(&expected).unwrap();
    for setup in EVERYWHERE {
        let arguments = ["--app", "examples/c/table-5-3.c", "--until", "2100ms", "--json"];
        let run = Desk::new().run(&arguments, setup).expect(1).json();
        assert_eq!((&run["misses"], list(&run["jobs"]).len()), (&2.into(), 107));
        for job in list(&run["jobs"]) {
            let finish =
                &expected["finish_ns"][job["task"].as_str().unwrap()][number(&job["job"]) as usize];
            let [got, wanted] =
                [&job["finish_ns"], finish].map(|time| Some(time.as_u64()? / 100_000));
            assert_eq!(got, wanted, "{job}");
        }
    }
}

#[test]
fn the_producer_stays_three_items_ahead_of_the_consumer() {
    for setup in EVERYWHERE {
        let answer = Desk::new().run(&["--app", "examples/c/producer-consumer.c"], setup).expect(0);
        let order = log_of(&answer).join(" ").replace("produced ", "+").replace("consumed ", "-");
        assert_eq!(order, "+1 +2 +3 -1 +4 -2 +5 -3 +6 -4 -5 -6 the sum is 21");
    }
}

#[test]
fn c_and_rust_apps_share_an_image() {
    for setup in EVERYWHERE {
        let apps = ["examples/c/sampler.c", "apps/hello", "xtask/tests/c/calls.c"]
            .map(|app| ["--app", app]);
        let answer = Desk::new().run(apps.as_flattened(), setup).expect(0);
        let log = log_of(&answer);
        for line in [
            "a reading from 2 ms",
            "no more: the time allowed ran out",
            "hello from job 2",
            "[  -42|-0042|7    |ff|FF|-9223372036854775808|18446744073709551615|x|ab|  abc|(null)|%]",
            "1 %f %d",
            "checked",
            "another policy is in force: this app's tasks get that one, and not rm (treal.h) or rr (mancpu.h)",
        ] {
            assert!(log.contains(&line), "no {line} in {log:?}");
        }
        assert!(!log.iter().any(|line| line.starts_with("failed")), "{log:?}");
    }
}

#[test]
fn faults_in_a_c_app_are_named() {
    let desk = Desk::new();
    let run = |source: &str| {
        desk.run(
            &["--app", &desk.write("my app.c", format!("#include <zinux.h>\n{source}"))],
            STANDALONE,
        )
    };
    run("int zinux_main(void) { int unused; return 0; }").complains(3, &["my app.c:2", "unused"]);
    run("int main(void) { return 0; }").complains(2, &["neither zinux_main nor init_module"]);
    run("int zinux_main(void) { return -7; }")
        .complains(3, &["my app could not start", "returned -7"]);
    run("int zinux_main(void) { return 0; }").expect(0);
}
