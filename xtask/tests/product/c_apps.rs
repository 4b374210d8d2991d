//! Apps in C: the thesis's calls, and `zinux.h`.

use crate::support::*;

everywhere!(the_thesis_experiment_in_c_has_simsos_schedule, #[ignore = "long: cargo xtask test --full runs it"]);
fn the_thesis_experiment_in_c_has_simsos_schedule(setup: &[&str]) {
    let expected = std::fs::read(root().join("xtask/tests/cases/thesis/table-5-3.json")).unwrap();
    let expected: serde_json::Value = serde_json::from_slice(&expected).unwrap();
    let arguments = ["--app", "examples/c/table-5-3.c", "--until", "2100ms", "--json"];
    let run = Desk::new().run(&arguments, setup).expect(1).json();
    assert_eq!((&run["misses"], list(&run["jobs"]).len()), (&2.into(), 107));
    for job in list(&run["jobs"]) {
        let finish =
            &expected["finish_ns"][job["task"].as_str().unwrap()][number(&job["job"]) as usize];
        let [got, wanted] = [&job["finish_ns"], finish].map(|time| Some(time.as_u64()? / 100_000));
        assert_eq!(got, wanted, "{job}");
    }
}

#[test]
fn the_producer_stays_three_items_ahead_of_the_consumer() {
    check_the_producer(SIM);
}

fn check_the_producer(setup: &[&str]) {
    let answer = Desk::new().run(&["--app", "examples/c/producer-consumer.c"], setup).expect(0);
    check_the_order(&log_of(&answer.stdout));
}

fn check_the_order(log: &[&str]) {
    let order = log.join(" ").replace("produced ", "+").replace("consumed ", "-");
    assert_eq!(order, "+1 +2 +3 -1 +4 -2 +5 -3 +6 -4 -5 -6 the sum is 21");
}

mod emulated {
    use super::*;

    #[test]
    fn the_producer_stays_ahead_as_a_module() {
        let script = "insmod producer-consumer.ko; sleep 1; dmesg";
        let text = crate::guest::shell(script, &[]);
        check_the_order(&log_of(&text));
    }

    #[test]
    #[ignore = "long: cargo xtask test --full runs it"]
    fn the_producer_stays_ahead_in_an_image_of_its_own() {
        check_the_producer(STANDALONE);
        check_the_producer(LOADED_LINUX);
    }

    #[test]
    fn faults_in_a_c_app_are_named() {
        let desk = Desk::new();
        let run = |source: &str, setup| {
            desk.run(
                &["--app", &desk.write("my app.c", format!("#include <zinux.h>\n{source}"))],
                setup,
            )
        };
        run("int zinux_main(void) { int unused; return 0; }", STANDALONE)
            .complains(3, &["my app.c:2", "unused"]);
        run("int main(void) { return 0; }", STANDALONE)
            .complains(2, &["neither zinux_main nor init_module"]);
        run("int zinux_main(void) { return -7; }", STANDALONE)
            .complains(3, &["my app could not start", "returned -7"]);
        run("int zinux_main(void) { return 0; }", SIM).expect(0);
    }
}
