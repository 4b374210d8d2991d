//! One row's samples, from what the app or cyclictest reports.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use serde::Serialize;

const MICROSECOND: u64 = 1000;

#[derive(Clone, Serialize)]
pub struct Lateness {
    pub min_ns: u64,
    pub mean_ns: u64,
    pub max_ns: u64,
    /// How many samples each bin has, by its least lateness in nanoseconds.
    pub histogram: BTreeMap<u64, u64>,
}

impl Lateness {
    pub fn from_app(log: &str) -> Result<Self> {
        let bin = |word: &str| pair(word.strip_prefix("bin=")?, ':');
        let [min_ns, mean_ns, max_ns] = numbers_after(log, ["min_ns=", "mean_ns=", "max_ns="])?;
        Ok(Self { min_ns, mean_ns, max_ns, histogram: log.split(' ').filter_map(bin).collect() })
    }

    /// With a histogram, cyclictest counts in whole microseconds, rounded down. It gives a column
    /// for each thread, and these are merged.
    pub fn from_cyclictest(report: &str) -> Result<Self> {
        let columns = |text: &str| -> Vec<u64> {
            text.split_whitespace().map_while(|it| it.parse().ok()).collect()
        };
        let row = |label| {
            let found = report
                .lines()
                .find_map(|line| line.split_once(label))
                .map(|(_, rest)| columns(rest));
            found
                .filter(|it| !it.is_empty())
                .with_context(|| format!("the target reported no {label} in {report:?}"))
        };
        let min = row("Min Latencies:")?.into_iter().min().unwrap_or(0);
        let max = row("Max Latencies:")?.into_iter().max().unwrap_or(0);
        let (means, overflows) = (row("Avg Latencies:")?, row("Overflows:")?.iter().sum::<u64>());
        let mean = means.iter().sum::<u64>() / means.len() as u64;
        let bin = |line| {
            columns(line).split_first().map(|(micros, counts)| (*micros, counts.iter().sum()))
        };
        let bins = report.lines().filter_map(bin).chain([(max, overflows)]);
        let mut histogram = BTreeMap::new();
        for (micros, count) in bins.filter(|(_, count)| *count != 0) {
            *histogram.entry(micros * MICROSECOND).or_default() += count;
        }
        let [min_ns, mean_ns, max_ns] = [min, mean, max].map(|micros| micros * MICROSECOND);
        Ok(Self { min_ns, mean_ns, max_ns, histogram })
    }

    pub fn samples(&self) -> u64 {
        self.histogram.values().sum()
    }
}

fn pair(text: &str, separator: char) -> Option<(u64, u64)> {
    let (first, second) = text.split_once(separator)?;
    Some((first.parse().ok()?, second.trim().parse().ok()?))
}

fn numbers_after<const N: usize>(text: &str, labels: [&str; N]) -> Result<[u64; N]> {
    let mut numbers = [0; N];
    for (number, label) in numbers.iter_mut().zip(labels) {
        let word = text.split_once(label).and_then(|(_, rest)| rest.split_whitespace().next());
        *number = word
            .and_then(|word| word.parse().ok())
            .with_context(|| format!("the target reported no {label} in {text:?}"))?;
    }
    Ok(numbers)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cyclictests_threads_are_merged() {
        let report = "000003 000002\t000001\n000009 000000\t000001\n# Min Latencies: 00003 00003\n\
                      # Avg Latencies: 00003 00006\n# Max Latencies: 00003 00009\n\
                      # Histogram Overflows: 00000 00000\n";
        let row = Lateness::from_cyclictest(report).unwrap();
        assert_eq!((row.min_ns, row.mean_ns, row.max_ns), (3_000, 4_000, 9_000));
        assert_eq!(row.histogram, [(3_000, 3), (9_000, 1)].into());
    }

    #[test]
    fn samples_past_cyclictests_histogram_count_as_its_worst() {
        let report = "# Histogram\n000009 000004\n# Total: 000000004\n# Min Latencies: 00009\n\
                      # Avg Latencies: 00607\n# Max Latencies: 03000\n# Histogram Overflows: 00001\n";
        let row = Lateness::from_cyclictest(report).unwrap();
        assert_eq!((row.min_ns, row.max_ns), (9_000, 3_000_000));
        assert_eq!(row.histogram, [(9_000, 4), (3_000_000, 1)].into());
        assert!(Lateness::from_cyclictest("# Histogram\n").is_err());
    }
}
