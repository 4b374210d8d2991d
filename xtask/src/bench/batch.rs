//! The tests of one boot, of either kernel, and how the counter's readings become instructions.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use itertools::Itertools;

use super::catalog::{Group, Test, Timing};
use super::setting::Setting;
use crate::target::{Launch, MAX_BOARD_TRACE_RECORDS, Transcript, qemu};

/// Instructions for each test's key.
pub type Figures = BTreeMap<String, f64>;

const NANOS_PER_COUNT: f64 = 78_125.0 / 288.0;

/// The instructions of a reading of the counter, which fall within the interval that it ends.
const READING: f64 = 3.0;

/// How fast the emulated clock runs, and how long a loop is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Pace {
    /// An instruction takes 2 to this power of nanoseconds.
    pub shift: u8,
    pub rounds: u32,
}

impl Pace {
    /// That of the peers' figures. A count is 271 instructions, so a loop must be long.
    const COMPARED: Self = Self { shift: 0, rounds: 20_000 };
    /// A count is 68 instructions, so a round is right to 0.2. A trace of it fits the board.
    const BRIEF: Self = Self { shift: qemu::REAL_SHIFT, rounds: 400 };
    /// An instruction is nearly four counts, so one interval can be read exactly.
    pub const SLOW_MOTION: Self = Self { shift: 10, rounds: 3 };

    /// `setting` is the column of the table of settings that the figure is for, if any.
    pub fn of(test: &Test, setting: Option<Setting>) -> Self {
        match test.timing {
            Timing::Loop(_) if setting.is_some() || test.group == Group::Extras => Self::BRIEF,
            Timing::Loop(_) => Self::COMPARED,
            _ => Self::SLOW_MOTION,
        }
    }
}

pub struct Batch {
    pub tests: Vec<&'static Test>,
    pub setting: Setting,
    pub pace: Pace,
    /// How many tasks sleep through the tests that have no crowd of their own.
    pub crowd: u32,
}

impl Batch {
    /// As few batches as run `tests`, each under `setting` or else under its own.
    pub fn covering(tests: &[&'static Test], setting: Option<Setting>) -> Vec<Self> {
        let needs = |test: &&Test| (setting.unwrap_or(test.setting), Pace::of(test, setting));
        let batch = |(setting, pace)| {
            let tests = tests.iter().copied().filter(|test| needs(test) == (setting, pace));
            Self { tests: tests.collect(), setting, pace, crowd: 0 }
        };
        tests.iter().map(needs).unique().map(batch).collect()
    }

    /// The app's parameters. FreeRTOS needs the tests last.
    pub fn parameters(&self) -> String {
        let Self { tests, setting, pace: Pace { rounds, .. }, crowd } = self;
        let keys = tests.iter().map(|test| test.key).join(",");
        format!("setting={setting} rounds={rounds} crowd={crowd} tests={keys}")
    }

    pub fn launch(&self) -> Launch {
        // The tests end long before.
        let seconds = if self.pace.shift == Pace::SLOW_MOTION.shift { 120 } else { 10 };
        let mut launch = Launch::new(seconds * 1_000_000_000, self.parameters().into());
        launch.options.shift = self.pace.shift;
        if self.setting == Setting::Trace {
            launch.trace_records = MAX_BOARD_TRACE_RECORDS;
        }
        launch
    }

    pub fn figures(&self, run: &Transcript) -> Result<Figures> {
        ensure!(self.setting != Setting::Trace || run.has_whole_trace(), "the trace lost events");
        let figure = |test: &&Test| Ok((test.key.into(), self.figure(test, &run.log)?));
        self.tests.iter().map(figure).collect()
    }

    fn figure(&self, test: &Test, log: &[String]) -> Result<f64> {
        let Pace { shift, rounds } = self.pace;
        let instructions = counts(log, test.key)? * NANOS_PER_COUNT / f64::from(1 << shift);
        Ok(match test.timing {
            Timing::Loop(operations) => {
                (instructions / f64::from(rounds * operations) * 10.0).round() / 10.0
            }
            Timing::Interval => (instructions - READING).round(),
            // The match falls within the instruction before the vector.
            Timing::FromInterrupt => (instructions - READING - 0.5).round(),
            Timing::Stolen => instructions.round(),
        })
    }
}

fn counts(log: &[String], key: &str) -> Result<f64> {
    let label = format!(" {key}=");
    let counts = log.iter().find_map(|line| line.split_once(&label)?.1.parse().ok());
    counts.with_context(|| format!("the test {key} did not finish. The log is {log:?}"))
}
