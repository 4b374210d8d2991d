//! `latency` and `demo`. Emulated time is counted in instructions, so the host's speed has no say.

use xtask::image::{Hosted, Image};
use xtask::linux::Load;
use xtask::target::{self, Launch};

use crate::guest::on_each_architecture;
use crate::support::*;

/// [`LATEST_WAKE_NS`] for a task in a process, which needs a switch of address space too.
const LATEST_USER_WAKE_NS: u64 = 3 * LATEST_WAKE_NS;

on_each_architecture!(tasks_wake_in_time_under_every_load_at_once);
/// What `latency` measures of Zinux, without the unpatched Linux that the verb builds to compare with.
fn tasks_wake_in_time_under_every_load_at_once(board: &str) {
    let project = project();
    let (board, apps) = (project.board(board).unwrap(), [project.own_app("latency").unwrap()]);
    let built_in = Image::build(&project, board, true, &apps).unwrap();
    let Hosted { image, programs } = Hosted::build(&project, board, &apps).unwrap();
    for (image, programs, latest) in
        [(built_in, Vec::new(), LATEST_WAKE_NS), (image, programs, LATEST_USER_WAKE_NS)]
    {
        let mut launch = Launch::new(2000 * MS, 1000u32.to_le_bytes().into());
        (launch.load, launch.programs, launch.options) = (Load::All, programs, options());
        let log = target::run(&project, &image, &launch).unwrap().log.join(" ");
        assert!((1..=latest).contains(&worst_wake(&log)), "{log}");
    }
}

#[test]
#[ignore = "long: cargo xtask test --full runs it"]
fn latency_compares_zinux_with_the_unpatched_linux() {
    let desk = Desk::new();
    let arguments = ["latency", "--samples", "3000", "--json", "--out", &desk.path("out")];
    let results = Answer::of(&mut zinux(&arguments)).expect(0).json();
    assert_eq!(results["samples"], 3000);
    let [rt, user, linux] = ["rt", "user", "linux"]
        .map(|row| ["min_ns", "mean_ns", "max_ns"].map(|key| number(&results[row][key])));
    assert!(rt.is_sorted() && user.is_sorted() && linux.is_sorted(), "{results}");
    assert!(rt[0] > 0 && rt[2] <= LATEST_WAKE_NS, "{results}");
    assert!(user[0] > rt[0] && user[2] <= LATEST_USER_WAKE_NS, "{results}");
    assert!(linux[2] > 10 * rt[2], "{results}");
    assert!(results["linux_slowdown"].as_f64().unwrap() > 0.9, "{results}");

    for (row, [least, _, worst]) in [("rt", rt), ("user", user), ("linux", linux)] {
        let bins = results[row]["histogram"].as_object().unwrap();
        assert_eq!(bins.values().map(number).sum::<u64>(), 3000);
        // No bin is wider than a quarter of its start.
        let mut starts = bins.keys().map(|start| start.parse::<u64>().unwrap());
        assert!(starts.all(|start| start * 5 / 4 > least && start <= worst), "{results}");
    }
    let chart = desk.read("out/latency.svg");
    assert!(chart.contains("<rect class=\"own\"") && chart.contains("<rect class=\"peer\""));
}

#[test]
#[ignore = "long: cargo xtask test --full runs it"]
fn latency_measures_preempt_rt_on_the_same_board() {
    let desk = Desk::new();
    let mut latency = zinux(&["latency", "--board", "imx6ul", "--preempt-rt", "--samples", "3000"]);
    let results = Answer::of(latency.args(["--json", "--out", &desk.path("out")])).expect(0).json();
    let worst = ["rt", "user", "preempt_rt", "linux"].map(|row| number(&results[row]["max_ns"]));
    assert!(worst[0] > 0 && worst.is_sorted(), "{results}");
    says(&desk.read("out/latency.svg"), &["preempt_rt: cyclictest"]);
}

#[test]
fn the_demo_comes_out_as_the_thesis_found() {
    let _turn = take_turns("demo");
    let text = Answer::of(&mut zinux(&["demo"])).expect(0).stdout;
    assert_eq!(text.matches("That is as expected.").count(), 4, "{text}");
    let page = std::fs::read_to_string(project().target.join("demo/report.html")).unwrap();
    assert_eq!(page.matches("class=\"gantt\"").count(), 4);
}
