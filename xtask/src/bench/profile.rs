//! Where the instructions of one test go: by function, and one by one.

use std::cmp::Reverse;

use anyhow::{Context, Result};
use itertools::Itertools;
use serde::Serialize;

use super::batch::{Batch, Pace};
use super::beside_linux::BesideLinux;
use super::catalog::{Test, Timing};
use super::code::Code;
use super::setting::Setting;
use super::steps::{self, INTERRUPT_VECTOR, SPIN, Step, VECTORS};
use super::zinux::{self, Build};
use crate::project::Project;

/// More than the instructions that enter and leave a loop, so that dividing drops those.
const ROUNDS: u32 = 40;

/// The instructions of one round of a loop, or of one interval.
pub struct Profile {
    code: Code,
    steps: Vec<Step>,
}

#[derive(Serialize)]
pub struct Share {
    function: String,
    file: String,
    instructions: usize,
}

impl Profile {
    /// `setting` is the column of the table of settings that the figure is from, if any.
    pub fn take(project: &Project, test: &'static Test, setting: Option<Setting>) -> Result<Self> {
        let pace = Pace { rounds: ROUNDS, ..Pace::of(test, setting) };
        let batch =
            Batch { tests: vec![test], setting: setting.unwrap_or(test.setting), pace, crowd: 0 };
        let (code, all) = if batch.setting.needs_linux() {
            let (board, app) = (zinux::board(project)?, zinux::extras_app(project)?);
            BesideLinux::build(project, board, app, batch.setting)?.record(&batch)?
        } else {
            let image = Build::of(test, setting).image(project)?;
            steps::record(project, &image, zinux::elf(&image), batch.launch())?
        };
        let mut timed = steps::timed_ranges(&all, &code).into_iter().map(|range| &all[range]);
        let chosen = match test.timing {
            Timing::Loop(_) => timed.next_back().map(one_round),
            Timing::Interval | Timing::Stolen => median(timed),
            Timing::FromInterrupt => median(timed.filter_map(from_vector)),
        };
        let mut steps =
            chosen.context("the log shows no start and stop of the stopwatch")?.to_vec();
        steps.retain(|step| !code.is_in(step.address, SPIN));
        Ok(Self { code, steps })
    }

    /// By the innermost function of this project's, inlined or not, with the costliest first.
    pub fn shares(&self) -> Vec<Share> {
        let name = |step: &Step| match self.code.frame(step.address) {
            Some(frame) => (frame.function.clone(), frame.file.clone()),
            None => (outside(step.address).into(), String::new()),
        };
        let counts = self.steps.iter().counts_by(name).into_iter();
        counts
            .sorted_by_key(|(name, count)| (Reverse(*count), name.clone()))
            .map(|((function, file), instructions)| Share { function, file, instructions })
            .collect()
    }

    pub fn table(&self, test: &Test) -> String {
        let what = match test.timing {
            Timing::Loop(1) => "a round".into(),
            Timing::Loop(operations) => format!("a round of {operations}"),
            _ => "the interval".into(),
        };
        let mut text = format!("{}: {} instructions in {what}\n\n", test.key, self.steps.len());
        for Share { function, file, instructions } in self.shares() {
            let percent = 100.0 * instructions as f64 / self.steps.len() as f64;
            text += format!("{instructions:>7} {percent:>5.1}%  {function:<32} {file}").trim_end();
            text.push('\n');
        }
        text
    }

    pub fn listing(&self) -> String {
        listing(&self.code, &self.steps)
    }
}

/// A line for each step: its number, `M` if masked, its address, its instruction and its source.
pub(super) fn listing(code: &Code, steps: &[Step]) -> String {
    let line = |(number, step): (u32, &Step)| {
        let instruction = code.instruction(step.address).unwrap_or(outside(step.address));
        let mut own = code.frames(step.address).iter().filter(|frame| frame.is_ours);
        let place = own.next().or(code.frame(step.address)).map(ToString::to_string);
        let callers: String = own.take(3).map(|frame| format!(" < {}", frame.function)).collect();
        let (mask, address) = (if step.is_masked { 'M' } else { ' ' }, step.address);
        let place = place.unwrap_or_default();
        format!("{number:>5} {mask} {address:08x}  {instruction:<36} {place}{callers}\n")
    };
    (1..).zip(steps).map(line).collect()
}

/// What is at an address that no file of the run has.
fn outside(address: u32) -> &'static str {
    if address >= VECTORS { "(vector)" } else { "(Linux)" }
}

/// The first stretch of a loop that the next repeats.
fn one_round(steps: &[Step]) -> &[Step] {
    let length = steps.len() / ROUNDS as usize;
    let round = |start: usize| &steps[start..start + length];
    round((0..length).find(|&start| round(start) == round(start + length)).unwrap_or(0))
}

fn from_vector(steps: &[Step]) -> Option<&[Step]> {
    Some(&steps[steps.iter().position(|step| step.address == INTERRUPT_VECTOR)?..])
}

fn median<'a>(intervals: impl Iterator<Item = &'a [Step]>) -> Option<&'a [Step]> {
    let sorted: Vec<_> = intervals.sorted_by_key(|steps| steps.len()).collect();
    sorted.get(sorted.len() / 2).copied()
}
