//! Apps of a user's own, and the images that hold them.

use crate::support::*;

#[test]
fn two_apps_share_an_image_and_its_log() {
    let desk = Desk::new();
    let other = desk.app("other", r#"Task::new("o").spawn(|| log::warn!("me too")).map(drop)"#);
    for setup in EVERYWHERE {
        let text = desk.run(&["--app", "apps/hello", "--app", &other], setup).expect(0).stdout;
        for line in ["INFO hello from job 0", "INFO hello from job 2", "WARN me too"] {
            assert!(text.contains(line), "no {line} in {text}");
        }
    }
}

#[test]
fn defmt_records_are_decoded() {
    let text = Desk::new().run(&["--app", "apps/hello-defmt"], STANDALONE).expect(0).stdout;
    for line in ["job 0 read 0x00ff", "job 1 read 0xff00", "WARN no samples are left"] {
        assert!(text.contains(line), "no {line} in {text}");
    }
}

#[test]
fn a_panic_or_a_failed_start_is_reported_with_its_log() {
    let desk = Desk::new();
    let panics = desk.app("panics", r#"Task::new("p").spawn(|| panic!("oh dear")).map(drop)"#);
    let fails = desk.app("fails", r#"Task::new("").spawn(|| ()).map(drop)"#);
    for setup in EVERYWHERE {
        desk.run(&["--app", &panics], setup).complains(3, &["oh dear", "lib.rs:4", "console.log"]);
        desk.run(&["--app", &fails], setup).complains(3, &["fails could not start", "name"]);
    }
}

#[test]
fn a_failed_build_shows_the_end_of_its_log() {
    let desk = Desk::new();
    let broken = desk.app("broken", "no_such_function()");
    desk.run(&["--app", &broken], STANDALONE).complains(3, &["no_such_function", "build.log"]);
}

#[test]
fn a_built_image_starts_with_its_own_script() {
    for kind in [&[][..], &["--linux"]] {
        let desk = Desk::new();
        let mut build = zinux(&["build-image", "--board", "ipaq", "--out", &desk.path("image")]);
        Answer::of(build.args(kind)).expect(0);
        boot(&desk.path("image/emulate.sh"), &[], "hello from job 2");
    }
}
