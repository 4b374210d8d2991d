//! The libraries could be published as they are.

use cargo_metadata::MetadataCommand;

use crate::support::*;

#[test]
fn each_library_has_its_metadata_and_builds_from_its_package() {
    let workspace = MetadataCommand::new().current_dir(root()).no_deps().exec().unwrap();
    // Cargo caches a package by its version and its target folder, so an old folder would give old code.
    let desk = Desk::new();
    let mut package =
        cargo(&["package", "--locked", "--allow-dirty", "--target-dir", &desk.path("target")]);
    let libraries: Vec<_> =
        workspace.packages.iter().filter(|package| package.publish.is_none()).collect();
    assert!(libraries.iter().any(|library| library.name == "rtos-api"));
    for library in libraries {
        let texts = [&library.description, &library.license];
        let has_lists = !library.keywords.is_empty() && !library.categories.is_empty();
        assert!(
            texts.into_iter().all(Option::is_some) && library.readme.is_some() && has_lists,
            "{}",
            library.name
        );
        package.args(["--package", &library.name]);
    }
    Answer::of(package.current_dir(root()).env("CARGO_PROFILE_DEV_DEBUG", "false")).expect(0);
}

/// A feature that only the tests turn on makes the suite compile xtask twice, which takes minutes.
#[test]
fn the_tests_turn_on_no_feature_of_xtasks_dependencies() {
    let tree = |arguments: &[&str]| {
        let mut cargo = std::process::Command::new(env!("CARGO"));
        cargo.args(["tree", "--locked", "--prefix=none", "--format={p} {f}"]).args(arguments);
        Answer::of(cargo.current_dir(root())).expect(0).stdout.replace(" (*)", "")
    };
    let own = tree(&["--package=xtask", "--edges=normal,build"]);
    let all = tree(&["--workspace"]);
    let changed: Vec<_> = own.lines().filter(|line| !all.lines().any(|it| it == *line)).collect();
    assert!(changed.is_empty(), "give xtask the workspace's features of {changed:?}");
}
