//! `report`, and the exports that it shares with `run`.

use serde_json::{Value, json};

use crate::support::*;

fn report(desk: &Desk, trace: &str, flags: &[&str]) -> Answer {
    Answer::of(zinux(&["report", trace, "--out", &desk.path("again")]).args(flags))
}

#[test]
fn a_saved_trace_tells_what_its_run_told() {
    let desk = Desk::new();
    for (set, status, stopped) in
        [("examples/table-5-3.toml", 1, 2100), ("examples/inversion.toml", 0, 25)]
    {
        let mut run = desk.run(&[set, "--json"], SIM).expect(status).json();
        let jobs = list(&run["jobs"]).len();
        for key in ["board", "linux", "policy"] {
            run[key] = Value::Null;
        }
        (run["steps"], run["until_ns"]) = (json!([]), json!(stopped * MS));
        let again = report(&desk, &desk.path("out/run.trace"), &["--json"]).expect(status);
        assert_eq!(again.json(), run);
        assert_eq!(desk.read("out/jobs.csv").lines().count(), 1 + jobs);
        for file in ["jobs.csv", "perfetto.json"] {
            let first = desk.read(&format!("out/{file}")).replace("idle", "root stage");
            assert_eq!(desk.read(&format!("again/{file}")), first);
        }
    }
}

#[test]
fn an_apps_trace_is_drawn_with_its_names_as_text() {
    let desk = Desk::new();
    let start = r#"Task::new("=<i>\x1b[2J").spawn(|| ()).map(drop)"#;
    desk.run(&["--app", &desk.app("named", start)], SIM).expect(0);
    let text = report(&desk, &desk.path("out/run.trace"), &[]).expect(0).stdout;
    assert!(text.contains("root stage") && text.contains(r"=<i>\u{1b}[2J"), "{text}");
    assert!(!text.contains('\x1b'));
    for (file, name) in [
        ("report.html", r"<td>=&lt;i&gt;\u{1b}[2J</td>"),
        ("gantt.svg", r">=&lt;i&gt;\u{1b}[2J</text>"),
        ("jobs.csv", r#""'=<i>\u{1b}[2J",0,"#),
        ("perfetto.json", r#""=<i>\\u{1b}[2J""#),
    ] {
        assert!(desk.read(&format!("again/{file}")).contains(name), "no {name} in {file}");
    }
}

#[test]
fn a_bad_or_huge_trace_is_refused_with_its_cause() {
    let desk = Desk::new();
    let good = std::fs::read(root().join("xtask/report/tests/version-1.trace")).unwrap();
    let patched = |at: usize, byte| [&good[..at], &[byte], &good[at + 1..]].concat();
    let huge = desk.write("huge", &good);
    std::fs::File::options().write(true).open(&huge).unwrap().set_len(1 << 30).unwrap();
    for (trace, cause) in [
        (desk.path("absent"), "No such file"),
        (desk.path(""), "directory"),
        (desk.write("empty", ""), "not a Zinux trace"),
        ("examples/inversion.toml".into(), "not a Zinux trace"),
        (desk.write("cut", &good[..100]), "not as long as its header says"),
        (desk.write("future", patched(12, 9)), "version 9"),
        (desk.write("damaged", patched(63, 0xff)), "record 0"),
        (desk.write("endless", patched(23, 0x7f)), "limit of 20000000 jobs"),
        (huge, "limit of 256 MiB"),
    ] {
        report(&desk, &trace, &["--json"]).complains(2, &[&trace, cause]);
    }
    assert!(!std::fs::exists(desk.path("again")).unwrap());
    desk.write("again", "a file");
    report(&desk, &desk.write("good", &good), &[]).complains(2, &["--out"]);
}
