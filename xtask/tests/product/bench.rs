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
    assert!(zinux.len() == 17 && zinux.keys().eq(freertos.keys()), "{results}");
    assert!(zinux.values().chain(freertos.values()).all(|it| figure(it) > 10.0), "{results}");
    // FreeRTOS walks a list in both, so these show that the other tasks are really there.
    for test in ["sleep", "release"] {
        let [few, many] = [4, 256].map(|others| figure(&freertos[&format!("{test}_{others}")]));
        assert!(many > few + 1000.0, "{results}");
    }
}

/// The counter and the single-step log are independent measures.
#[test]
fn a_profile_adds_up_to_the_figure() {
    let keys = ["interrupt", "irq_to_task", "sleep_4"];
    let results = bench(&[&["--zinux-only", "--json"], &keys[..]].concat()).expect(0).json();
    assert!(results.get("freertos").is_none() && results["zinux"].get("yield").is_none());
    for key in keys {
        let profile = bench(&["--profile", key, "--json"]).expect(0).json();
        let functions = list(&profile["functions"]);
        let sum: u64 = functions.iter().map(|it| number(&it["instructions"])).sum();
        assert!((sum as f64 - figure(&results["zinux"][key])).abs() <= 1.0, "{results} {profile}");
        let is_the_cores = |it: &Value| it["file"].as_str().unwrap().starts_with("rtos-core/");
        assert!(functions.iter().any(is_the_cores), "{profile}");
    }
}

#[test]
fn an_unknown_test_is_refused_with_the_list() {
    bench(&["yeild"]).complains(2, &["yeild", "ping_pong"]);
    bench(&["--profile", "text_bytes"]).complains(2, &["text_bytes", "--profile"]);
    bench(&["--save", "yield"]).complains(2, &["--save"]);
}
