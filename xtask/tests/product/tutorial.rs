//! The tutorial's commands print what it says they do.

use crate::support::*;

const PAGE: &str = "docs/start/tutorial.md";

fn read(path: &str) -> String {
    std::fs::read_to_string(root().join(path)).unwrap()
}

fn blocks(page: &str, language: &str) -> Vec<String> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| Some(block.strip_prefix(language)?.trim().to_owned())).collect()
}

#[test]
fn every_command_prints_the_lines_shown() {
    let page = read(PAGE);
    assert_eq!(blocks(&page, "toml"), [read("examples/drone.toml").trim()]);
    let (desk, sessions) = (Desk::new(), blocks(&page, "console"));
    assert!(sessions.len() >= 5);
    for session in sessions {
        let mut lines = session.lines();
        let command = lines.next().unwrap().strip_prefix("$ cargo xtask ").unwrap();
        let answer = match &command.split(' ').collect::<Vec<_>>()[..] {
            ["run", rest @ ..] => desk.run(rest, SIM),
            words => Answer::of(&mut zinux(words)),
        };
        assert!(answer.status < 2, "{command}: {answer:?}");
        let mut printed = answer.stdout.lines();
        for line in lines.filter(|line| !["", "..."].contains(line)) {
            assert!(printed.any(|it| it == line), "{command}: no `{line}` in\n{}", answer.stdout);
        }
    }
}

mod emulated {
    use super::*;
    use crate::guest::*;

    /// `xtask/manual` runs the same app and its test on the simulator.
    #[test]
    fn its_app_loads_as_a_module_and_its_fifo_has_the_lines_shown() {
        let (desk, page) = (Desk::new(), read(PAGE));
        let app = desk.path("hover");
        Answer::of(&mut zinux(&["new", &app])).expect(0);
        desk.write("hover/src/lib.rs", &blocks(&page, "rust")[0]);
        let mut typed = blocks(&page, "sh");
        typed.retain(|block| !block.starts_with("cargo "));
        let printed = shell(&typed.join("\n"), &["--app", &app]);
        says(&printed, &[&blocks(&page, "text")[0], "climbed to 100 cm"]);
        missed_nothing(&printed, "climb", 4);
    }
}
