//! The longest stretches with the I bit set, while the compared tests run beside the largest crowd.
//!
//! Making, waking and killing the tasks counts too. Only the kernel's own start and stop do not.

use std::cmp::Reverse;
use std::ops::Range;

use anyhow::{Result, ensure};
use itertools::Itertools;
use serde::Serialize;

use super::batch::{Batch, Pace};
use super::catalog::{LARGEST_CROWD, TESTS, Test};
use super::code::Code;
use super::profile;
use super::setting::Setting;
use super::steps::{self, INTERRUPT_VECTOR, NEXT_TEST, Step};
use super::zinux::{self, Build};
use crate::project::Project;

const SHOWN: usize = 10;

/// The longest of the stretches that begin at one instruction and end at another.
#[derive(Serialize)]
pub struct Stretch {
    pub instructions: usize,
    /// The test that it came in, or in whose set-up or teardown.
    pub test: &'static str,
    pub from: String,
    pub to: String,
    #[serde(skip)]
    steps: Range<usize>,
}

pub struct Masking {
    code: Code,
    steps: Vec<Step>,
    /// The longest first.
    pub stretches: Vec<Stretch>,
}

impl Masking {
    pub fn measure(project: &Project) -> Result<Self> {
        let image = Build::Roomy.image(project)?;
        let largest = format!("_{LARGEST_CROWD}");
        let is_wanted = |test: &&Test| test.is_headline() || test.key.ends_with(&largest);
        let tests: Vec<_> = TESTS.iter().filter(is_wanted).collect();
        let (setting, pace) = (Setting::None, Pace::SLOW_MOTION);
        let batch = Batch { tests: tests.clone(), setting, pace, crowd: LARGEST_CROWD };
        let (code, steps) = steps::record(project, &image, zinux::elf(&image), batch.launch())?;

        // A branch that the compiler adds after a mark counts as part of the mark's function.
        let is_mark = |address| {
            code.is_in(address, NEXT_TEST)
                && code.instruction(address).is_some_and(|text| text.starts_with("nop"))
        };
        let marks: Vec<_> = steps.iter().positions(|step| is_mark(step.address)).collect();
        ensure!(marks.len() == tests.len() + 1, "the log does not show every test's start and end");
        let stretches = marks
            .iter()
            .tuple_windows()
            .zip(&tests)
            .flat_map(|((&start, &end), test)| {
                masked_ranges(&steps, start..end).into_iter().map(|range| (range, test.key))
            })
            .sorted_by_key(|(range, _)| Reverse(range.len()))
            // The step before the stretch is the one that masks, unless an interrupt does.
            .map(|(range, test)| {
                let is_interrupt = steps[range.start].address == INTERRUPT_VECTOR;
                let from = steps[range.start - usize::from(!is_interrupt)].address;
                ((from, steps[range.end - 1].address), range, test)
            })
            .unique_by(|(ends, ..)| *ends)
            .take(SHOWN)
            .map(|((from, to), steps, test)| Stretch {
                instructions: steps.len(),
                test,
                from: describe(&code, from),
                to: describe(&code, to),
                steps,
            })
            .collect();
        Ok(Self { code, steps, stretches })
    }

    /// Every instruction of the longest stretch.
    pub fn listing(&self) -> String {
        let longest = self.stretches.first().map_or(0..0, |stretch| stretch.steps.clone());
        profile::listing(&self.code, &self.steps[longest])
    }
}

/// An interrupt that is taken at once on unmasking begins a stretch of its own.
fn masked_ranges(steps: &[Step], within: Range<usize>) -> Vec<Range<usize>> {
    let is_one_stretch =
        |a: &Step, b: &Step| a.is_masked == b.is_masked && b.address != INTERRUPT_VECTOR;
    let mut end = within.start;
    let range_if_masked = |run: &[Step]| {
        end += run.len();
        run[0].is_masked.then(|| end - run.len()..end)
    };
    steps[within].chunk_by(is_one_stretch).filter_map(range_if_masked).collect()
}

/// Who masks or unmasks there, past the helpers that do it for everyone.
fn describe(code: &Code, address: u32) -> String {
    let frames = code.frames(address);
    let caller = frames.iter().find(|frame| {
        frame.is_ours
            && !frame.file.ends_with("/port.rs")
            && ["rtos-core/", "rtos-api/"].iter().any(|folder| frame.file.starts_with(folder))
    });
    caller.or(frames.last()).map_or("an interrupt".into(), ToString::to_string)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stretch_ends_at_an_unmasked_step_or_an_interrupt() {
        let steps = [(0, false), (4, true), (8, true), (INTERRUPT_VECTOR, true), (12, false)];
        let steps = steps.map(|(address, is_masked)| Step { address, is_masked });
        assert_eq!(masked_ranges(&steps, 0..5), [1..3, 3..4]);
    }
}
