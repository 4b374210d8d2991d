//! Every instruction that a run executes, from QEMU's single-step log.

use std::io::{BufRead, BufReader};
use std::ops::{Range, RangeInclusive};
use std::path::Path;

use anyhow::{Context, Result};
use itertools::Itertools;
use tempfile::NamedTempFile;

use super::code::{Code, Symbols};
use crate::image::Image;
use crate::project::Project;
use crate::target::{self, Launch};

pub const VECTORS: u32 = 0xffff_0000;
pub const INTERRUPT_VECTOR: u32 = VECTORS + 0x18;

/// The functions of `apps/bench` that mark a test's parts.
const START: &[&str] = &["start_stopwatch", "mark_start"];
const STOP: &[&str] = &["stop_stopwatch", "mark_stop"];
pub const NEXT_TEST: &[&str] = &["mark_next_test"];
pub const SPIN: &[&str] = &["time_hundreds_of_instructions"];

const I_BIT: u32 = 1 << 7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    pub address: u32,
    /// The I bit was set as it began.
    pub is_masked: bool,
}

/// The file that QEMU writes its log to.
pub struct Log(NamedTempFile);

impl Log {
    pub fn new(project: &Project) -> Result<Self> {
        fs_err::create_dir_all(project.scratch())?;
        Ok(Self(tempfile::Builder::new().prefix("steps-").tempfile_in(project.scratch())?))
    }

    /// These have QEMU log the instructions at `addresses`.
    pub fn qemu_arguments(&self, addresses: &[RangeInclusive<u32>]) -> Vec<String> {
        let filter =
            addresses.iter().map(|it| format!("{:#x}..{:#x}", it.start(), it.end())).join(",");
        let file = self.0.path().to_string_lossy();
        ["-singlestep", "-d", "exec,cpu,nochain", "-dfilter", &filter, "-D", &file]
            .map(String::from)
            .into()
    }

    pub fn steps(self) -> Result<Vec<Step>> {
        parse(BufReader::with_capacity(1 << 16, self.0.as_file()))
    }
}

/// Runs a standalone image, whose file is `elf`.
pub fn record(
    project: &Project,
    image: &Image,
    elf: &Path,
    mut launch: Launch,
) -> Result<(Code, Vec<Step>)> {
    let log = Log::new(project)?;
    // Zeroing the stacks at boot would be most of the log.
    let boot = Symbols::read(elf)?.find("boot::entry").context("the image has no entry")?;
    launch.options.qemu_arguments = log.qemu_arguments(&[0..=boot.start - 1, boot.end..=u32::MAX]);
    target::run(project, image, &launch)?;
    Ok((Code::read(project, &[elf])?, log.steps()?))
}

/// Before each instruction QEMU prints the registers, ending with `R15=` and then `PSR=`.
fn parse(mut log: impl BufRead) -> Result<Vec<Step>> {
    let hex = |text: &str| u32::from_str_radix(text.get(..8)?, 16).ok();
    let (mut steps, mut line, mut address) = (Vec::new(), String::new(), None);
    while log.read_line(&mut line)? != 0 {
        if line.starts_with("R12=") {
            address = line.rsplit('=').next().and_then(hex);
        } else if let Some(status) = line.strip_prefix("PSR=").and_then(hex) {
            let address = address.context("QEMU's log has no program counter")?;
            steps.push(Step { address, is_masked: status & I_BIT != 0 });
        } else if line.starts_with("Stopped execution") || line.starts_with("cpu_io_recompile") {
            // QEMU did not finish that instruction, and will log it again when it does.
            steps.pop();
        }
        line.clear();
    }
    Ok(steps)
}

/// The steps from each start of the stopwatch to its next stop, without either.
pub fn timed_ranges(steps: &[Step], code: &Code) -> Vec<Range<usize>> {
    let (mut ranges, mut start) = (Vec::new(), None);
    for (index, step) in steps.iter().enumerate() {
        if code.is_in(step.address, START) {
            start = Some(index + 1);
        } else if code.is_in(step.address, STOP) {
            ranges.extend(start.take().map(|start| start..index));
        }
    }
    ranges
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_instruction_that_is_begun_twice_counts_once() {
        let state = |pc: &str, psr: &str| {
            format!("Trace 0\nR12=00000000 R13=00000000 R14=00000000 R15={pc}\nPSR={psr} svc32\n")
        };
        let log = [
            &state("a0100000", "00000013"),
            "cpu_io_recompile: rewound execution of TB to a0100000\n",
            &state("a0100000", "00000013"),
            &state("a0100004", "00000013"),
            "Stopped execution of TB chain before 0x7f00 [a0100004]\n",
            &state("ffff0018", "60000092"),
        ];
        let expected = [(0xa010_0000, false), (INTERRUPT_VECTOR, true)];
        let expected = expected.map(|(address, is_masked)| Step { address, is_masked });
        assert_eq!(parse(log.concat().as_bytes()).unwrap(), expected);
    }
}
