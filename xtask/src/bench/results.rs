//! What a run of the benchmark found, as JSON and as text.

use std::collections::BTreeMap;

use itertools::Itertools;
use rtos_report::terminal;
use serde::Serialize;

use super::catalog::{LARGEST_CROWD, TESTS, Test};
use super::masked::Stretch;
use super::run::Figures;

/// What was not asked for is left out.
#[derive(Default, Serialize)]
pub struct Results {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub calibration: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text_bytes: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub module_bytes: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub longest_masked: Option<usize>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub zinux: Figures,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub freertos: Figures,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub text_by_crate: BTreeMap<String, u32>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub masked_stretches: Vec<Stretch>,
}

/// The operations, and then each test of growth at every size.
pub fn in_reading_order() -> impl Iterator<Item = &'static Test> {
    TESTS.iter().sorted_by_key(|test| (!test.is_operation(), test.key.starts_with("release")))
}

/// Of the eleven operations' ratios to the best peer's, if all were measured.
pub fn geometric_mean(figure: impl Fn(&Test) -> Option<f64>) -> Option<f64> {
    let operations = TESTS.iter().filter(|test| test.is_operation());
    let logarithms: Vec<_> =
        operations.map(|test| Some((figure(test)? / test.best).ln())).collect::<Option<_>>()?;
    Some((logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp())
}

impl Results {
    pub fn text(&self) -> String {
        let mut parts = Vec::new();
        if !self.zinux.is_empty() {
            parts.push(self.table());
        }
        if let Some(bytes) = self.text_bytes {
            let crates = self.text_by_crate.iter().map(|(name, bytes)| format!("{name} {bytes}"));
            let crates = crates.format(", ");
            parts.push(format!("text_bytes: {bytes}, without apps and libraries.\n  {crates}\n"));
        }
        if let Some(bytes) = self.module_bytes {
            parts.push(format!("module_bytes: {bytes} of code and read-only data in zinux.ko.\n"));
        }
        if let Some(longest) = self.longest_masked {
            let line = |Stretch { instructions, test, from, to, .. }: &Stretch| {
                format!("{instructions:>7}  in {test}, from {from} to {to}\n")
            };
            let lines: String = self.masked_stretches.iter().map(line).collect();
            parts.push(format!(
                "longest_masked: {longest} instructions, with {LARGEST_CROWD} other tasks, \
                 set-up and teardown included.\n{lines}"
            ));
        }
        parts.join("\n")
    }

    fn table(&self) -> String {
        let zinux = |test: &Test| self.zinux.get(test.key).copied();
        let freertos = |test: &Test| self.freertos.get(test.key).copied();
        let whole = |figure: Option<f64>| figure.map_or("-".into(), |it| format!("{it:.0}"));
        let ratio = |ratio: Option<f64>| ratio.map_or("-".into(), |it| format!("{it:.2}"));
        let headings = [
            "instructions",
            "Zinux",
            "FreeRTOS",
            "ThreadX*",
            "best*",
            "/FreeRTOS",
            "/ThreadX",
            "/best",
        ];
        let mut rows = vec![headings.map(String::from)];
        for test in in_reading_order().filter(|test| zinux(test).is_some()) {
            let peers = [freertos(test), Some(test.threadx), Some(test.best)];
            let [a, b, c] = peers.map(whole);
            let [d, e, f] = peers.map(|peer| ratio(zinux(test).zip(peer).map(|(x, y)| x / y)));
            rows.push([test.key.into(), whole(zinux(test)), a, b, c, d, e, f]);
        }
        let mut text = terminal::aligned(&rows) + "\n";
        if let Some(mean) = geometric_mean(zinux) {
            let peers = [
                ("FreeRTOS", geometric_mean(freertos)),
                ("ThreadX", geometric_mean(|test| Some(test.threadx))),
            ];
            let peers = peers.iter().filter_map(|(name, it)| Some(format!("{name} {:.2}", (*it)?)));
            text += &format!(
                "The eleven operations' geometric mean is {mean:.3} of the best ({}).\n",
                peers.format(", ")
            );
        }
        if let Some(calibration) = self.calibration {
            text += &format!("A loop of 100 instructions reads {calibration:.1}.\n");
        }
        text + "* Stated, not measured here. The best is of any build of ThreadX or FreeRTOS.\n\
                Instructions are not cycles: the emulator has no caches and no memory waits.\n"
    }
}
