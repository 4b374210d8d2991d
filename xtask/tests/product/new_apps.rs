//! `new`, and the capacities in an app's manifest. `installed` builds what `new` writes.

use crate::support::*;

#[test]
fn it_overwrites_nothing_and_refuses_a_bad_name() {
    let desk = Desk::new();
    let file = desk.write("used/Cargo.toml", "mine");
    for (path, cause) in [
        (desk.path("used"), "not empty"),
        (format!("{file}/app"), "Not a directory"),
        (desk.path("my app"), "--name"),
        (desk.path("2nd"), "--name"),
        (desk.path("match"), "has a use for the name"),
        (desk.path("rtos_api"), "has a use for the name"),
        (desk.path("rtos-abi"), "has a use for the name"),
    ] {
        Answer::of(&mut zinux(&["new", &path])).complains(2, &[&path, cause]);
    }
    assert_eq!(desk.read("used/Cargo.toml"), "mine");
    assert_eq!(walkdir::WalkDir::new(desk.path("")).into_iter().count(), 3);
}

#[test]
fn an_app_in_c_passes_its_test_and_has_its_manifests_capacities() {
    let desk = Desk::new();
    let app = desk.path("my app");
    Answer::of(&mut zinux(&["new", &app, "--c", "--name", "in-c"])).expect(0);
    passes_its_test(&app);
    says(&desk.run(&["--app", &app], SIM).expect(0).stdout, &["the sum is 40"]);

    desk.write(
        "my app/Cargo.toml",
        desk.read("my app/Cargo.toml").replace("tasks = 25", "tasks = 1"),
    );
    desk.run(&["--app", &app], SIM).complains(3, &["in-c could not start"]);
}
