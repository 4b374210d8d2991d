//! `bench`: what the kernel's operations cost, in instructions, beside its peers'.

use anyhow::{Result, ensure};
use clap::builder::PossibleValuesParser;
use itertools::Itertools;

use crate::bench::catalog::{self, CALIBRATION, Group, TESTS, Test};
use crate::bench::masked::Masking;
use crate::bench::profile::Profile;
use crate::bench::results::Results;
use crate::bench::setting::Setting;
use crate::bench::size::{self, Footprint, Text};
use crate::bench::{baseline, freertos, text, zinux};
use crate::failure::{Verdict, bad_input};
use crate::host::output;
use crate::project::Project;

const SETTINGS: &str = "settings";
const TEXT_BYTES: &str = "text_bytes";
const HELLO: &str = "hello";
const LONGEST_MASKED: &str = "longest_masked";

fn test_keys() -> impl Iterator<Item = &'static str> {
    TESTS.iter().map(|test| test.key)
}

fn all_keys() -> impl Iterator<Item = &'static str> {
    let others = [SETTINGS, TEXT_BYTES, HELLO, LONGEST_MASKED];
    Group::ALL.map(Group::key).into_iter().chain(others).chain(test_keys())
}

#[derive(clap::Args)]
pub struct Arguments {
    /// What to measure [default: all of these]
    #[arg(value_name = "KEY", value_parser = PossibleValuesParser::new(all_keys()))]
    keys: Vec<String>,
    /// Measure or profile Zinux's tests under this setting instead; may be repeated
    #[arg(long, value_name = "NAME")]
    setting: Vec<Setting>,
    /// Leave FreeRTOS out
    #[arg(long)]
    zinux_only: bool,
    /// Also measure what needs Linux built: zinux.ko, and the settings `module` and `process`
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
    /// List each instruction of a profile or of longest_masked, and each file of text_bytes or hello
    #[arg(long, conflicts_with = "json")]
    listing: bool,
    /// Exit with 1 if a figure is more than 3% above the committed baseline
    #[arg(long, conflicts_with = "profile")]
    check: bool,
    /// Measure everything, and rewrite the baseline, and the tables and the chart in docs/
    #[arg(long, conflicts_with_all = ["keys", "setting", "zinux_only", "profile", "check"])]
    save: bool,
    /// Print one JSON object, and nothing else
    #[arg(long)]
    json: bool,
}

pub fn run(project: &Project, arguments: &Arguments) -> Result<Verdict> {
    if let Some(test) = arguments.profile.as_deref().and_then(catalog::find) {
        arguments.print_profile(project, test)?;
        return Ok(Verdict::Good);
    }
    let results = arguments.measure(project)?;
    if arguments.json {
        output::print_json(&results)?;
    } else {
        output::print(&text::of(&results))?;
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
    fn print_profile(&self, project: &Project, test: &'static Test) -> Result<()> {
        let setting = self.setting.iter().copied().at_most_one();
        let setting = setting.map_err(|_| bad_input("--profile takes one --setting at most"))?;
        self.refuse_unless_settings_apply(test.key)?;
        let profile = Profile::take(project, test, setting)?;
        if self.json {
            return output::print_json(&serde_json::json!({ "functions": profile.shares() }));
        }
        let listing = if self.listing { profile.listing() + "\n" } else { String::new() };
        output::print(&(listing + &profile.table(test)))
    }

    /// A key must have a figure under at least one of the settings that were asked for.
    fn refuse_unless_settings_apply(&self, key: &str) -> Result<()> {
        let obstacle = |&setting: &Setting| match catalog::find(key) {
            Some(test) => test.obstacle(setting),
            None if [SETTINGS, Group::Operations.key(), Group::Everyday.key()].contains(&key) => {
                None
            }
            None => Some("it has no test that takes a setting"),
        };
        let obstacles: Option<Vec<_>> = self.setting.iter().map(obstacle).collect();
        match obstacles.as_deref() {
            Some([why, ..]) => {
                Err(bad_input(format!("{key} has no figure under {}: {why}", self.setting[0])))
            }
            _ => Ok(()),
        }
    }

    fn wants(&self, key: &str) -> bool {
        self.keys.is_empty() || self.keys.iter().any(|asked| asked == key)
    }

    fn wants_test(&self, test: &Test) -> bool {
        self.wants(test.key) || self.wants(test.group.key())
    }

    fn measure(&self, project: &Project) -> Result<Results> {
        self.keys.iter().try_for_each(|key| self.refuse_unless_settings_apply(key))?;
        let (mut results, with_linux) = (Results::default(), self.module || self.save);
        let mut settings = self.setting.clone();
        if settings.is_empty() {
            self.measure_tests(project, &mut results)?;
            self.measure_totals(project, &mut results)?;
            let is_wanted =
                |it: &Setting| self.wants(SETTINGS) && (with_linux || !it.needs_linux());
            settings.extend(Setting::ALL.into_iter().filter(is_wanted));
        }
        if !settings.is_empty() {
            // The ratios need the figures with no setting.
            let settings: Vec<_> = [Setting::None].into_iter().chain(settings).unique().collect();
            let is_wanted = |test: &&Test| self.wants(SETTINGS) || self.wants_test(test);
            let tests: Vec<_> = TESTS.iter().filter(is_wanted).collect();
            results.settings.extend(zinux::measure_settings(project, &tests, &settings)?);
        }
        if with_linux {
            results.module_bytes = Some(size::module_bytes(project)?);
        }
        Ok(results)
    }

    fn measure_tests(&self, project: &Project, results: &mut Results) -> Result<()> {
        let mut tests: Vec<_> = TESTS.iter().filter(|test| self.wants_test(test)).collect();
        if tests.iter().any(|test| test.is_headline()) {
            tests.push(&CALIBRATION);
        }
        let mut figures = zinux::measure(project, &tests)?;
        results.calibration = figures.remove(CALIBRATION.key);
        results.set_figures(figures);

        tests.retain(|test| test.group != Group::Extras);
        if !self.zinux_only && !tests.is_empty() {
            results.freertos =
                zinux::measure_in(project, &freertos::image(project)?, &tests, None)?;
            if let Some(read) = results.freertos.remove(CALIBRATION.key) {
                ensure!(read == 100.0, "on FreeRTOS, 100 instructions read as {read}");
            }
        }
        Ok(())
    }

    /// The figures that are of no one test.
    fn measure_totals(&self, project: &Project, results: &mut Results) -> Result<()> {
        let list = |listing: &dyn Fn() -> Result<String>| {
            if self.listing { output::print(&(listing()? + "\n")) } else { Ok(()) }
        };
        if self.wants(TEXT_BYTES) {
            let text = Text::measure(project, &zinux::Build::Plain.image(project)?)?;
            list(&|| Ok(text.listing()))?;
            results.text_bytes = Some(text.kernel_bytes());
            results.text_by_crate = text.by_crate();
        }
        if self.wants(HELLO) {
            let image = size::hello_image(project)?;
            list(&|| Ok(Text::measure(project, &image)?.listing()))?;
            results.hello = Some(Footprint::of(&image)?);
        }
        if self.wants(LONGEST_MASKED) {
            let masking = Masking::measure(project)?;
            list(&|| Ok(masking.listing()))?;
            results.longest_masked = masking.stretches.first().map(|longest| longest.instructions);
            results.masked_stretches = masking.stretches;
        }
        Ok(())
    }
}
