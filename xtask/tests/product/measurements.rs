//! `latency` and `demo`. Emulated time is counted in instructions, so the host's speed has no say.

use crate::support::*;

#[test]
fn tasks_wake_in_time_under_every_load_at_once() {
    let desk = Desk::new();
    let arguments = ["latency", "--samples", "3000", "--json", "--out", &desk.path("out")];
    let results = Answer::of(&mut zinux(&arguments)).expect(0).json();
    assert_eq!(results["samples"], 3000);
    let [rt, user, linux] = ["rt", "user", "linux"]
        .map(|row| ["min_ns", "mean_ns", "max_ns"].map(|key| number(&results[row][key])));
    assert!(rt.is_sorted() && user.is_sorted() && linux.is_sorted(), "{results}");
    assert!(rt[0] > 0 && rt[2] <= 2_500, "{results}");
    assert!(user[0] > rt[0] && user[2] <= 20_000, "{results}");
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
fn the_demo_comes_out_as_the_thesis_found() {
    let text = Answer::of(&mut zinux(&["demo"])).expect(0).stdout;
    assert_eq!(text.matches("That is as expected.").count(), 4, "{text}");
    let page = std::fs::read_to_string(project().target.join("demo/report.html")).unwrap();
    assert_eq!(page.matches("class=\"gantt\"").count(), 4);
}
