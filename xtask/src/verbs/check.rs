//! `check`: whether a task set meets its deadlines, without running it.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::builder::RangedU64ValueParser;
use rtos_analysis::check::{self, MAX_PROCESSORS};
use rtos_analysis::{Policy, TaskSet, Unit, parse_time, read};
use rtos_report::printable;

use crate::check::{Device, Json, MEASURED_OVERHEAD, Report, devices_text};
use crate::failure::{Verdict, bad_input};
use crate::host::output;

#[derive(clap::Args)]
pub struct Arguments {
    /// A task set: TOML, CSV, TSV, SimSo's XML or rt-app's JSON
    file: PathBuf,
    /// The scheduling policy: fifo, rr, rm, dm, edf, llf, cyclic or csd [default: the file's]
    #[arg(long)]
    policy: Option<Policy>,
    /// The unit of times that are written without one, such as ms
    #[arg(long)]
    unit: Option<Unit>,
    /// Add the kernel's own time, at this much an event [default: 3.6us, as measured on ipaq]
    #[arg(long, value_name = "TIME", num_args = 0..=1, require_equals = true,
          default_missing_value = MEASURED_OVERHEAD)]
    overheads: Option<String>,
    /// Share the tasks among this many devices, so that each passes
    #[arg(long, value_name = "N",
          value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_PROCESSORS as u64))]
    processors: Option<usize>,
    /// Write each device's tasks here, as device-1.toml and so on
    #[arg(long, value_name = "DIR", requires = "processors")]
    out: Option<PathBuf>,
    /// Print one JSON object, and nothing else
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<Verdict> {
    let Arguments { file, policy, unit, .. } = arguments;
    let overhead = arguments.overheads.as_ref().map_or(Ok(0), |time| parse_time(time, *unit));
    let overhead = overhead.map_err(|cause| bad_input(format!("--overheads: {cause}")))?;
    let (set, mut notes) = crate::set::load(file, *unit, *policy)?;
    let set = &set;
    notes.add_priorities(set, arguments.processors.unwrap_or(1), overhead);
    let heading = printable(&file.to_string_lossy());
    let (mut json, text) = match arguments.processors {
        None => {
            let report = Report::new(set, overhead);
            (Json::of_one(&report), report.text())
        }
        Some(count) => {
            let mut devices = check::partition(set, count, overhead)
                .map(|assignment| Device::all(set, assignment, overhead));
            if let (Ok(devices), Some(folder)) = (&mut devices, &arguments.out) {
                save(devices, folder, file)?;
            }
            let text = devices_text(set, count, &devices);
            (Json::of_devices(set, overhead, &devices), text)
        }
    };
    if arguments.json {
        notes.print_to_stderr(file);
        json.notes = notes;
        output::print_json(&json)?;
    } else {
        output::print(&format!("{heading}\n{text}{}", notes.text()))?;
    }
    Ok(if json.schedulable == Some(true) { Verdict::Good } else { Verdict::Bad })
}

fn save(devices: &mut [Device], folder: &Path, source: &Path) -> Result<()> {
    let refuse = |error| bad_input(format!("--out: {}", printable(&format!("{error}"))));
    fs_err::create_dir_all(folder).map_err(refuse)?;
    let paths = (1..=devices.len()).map(|number| folder.join(format!("device-{number}.toml")));
    let source = source.canonicalize().ok();
    if source.is_some() && paths.clone().any(|path| path.canonicalize().ok() == source) {
        return Err(bad_input("--out: that would overwrite the task set: choose another folder"));
    }
    for (device, path) in devices.iter_mut().zip(paths) {
        fs_err::write(&path, device.set.to_toml()).map_err(refuse)?;
        // Names with spaces can run into the words of a step, and a file can outgrow the limit.
        let written: TaskSet = read(&path, None)?.set;
        ensure!(written == device.set, "{path:?} does not read back as it was meant");
        device.file = Some(path);
    }
    Ok(())
}
