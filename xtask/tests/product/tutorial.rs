//! The tutorial's commands print what it says they do.

use crate::support::*;

fn blocks(page: &str, language: &str) -> Vec<String> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| Some(block.strip_prefix(language)?.trim().to_owned())).collect()
}

#[test]
fn every_command_prints_the_lines_shown() {
    let read = |path| std::fs::read_to_string(root().join(path)).unwrap();
    let page = read("docs/start/tutorial.md");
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
