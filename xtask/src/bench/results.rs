//! What a run of the benchmark found.

use std::collections::BTreeMap;

use serde::Serialize;

use super::batch::Figures;
use super::catalog::{Group, TESTS, Test};
use super::masked::Stretch;
use super::setting::Setting;
use super::size::Footprint;

/// The sets of tests that have a geometric mean: the key of each, and its groups.
pub const MEANS: [(&str, &[Group]); 3] = [
    ("operations", &[Group::Operations]),
    ("everyday", &[Group::Everyday]),
    ("both", &[Group::Operations, Group::Everyday]),
];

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
    pub hello: Option<Footprint>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub longest_masked: Option<usize>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub zinux: Figures,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub freertos: Figures,
    /// Zinux's, of its ratios to the best peer's figures.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub geometric_means: Figures,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub extras: Figures,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub settings: BTreeMap<Setting, Figures>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub text_by_crate: BTreeMap<String, u32>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub masked_stretches: Vec<Stretch>,
}

/// The geometric mean of `figures` over the best peer's, if they have every test of `groups`.
pub fn geometric_mean(figures: &Figures, groups: &[Group]) -> Option<f64> {
    let logarithm = |test: &Test| Some((figures.get(test.key)? / test.best?).ln());
    let tests = TESTS.iter().filter(|test| groups.contains(&test.group));
    let logarithms: Vec<_> = tests.map(logarithm).collect::<Option<_>>()?;
    Some((logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp())
}

impl Results {
    /// Takes Zinux's figures for the tests.
    pub fn set_figures(&mut self, figures: Figures) {
        let is_extra =
            |key: &str| TESTS.iter().any(|test| test.key == key && test.group == Group::Extras);
        (self.extras, self.zinux) = figures.into_iter().partition(|(key, _)| is_extra(key));
        let mean = |(key, groups): (&str, _)| {
            Some((key.into(), (geometric_mean(&self.zinux, groups)? * 1000.0).round() / 1000.0))
        };
        self.geometric_means = MEANS.into_iter().filter_map(mean).collect();
    }

    /// The figures that are sizes, by their keys in the baseline.
    pub fn sizes(&self) -> impl Iterator<Item = (&'static str, u64)> {
        let sizes = [
            ("text_bytes", self.text_bytes.map(u64::from)),
            ("module_bytes", self.module_bytes),
            ("hello.code_bytes", self.hello.map(|hello| hello.code_bytes)),
            ("hello.data_bytes", self.hello.map(|hello| hello.data_bytes)),
            ("hello.ram_bytes", self.hello.map(|hello| hello.ram_bytes)),
        ];
        sizes.into_iter().filter_map(|(key, bytes)| Some((key, bytes?)))
    }

    /// Every figure of Zinux's, by its key in the baseline.
    pub fn flattened(&self) -> Figures {
        let mut all = self.zinux.clone();
        all.extend(self.extras.clone());
        for (setting, figures) in &self.settings {
            all.extend(figures.iter().map(|(key, figure)| (format!("{setting}.{key}"), *figure)));
        }
        all.extend(self.sizes().map(|(key, bytes)| (key.into(), bytes as f64)));
        all.extend(self.longest_masked.map(|count| ("longest_masked".into(), count as f64)));
        all
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mean_needs_every_one_of_its_tests() {
        let times = |test: &Test| if test.group == Group::Everyday { 8.0 } else { 0.5 };
        let figure = |test: &Test| Some((test.key.into(), test.best? * times(test)));
        let mut figures: Figures = TESTS.iter().filter_map(figure).collect();
        let mut results = Results::default();
        results.set_figures(figures.clone());
        let means =
            |results: &Results| MEANS.map(|(key, _)| results.geometric_means.get(key).copied());
        // Seven ratios of 2^3 and eleven of 2^-1 give 2^(10/18).
        assert_eq!(means(&results), [Some(0.5), Some(8.0), Some(1.47)]);
        figures.remove("yield");
        results.set_figures(figures);
        assert_eq!(means(&results), [None, Some(8.0), None]);
    }
}
