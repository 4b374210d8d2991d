//! `bench`. Instruction counts repeat exactly, so the host's speed has no say.

use serde_json::Value;

use crate::support::*;

fn bench(arguments: &[&str]) -> Answer {
    Answer::of(zinux(&["bench"]).args(arguments))
}

fn figure(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[test]
fn no_figure_is_more_than_3_percent_above_the_baseline() {
    let results = bench(&["--check", "--module", "--json"]).expect(0).json();
    assert_eq!(results["calibration"], 100.0);
    for key in ["text_bytes", "module_bytes", "longest_masked"] {
        assert!(number(&results[key]) > 0, "{results}");
    }
    let [zinux, freertos] = ["zinux", "freertos"].map(|name| results[name].as_object().unwrap());
    assert!(zinux.len() == 24 && zinux.keys().eq(freertos.keys()), "{results}");
    assert!(zinux.values().chain(freertos.values()).all(|it| figure(it) > 10.0), "{results}");
    // FreeRTOS walks a list in both, so these show that the other tasks are really there.
    for test in ["sleep", "release"] {
        let [few, many] = [4, 256].map(|others| figure(&freertos[&format!("{test}_{others}")]));
        assert!(many > few + 1000.0, "{results}");
    }
    assert!(figure(&results["geometric_means"]["both"]) > 0.0, "{results}");
    let hello = ["code_bytes", "data_bytes", "ram_bytes"].map(|key| number(&results["hello"][key]));
    assert!(hello[0] > 0 && hello[0] + hello[1] < hello[2], "{results}");

    let settings = results["settings"].as_object().unwrap();
    let cells: usize = settings.values().map(|column| column.as_object().unwrap().len()).sum();
    // There is no yield under edf, and no handler in a process.
    assert_eq!((settings.len(), cells), (8, 8 * 10 - 2), "{results}");
    // Each of these has work of its own to do, so a higher figure shows that it was in force.
    let ping_pong = |setting: &str| figure(&settings[setting]["ping_pong"]);
    for setting in ["compute", "trace", "process"] {
        assert!(ping_pong(setting) > ping_pong("none"), "{results}");
    }
}

/// The counter and the single-step log are independent measures.
#[test]
fn a_profile_adds_up_to_the_figure() {
    let keys = ["interrupt", "irq_to_task", "sleep_4", "queue_handoff", "periodic_job"];
    let results = bench(&[&["--zinux-only", "--json"], &keys[..]].concat()).expect(0).json();
    assert!(results.get("freertos").is_none() && results["zinux"].get("yield").is_none());
    for key in keys {
        let measured = results["zinux"].get(key).unwrap_or(&results["extras"][key]);
        assert_profile_adds_up(&["--profile", key], measured);
    }
    assert_profile_adds_up_under("trace");
}

#[test]
#[ignore = "long: cargo xtask test --full runs it"]
fn a_profile_adds_up_beside_linux() {
    assert_profile_adds_up_under("module");
    assert_profile_adds_up_under("process");
}

fn assert_profile_adds_up_under(setting: &str) {
    let results = bench(&["ping_pong", "--setting", setting, "--json"]).expect(0).json();
    let measured = &results["settings"][setting]["ping_pong"];
    assert_profile_adds_up(&["--profile", "ping_pong", "--setting", setting], measured);
}

fn assert_profile_adds_up(arguments: &[&str], measured: &Value) {
    let profile = bench(&[arguments, &["--json"]].concat()).expect(0).json();
    let functions = list(&profile["functions"]);
    let sum: u64 = functions.iter().map(|it| number(&it["instructions"])).sum();
    let allowed = f64::max(1.0, figure(measured) / 1000.0);
    assert!((sum as f64 - figure(measured)).abs() <= allowed, "{measured} {profile}");
    let is_the_cores = |it: &Value| it["file"].as_str().unwrap().starts_with("rtos-core/");
    assert!(functions.iter().any(is_the_cores), "{profile}");
}

#[test]
fn a_setting_that_a_test_cannot_have_is_refused_with_the_reason() {
    bench(&["yield", "--setting", "edf"]).complains(2, &["yield", "edf", "no equals"]);
    bench(&["--profile", "irq_to_task", "--setting", "process"]).complains(2, &["handler"]);
    bench(&["text_bytes", "--setting", "trace"]).complains(2, &["text_bytes", "no test"]);
    bench(&["--profile", "yield", "--setting", "trace", "--setting", "compute"])
        .complains(2, &["one --setting"]);
    bench(&["--setting", "fast"]).complains(2, &["fast", "round_robin"]);
}

#[test]
fn an_unknown_test_is_refused_with_the_list() {
    bench(&["yeild"]).complains(2, &["yeild", "ping_pong"]);
    bench(&["--profile", "text_bytes"]).complains(2, &["text_bytes", "--profile"]);
    bench(&["--save", "yield"]).complains(2, &["--save"]);
}
