//! `report` on a terminal program's log. `emulated::own_board` has a board print such logs.

use std::cell::Cell;

use rtos_abi::trace::{Header, Record};
use rtos_runtime::TraceLine;

use crate::support::*;

/// As `apps/latency` logs it.
const HISTOGRAM: [&str; 4] = [
    "zinux: 0.010000 INFO latency min_ns=1100 mean_ns=1400 max_ns=2100",
    "zinux: 0.010001 INFO bin=1024:7",
    "zinux: 0.010002 INFO bin=2048:3",
    "zinux: 0.010003 INFO latency samples=10 checksum=17912",
];

/// The lines that a board would print for a run, which leaves its own trace in `out`.
fn trace_lines(desk: &Desk) -> Vec<String> {
    desk.run(&["examples/inversion.toml"], SIM).expect(0);
    let trace = std::fs::read(desk.path("out/run.trace")).unwrap();
    let (header, records) = trace.split_first_chunk().unwrap();
    let (_, header) = Header::from_bytes(header).unwrap();
    let records = records.as_chunks().0.iter().map(|bytes| Cell::new(Record::from_bytes(*bytes)));
    let records: Vec<_> = records.collect();
    (0..).map_while(|number| Some(TraceLine::new(&header, &records, number)?.to_string())).collect()
}

fn report(desk: &Desk, log: impl AsRef<[u8]>, flags: &[&str]) -> Answer {
    let log = desk.write("board.log", log);
    Answer::of(zinux(&["report", &log, "--json", "--out", &desk.path("report")]).args(flags))
}

#[test]
fn a_log_tells_what_the_trace_does_however_it_was_saved() {
    let desk = Desk::new();
    let mut lines = trace_lines(&desk);
    let trace = std::fs::read(desk.path("out/run.trace")).unwrap();
    let mut expected = report(&desk, trace, &[]).expect(0).json();
    expected["latency"] = serde_json::json!({
        "min_ns": 1100, "mean_ns": 1400, "max_ns": 2100, "histogram": { "1024": 7, "2048": 3 },
    });
    lines.extend(HISTOGRAM.map(String::from));
    let saved = |before: &str, after: &str| -> String {
        lines.iter().map(|line| format!("{before}{line}{after}")).collect()
    };
    let putty = "=~=~=~=~=~=~=~=~=~=~=~= PuTTY log 2026.01.02 03:04:05 =~=~=~=~=~=~=~=~=~=~=~=\r\n";
    let windows = format!("\u{feff}{}", saved("", "\r\n"));
    for log in [
        saved("", "\n").into_bytes(),
        saved("", "\r").into(),
        saved("", "\r\r\n").into(),
        saved("[2026-01-02 03:04:05.678] ", "\n").into(),
        saved("\x1b[0;32m", "\x1b[0m  \r\n").into(),
        saved("", "\r\n[   12.5] eth0: link up\r\n").into(),
        format!("{putty}{}# grep ztrace log\r\n# ", saved("", "\r\n")).into(),
        [b"\0\xfe\x80noise", saved("", "\r\n").trim_end().as_bytes()].concat(),
        // The first attempt was cut short, and the terminal program appended the second.
        format!("{}\n{}\n{}", lines[..3].join("\n"), HISTOGRAM[0], saved("", "\n")).into(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.into(),
    ] {
        assert_eq!(report(&desk, &log, &[]).expect(0).json(), expected, "{}", log.escape_ascii());
    }
}

#[test]
fn a_damaged_or_cut_trace_is_named_and_drawn_only_on_request() {
    let desk = Desk::new();
    let lines = trace_lines(&desk);
    let (whole, line) = (lines.join("\r\n") + "\r\n", &lines[10]);
    let with_line_11 = |text: &str| whole.replace(&format!("{line}\r\n"), text);
    let other = if line.ends_with('A') { "B" } else { "A" };
    for (log, cause) in [
        (with_line_11(&format!("{}{other}\r\n", &line[..78])), "damaged at line 11"),
        (with_line_11(&format!("{}{}\r\n", &line[..40], &line[41..])), "damaged at line 11"),
        (with_line_11(&format!("{}[ 1.5] oops\r\n{}\r\n", &line[..40], &line[40..])), "at line 11"),
        (with_line_11(""), "missing or out of order before line 11"),
        (lines[..10].join("\r\n"), "cut short, after 27 of its"),
        (whole[..10 * 81 + 40].into(), "cut short, after 27 of its"),
        (whole.clone() + &lines[..10].join("\r\n"), "cut short, after 27 of its"),
    ] {
        report(&desk, &log, &[]).complains(2, &["board.log", cause, "--partial"]);
        let partial = report(&desk, &log, &["--partial"]).expect(0);
        says(&partial.stderr, &[cause, "first 27 events"]);
        assert!(!list(&partial.json()["tasks"]).is_empty());
    }
    for log in [whole[81..].to_owned(), whole.clone() + &whole[81..]] {
        report(&desk, log, &["--partial"]).complains(2, &["its first line is missing"]);
    }
}

#[test]
fn a_damaged_or_cut_histogram_is_named() {
    let desk = Desk::new();
    let whole = HISTOGRAM.join("\n") + "\n";
    assert_eq!(report(&desk, &whole, &[]).expect(0).json()["latency"]["max_ns"], 2100);
    for (log, cause) in [
        (whole.replace("2100", "2108"), "lines 1 to 4 is damaged"),
        (whole.replace(HISTOGRAM[1], ""), "lines 1 to 4 is damaged"),
        (whole.replace("1024:7", "18446744073709551615:7"), "is damaged"),
        (whole.clone() + &HISTOGRAM[..3].join("\n"), "begins at line 5 is cut short"),
        (whole.clone() + &HISTOGRAM[1..].join("\n"), "its start is missing"),
        ("zinux: 0.1 INFO bin=3\n".into(), "nor a terminal's log"),
    ] {
        report(&desk, log, &[]).complains(2, &["board.log", cause]);
    }
}
