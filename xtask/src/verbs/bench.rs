//! `bench`: what the kernel's operations cost, in instructions, beside its peers'.

use anyhow::{Result, ensure};
use clap::builder::PossibleValuesParser;

use crate::bench::catalog::{self, CALIBRATION, TESTS};
use crate::bench::masked::Masking;
use crate::bench::profile::Profile;
use crate::bench::results::Results;
use crate::bench::size::{self, Text};
use crate::bench::{baseline, freertos, run, zinux};
use crate::failure::Verdict;
use crate::host::output;
use crate::project::Project;

const OPERATIONS: &str = "operations";
const GROWTH: &str = "growth";
const TEXT_BYTES: &str = "text_bytes";
const LONGEST_MASKED: &str = "longest_masked";

fn test_keys() -> impl Iterator<Item = &'static str> {
    TESTS.iter().map(|test| test.key)
}

#[derive(clap::Args)]
pub struct Arguments {
    /// What to measure [default: all of these]
    #[arg(value_name = "KEY", value_parser = PossibleValuesParser::new(
        [OPERATIONS, GROWTH, TEXT_BYTES, LONGEST_MASKED].into_iter().chain(test_keys())
    ))]
    keys: Vec<String>,
    /// Leave FreeRTOS out
    #[arg(long)]
    zinux_only: bool,
    /// Also measure zinux.ko, which needs Linux built
    #[arg(long)]
    module: bool,
    /// Count one test's instructions by function instead
    #[arg(
        long,
        value_name = "KEY",
        value_parser = PossibleValuesParser::new(test_keys()),
        hide_possible_values = true,
        conflicts_with_all = ["keys", "module"]
    )]
    profile: Option<String>,
    /// List each instruction of a profile or of longest_masked, and each file of text_bytes
    #[arg(long, conflicts_with = "json")]
    listing: bool,
    /// Exit with 1 if a figure is more than 3% above the committed baseline
    #[arg(long, conflicts_with = "profile")]
    check: bool,
    /// Measure everything, and rewrite the baseline, and the table and the chart in docs/
    #[arg(long, conflicts_with_all = ["keys", "zinux_only", "profile", "check"])]
    save: bool,
    /// Print one JSON object, and nothing else
    #[arg(long)]
    json: bool,
}

pub fn run(project: &Project, arguments: &Arguments) -> Result<Verdict> {
    if let Some(test) = arguments.profile.as_deref().and_then(catalog::find) {
        let profile = Profile::take(project, test)?;
        if arguments.json {
            output::print_json(&serde_json::json!({ "functions": profile.shares() }))?;
        } else {
            let listing = if arguments.listing { profile.listing()? + "\n" } else { String::new() };
            output::print(&(listing + &profile.table(test)))?;
        }
        return Ok(Verdict::Good);
    }
    let results = arguments.measure(project)?;
    if arguments.json {
        output::print_json(&results)?;
    } else {
        output::print(&results.text())?;
    }
    if arguments.save {
        baseline::save(project, &results)?;
    }
    let rises = if arguments.check { baseline::rises(project, &results)? } else { Vec::new() };
    if rises.is_empty() {
        return Ok(Verdict::Good);
    }
    eprintln!("{}\nIf that is meant, run `cargo xtask bench --save`.", rises.join("\n"));
    Ok(Verdict::Bad)
}

impl Arguments {
    fn wants(&self, key: &str) -> bool {
        self.keys.is_empty() || self.keys.iter().any(|asked| asked == key)
    }

    fn measure(&self, project: &Project) -> Result<Results> {
        let mut results = Results::default();
        let group = |is_operation| if is_operation { OPERATIONS } else { GROWTH };
        let mut tests: Vec<_> = TESTS
            .iter()
            .filter(|test| self.wants(test.key) || self.wants(group(test.is_operation())))
            .collect();
        if tests.iter().any(|test| test.is_operation()) {
            tests.push(&CALIBRATION);
        }
        results.zinux = zinux::measure(project, &tests)?;
        results.calibration = results.zinux.remove(CALIBRATION.key);
        if !self.zinux_only && !tests.is_empty() {
            results.freertos = run::measure(project, &freertos::image(project)?, &tests)?;
            if let Some(read) = results.freertos.remove(CALIBRATION.key) {
                ensure!(read == CALIBRATION.best, "on FreeRTOS, 100 instructions read as {read}");
            }
        }
        if self.wants(TEXT_BYTES) {
            let text = Text::measure(project)?;
            if self.listing {
                output::print(&(text.listing() + "\n"))?;
            }
            results.text_bytes = Some(text.kernel_bytes());
            results.text_by_crate = text.by_crate();
        }
        if self.wants(LONGEST_MASKED) {
            let masking = Masking::measure(project)?;
            if self.listing {
                output::print(&(masking.listing()? + "\n"))?;
            }
            results.longest_masked = masking.stretches.first().map(|longest| longest.instructions);
            results.masked_stretches = masking.stretches;
        }
        if self.module || self.save {
            results.module_bytes = Some(size::module_bytes(project)?);
        }
        Ok(results)
    }
}
