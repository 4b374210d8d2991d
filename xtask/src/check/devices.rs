//! The verdict on several devices, for people.

use std::path::PathBuf;

use rtos_analysis::TaskSet;
use rtos_analysis::check::{self, Analysis, Unplaced};

use super::report::table;
use super::words::{listed, names, paragraph};

pub struct Device {
    /// Its tasks' indexes in the whole set.
    pub tasks: Vec<usize>,
    pub set: TaskSet,
    pub analysis: Analysis,
    pub file: Option<PathBuf>,
}

impl Device {
    pub fn all(whole: &TaskSet, assignment: Vec<Vec<usize>>, overhead: u64) -> Vec<Self> {
        let sets: Vec<_> = assignment.iter().map(|tasks| whole.subset(tasks)).collect();
        let analyses = check::analyse_each(&sets, overhead);
        let parts = assignment.into_iter().zip(sets).zip(analyses);
        parts.map(|((tasks, set), analysis)| Self { tasks, set, analysis, file: None }).collect()
    }
}

pub fn all_pass(devices: &[Device]) -> bool {
    devices.iter().all(|device| device.analysis.schedulable() == Some(true))
}

pub fn devices_text(
    set: &TaskSet,
    count: usize,
    devices: &Result<Vec<Device>, Unplaced>,
) -> String {
    let plural = if count == 1 { "" } else { "s" };
    let (policy, utilisation) = (set.policy, set.utilisation());
    let mut text =
        format!("Policy {policy}, utilisation {utilisation:.3}, on {count} device{plural}.\n\n");
    for (number, device) in (1..).zip(devices.iter().flatten()) {
        let file = device.file.as_ref().map(|file| format!(", in {}", file.display()));
        let (utilisation, file) = (device.set.utilisation(), file.unwrap_or_default());
        text += &paragraph([format!("Device {number}, utilisation {utilisation:.3}{file}")]);
        text += &(table(&device.set, &device.analysis) + "\n");
    }
    let mut findings = devices.iter().flatten().flat_map(|device| &device.analysis.tasks);
    let promise = match findings.all(|finding| finding.schedulable == Some(true)) {
        true => "no job can miss its deadline",
        false => "only soft tasks may miss",
    };
    text + &paragraph([match devices {
        Ok(devices) if !all_pass(devices) => "Beyond the analysis: check each device alone.".into(),
        Ok(devices) if devices.len() < count => {
            format!("Schedulable on {} of the devices: {promise}.", devices.len())
        }
        Ok(_) => format!("Schedulable: {promise}."),
        Err(unplaced) => why_unplaced(set, unplaced),
    }])
}

pub fn why_unplaced(set: &TaskSet, unplaced: &Unplaced) -> String {
    let who = |tasks: &[usize]| match listed(names(set, tasks)) {
        name if tasks.len() == 1 => format!("{name} alone"),
        names => format!("{names}, which need one kernel,"),
    };
    match unplaced {
        Unplaced::Group(tasks) => {
            format!("Not schedulable: a device with {} does not pass.", who(tasks))
        }
        Unplaced::Unknown(tasks) => {
            format!("Beyond the analysis: a device with {} may miss. `check` without --processors says why.", who(tasks))
        }
        Unplaced::NoRoom => "Not schedulable: no assignment lets every device pass.".into(),
        Unplaced::GaveUp => {
            "Beyond the analysis: no assignment was found, and there are too many to try. Add a device.".into()
        }
    }
}
