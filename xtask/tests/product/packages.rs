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
