//! Apps of a user's own, and the images that hold them.

use crate::support::*;

everywhere!(apps_in_rust_and_c_share_an_image_and_a_failure_of_one_is_reported);
/// One image serves three runs, since it takes far longer to build than to run.
fn apps_in_rust_and_c_share_an_image_and_a_failure_of_one_is_reported(setup: &[&str]) {
    let start = concat!(
        r#"let mood = system::parameter("mood"); "#,
        r#"Task::new(if mood == Some("fail") { "" } else { "m" }).spawn(move || "#,
        r#"if mood.is_some() { panic!("oh dear") } else { log::warn!("me too") }).map(drop)"#
    );
    let desk = Desk::new();
    let moody = desk.app("moody", start);
    let apps = ["examples/c/sampler.c", "apps/hello", "xtask/tests/c/calls.c", &moody];
    let apps = apps.map(|app| ["--app", app]);
    let run = |flags: &[&str]| desk.run(&[apps.as_flattened(), flags].concat(), setup);

    let answer = run(&[]).expect(0);
    says(&answer.stdout, &["WARN me too", "WARN another policy is in force"]);
    let log = log_of(&answer.stdout);
    for line in [
        "a reading from 2 ms",
        "no more: the time allowed ran out",
        "hello from job 0",
        "hello from job 2",
        "[  -42|-0042|7    |ff|FF|-9223372036854775808|18446744073709551615|x|ab|  abc|(null)|%]",
        "1 %f %d",
        "checked",
    ] {
        assert!(log.contains(&line), "no {line} in {log:?}");
    }
    assert!(!log.iter().any(|line| line.starts_with("failed")), "{log:?}");

    run(&["--param", "mood=panic"]).complains(3, &["oh dear", "lib.rs:4", "console.log"]);
    run(&["--param", "mood=fail"]).complains(3, &["moody could not start", "name"]);
}

#[test]
fn the_suites_trace_can_be_drawn() {
    let text =
        Desk::new().run(&["--app", "apps/conformance", "--until", "5s"], SIM).expect(1).stdout;
    assert!(text.contains("checks passed") && text.contains("actor waited for semaphore 1"));
}

mod emulated {
    use super::*;

    #[test]
    fn defmt_records_are_decoded() {
        let text = Desk::new().run(&["--app", "apps/hello-defmt"], STANDALONE).expect(0).stdout;
        for line in ["job 0 read 0x00ff", "job 1 read 0xff00", "WARN no samples are left"] {
            assert!(text.contains(line), "no {line} in {text}");
        }
    }

    #[test]
    fn a_failed_build_shows_the_end_of_its_log() {
        let desk = Desk::new();
        let broken = desk.app("broken", "no_such_function()");
        desk.run(&["--app", &broken], STANDALONE).complains(3, &["no_such_function", "build.log"]);
    }

    /// A module is the quickest thing to build for a board. Its crate has a stamp like any other.
    #[test]
    fn an_edit_to_an_app_or_to_a_header_is_built() {
        let desk = Desk::new();
        let in_c = "#include <zinux.h>\n#include \"word.h\"\n\
        int zinux_main(void) { zinux_printf(\"C says %s\", WORD); return 0; }";
        let in_c = desk.write("in-c.c", in_c);
        desk.app("in-rust", r#"log::info!("Rust says {}", include!("word.rs")); Ok(())"#);
        for word in ["one", "two"] {
            desk.write("word.h", format!("#define WORD \"{word}\"\n"));
            desk.write("in-rust/src/word.rs", format!("{word:?}"));
            let script = "insmod in-c.ko; insmod in-rust.ko; sleep 0.1; dmesg";
            let text =
                crate::guest::shell(script, &["--app", &in_c, "--app", &desk.path("in-rust")]);
            says(&text, &[&format!("C says {word}"), &format!("Rust says {word}")]);
        }
    }
}
