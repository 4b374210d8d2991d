//! Runs tests in an image, of either kernel, and turns the counter's readings into instructions.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use itertools::Itertools;

use super::catalog::{Test, Timing};
use crate::image::Image;
use crate::project::Project;
use crate::target::{self, Launch};

/// Instructions for each test's key.
pub type Figures = BTreeMap<String, f64>;

/// A count of the 3.6864 MHz counter is 271 instructions at full speed, so a loop must be long.
const ROUNDS: u32 = 20_000;
const FULL_SPEED: u8 = 0;
/// Here an instruction is nearly four counts, and one interval can be read exactly.
pub const SLOW_MOTION: u8 = 10;
const NANOS_PER_COUNT: f64 = 78_125.0 / 288.0;

/// The instructions of a reading of the counter, which fall within the interval that it ends.
const READING: f64 = 3.0;

pub fn shift_of(test: &Test) -> u8 {
    if test.is_loop() { FULL_SPEED } else { SLOW_MOTION }
}

/// `crowd` tasks sleep through the tests that have none of their own.
pub fn launch(tests: &[&Test], shift: u8, rounds: u32, crowd: u32) -> Launch {
    let keys = tests.iter().map(|test| test.key).join(",");
    let input = format!("rounds={rounds} crowd={crowd} tests={keys}");
    // The tests end by themselves, long before.
    let seconds = if shift == FULL_SPEED { 10 } else { 120 };
    let mut launch = Launch::new(seconds * 1_000_000_000, input.into());
    launch.options.shift = shift;
    launch
}

pub fn measure(project: &Project, image: &Image, tests: &[&Test]) -> Result<Figures> {
    let mut figures = Figures::new();
    for (shift, tests) in tests.iter().copied().into_group_map_by(|test| shift_of(test)) {
        let log = target::run(project, image, &launch(&tests, shift, ROUNDS, 0))?.log;
        for test in tests {
            let instructions = counts(&log, test.key)? * NANOS_PER_COUNT / f64::from(1 << shift);
            let figure = match test.timing {
                Timing::Loop(operations) => {
                    (instructions / f64::from(ROUNDS * operations) * 10.0).round() / 10.0
                }
                Timing::Interval => (instructions - READING).round(),
                // The match falls within the instruction before the vector.
                Timing::FromInterrupt => (instructions - READING - 0.5).round(),
            };
            figures.insert(test.key.into(), figure);
        }
    }
    Ok(figures)
}

fn counts(log: &[String], key: &str) -> Result<f64> {
    let label = format!(" {key}=");
    let counts = log.iter().find_map(|line| line.split_once(&label)?.1.parse().ok());
    counts.with_context(|| format!("the test {key} did not finish. The log is {log:?}"))
}
