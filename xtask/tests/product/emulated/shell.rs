//! `shell` itself: scripts, the prompt and the debugger.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use crate::support::*;

#[test]
fn a_script_from_windows_prints_its_output_and_gives_its_status() {
    let desk = Desk::new();
    let script =
        desk.write("a script.sh", "\u{feff}echo one\r\necho two >&2\r\nsleep 1000 &\r\nexit 7\r\n");
    assert_eq!(
        Answer::of(&mut zinux(&["shell", "--script", &script])).expect(7).stdout,
        "one\ntwo\n"
    );
}

#[test]
fn what_is_no_script_is_refused() {
    let desk = Desk::new();
    let (binary, huge) =
        (desk.write("binary", [1, 0, 2]), desk.write("huge", vec![b'#'; (1 << 20) + 1]));
    for (path, cause) in
        [(binary, "not a text file"), (huge, "1 MiB"), (desk.path("absent"), "absent")]
    {
        Answer::of(&mut zinux(&["shell", "--script", &path])).complains(2, &[cause]);
    }
}

#[test]
fn the_prompt_takes_commands_and_exit_leaves_it() {
    // `script` gives the command a terminal.
    let command = format!("'{}' shell", env!("CARGO_BIN_EXE_zinux"));
    let mut terminal = with_time_limit("script", PATIENCE_WITH_BUILDS);
    terminal.args(["--quiet", "--return", "--command", &command, "/dev/null"]).current_dir(root());
    let mut terminal = terminal.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut keys, screen) =
        (terminal.stdin.take().unwrap(), BufReader::new(terminal.stdout.take().unwrap()));
    let mut lines =
        screen.split(b'\n').map(|line| String::from_utf8_lossy(&line.unwrap()).into_owned());
    assert!(lines.any(|line| line.contains("Leave with exit")));
    keys.write_all(b"cat /proc/zinux/status; exit\n").unwrap();
    says(&lines.collect::<String>(), &["state running"]);
    assert!(terminal.wait().unwrap().success());
}

/// Starts `verb` with `--gdb`, and returns what the debugger prints at the first `complete_iteration`.
fn debug(verb: &mut Command) -> String {
    let port = free_port();
    let mut board = verb
        .arg(format!("--gdb={port}"))
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(board.stderr.take().unwrap()).lines().map(Result::unwrap);
    let script =
        lines.find_map(|line| Some(line.split_once("gdb-multiarch -x ")?.1.to_owned())).unwrap();
    let mut gdb = with_time_limit("gdb-multiarch", PATIENCE);
    // On a busy machine the emulator may be slow to listen, and to answer.
    gdb.args(["-iex", "set tcp connect-timeout unlimited", "-iex", "set remotetimeout 100"]);
    gdb.args(["-nx", "-batch", "-x", &script]);
    for command in
        ["break complete_iteration", "continue", "zinux-tasks", "backtrace 3", "delete", "detach"]
    {
        gdb.args(["-ex", command]);
    }
    let answer = Answer::of(&mut gdb);
    let complaints: String = lines.collect();
    // At a breakpoint the emulator's clock skips to its next timer, so `run` reports a miss.
    assert!(matches!(board.wait().unwrap().code(), Some(0 | 1)), "{complaints}");
    answer.stdout + &answer.stderr
}

#[test]
fn a_debugger_has_symbols_and_lists_the_tasks() {
    let desk = Desk::new();
    let script = desk.write("script.sh", "insmod /lib/modules/ticker.ko; sleep 0.01");
    let mut standalone = desk.command(&["--app", "apps/hello", "--until", "10ms"], STANDALONE);
    let mut beside_linux = zinux(&["shell", "--script", &script]);
    let script = desk.write("program.sh", "ticker & sleep 0.1");
    let mut program = zinux(&["shell", "--script", &script, "--user", "--app", "apps/ticker"]);
    for (verb, task) in [
        (&mut beside_linux, "* ticker"),
        (&mut standalone, "* hello"),
        (&mut program, "rtos-api/src/task.rs"),
    ] {
        says(&debug(verb), &[task, "Breakpoint 1", "src/lib.rs"]);
    }
}
