//! What a run of the benchmark found, as JSON and as text.

use std::collections::BTreeMap;

use itertools::Itertools;
use rtos_report::terminal;
use serde::Serialize;

use super::catalog::{LARGEST_CROWD, TESTS, Test};
use super::masked::Stretch;
use super::run::Figures;

const HEADINGS: [&str; 8] =
    ["instructions", "Zinux", "FreeRTOS", "ThreadX*", "best*", "/FreeRTOS", "/ThreadX", "/best"];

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
fn in_reading_order() -> impl Iterator<Item = &'static Test> {
    TESTS.iter().sorted_by_key(|test| (!test.is_operation(), test.key.starts_with("release")))
}

/// Of the eleven operations' ratios to the best peer's, if all were measured.
fn geometric_mean(figure: impl Fn(&Test) -> Option<f64>) -> Option<f64> {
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

    /// The figures that are of no one test.
    pub fn totals(&self) -> impl Iterator<Item = (&'static str, f64)> {
        let totals = [
            ("longest_masked", self.longest_masked.map(|count| count as f64)),
            ("text_bytes", self.text_bytes.map(f64::from)),
            ("module_bytes", self.module_bytes.map(|bytes| bytes as f64)),
        ];
        totals.into_iter().filter_map(|(key, figure)| Some((key, figure?)))
    }

    /// The headings, and a row for each test that was run.
    pub fn rows(&self) -> Vec<[String; 8]> {
        let whole = |figure: Option<f64>| figure.map_or("-".into(), |it| format!("{it:.0}"));
        let ratio = |ratio: Option<f64>| ratio.map_or("-".into(), |it| format!("{it:.2}"));
        let row = |test: &Test| {
            let own = *self.zinux.get(test.key)?;
            let peers = [self.freertos.get(test.key).copied(), Some(test.threadx), Some(test.best)];
            let [freertos, threadx, best] = peers.map(whole);
            let [a, b, c] = peers.map(|peer| ratio(peer.map(|peer| own / peer)));
            Some([test.key.into(), whole(Some(own)), freertos, threadx, best, a, b, c])
        };
        [HEADINGS.map(String::from)].into_iter().chain(in_reading_order().filter_map(row)).collect()
    }

    /// A sentence on the geometric means, if every operation was measured.
    pub fn means(&self) -> Option<String> {
        let zinux = geometric_mean(|test| self.zinux.get(test.key).copied())?;
        let peers = [
            ("FreeRTOS", geometric_mean(|test| self.freertos.get(test.key).copied())),
            ("ThreadX", geometric_mean(|test| Some(test.threadx))),
        ];
        let peers = peers.iter().filter_map(|(name, it)| Some(format!("{name} {:.2}", (*it)?)));
        Some(format!(
            "The eleven operations' geometric mean is {zinux:.3} of the best ({}).\n",
            peers.format(", ")
        ))
    }

    fn table(&self) -> String {
        let mut text = terminal::aligned(&self.rows()) + "\n" + &self.means().unwrap_or_default();
        if let Some(calibration) = self.calibration {
            text += &format!("A loop of 100 instructions reads {calibration:.1}.\n");
        }
        text + "* Stated, not measured here. The best is of any build of ThreadX or FreeRTOS.\n\
                Instructions are not cycles: the emulator has no caches and no memory waits.\n"
    }
}
