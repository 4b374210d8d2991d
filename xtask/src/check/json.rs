//! `check --json`.

use rtos_analysis::TaskSet;
use rtos_analysis::check::{self, Finding, Unplaced};
use serde::Serialize;

use super::devices::{Device, all_pass, why_unplaced};
use super::explain;
use super::notes::Notes;
use super::report::{Report, slack};
use super::words::names;

#[derive(Default, Serialize)]
pub struct Json {
    policy: String,
    utilization: f64,
    pub schedulable: Option<bool>,
    reason: Option<String>,
    pub notes: Notes,
    overhead_ns: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    split_ns: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    table: Option<Table>,
    #[serde(flatten)]
    advice: Option<Advice>,
    #[serde(skip_serializing_if = "Option::is_none")]
    processors: Option<Vec<Processor>>,
    tasks: Vec<Task>,
}

#[derive(Serialize)]
struct Table {
    frame_ns: u64,
    cycle_ns: u64,
    slots: Vec<Slot>,
}

#[derive(Serialize)]
struct Slot {
    task: String,
    start_ns: u64,
    time_ns: u64,
    until_used_ns: Option<u64>,
}

#[derive(Serialize)]
struct Advice {
    liu_layland_bound: Option<f64>,
    hyperbolic_product: Option<f64>,
    compute_scale: Option<f64>,
    passing_policies: Vec<String>,
    passing_order: Option<Vec<String>>,
    passing_protocol: Option<&'static str>,
}

#[derive(Serialize)]
struct Processor {
    processor: usize,
    utilization: f64,
    schedulable: Option<bool>,
    tasks: Vec<String>,
    file: Option<String>,
}

#[derive(Serialize)]
struct Task {
    task: String,
    response_bound_ns: Option<u64>,
    jitter_ns: u64,
    blocking_ns: Option<u64>,
    slack_ns: Option<i128>,
    schedulable: Option<bool>,
    soft: bool,
    loose: bool,
    reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    processor: Option<usize>,
}

impl Json {
    fn new(set: &TaskSet, overhead: u64, findings: &[Finding]) -> Self {
        let tasks =
            findings.iter().enumerate().map(|(task, it)| Task::new(set, task, it)).collect();
        let (policy, utilization) = (set.policy.to_string(), set.utilisation());
        Self { policy, utilization, overhead_ns: overhead, tasks, ..Self::default() }
    }

    pub fn of_one(Report { set, overhead, analysis, advice }: &Report<'_>) -> Self {
        let tests = check::utilisation_tests(set);
        let advice = Some(Advice {
            liu_layland_bound: tests.map(|tests| tests.liu_layland),
            hyperbolic_product: tests.map(|tests| tests.hyperbolic),
            compute_scale: advice.scaling.map(|scaling| scaling.factor),
            passing_policies: advice.policies.iter().map(ToString::to_string).collect(),
            passing_order: advice.priority_order.as_ref().map(|order| names(set, order)),
            passing_protocol: advice.protocol.map(|protocol| protocol.word()),
        });
        let (schedulable, reason) = (analysis.schedulable(), analysis.obstacle.clone());
        let slot = |slot: &check::Slot| Slot {
            task: set.tasks[slot.task].name.clone(),
            start_ns: slot.start,
            time_ns: slot.time,
            until_used_ns: slot.until_used,
        };
        let table = analysis.table.as_ref().map(|table| Table {
            frame_ns: table.frame,
            cycle_ns: table.cycle,
            slots: table.slots.iter().map(slot).collect(),
        });
        Self {
            schedulable,
            reason,
            advice,
            table,
            split_ns: analysis.split,
            ..Self::new(set, *overhead, &analysis.tasks)
        }
    }

    pub fn of_devices(
        set: &TaskSet,
        overhead: u64,
        devices: &Result<Vec<Device>, Unplaced>,
    ) -> Self {
        let mut json = Self::new(set, overhead, &vec![Finding::default(); set.tasks.len()]);
        json.reason = devices.as_ref().err().map(|unplaced| why_unplaced(set, unplaced));
        json.schedulable = match devices {
            Ok(devices) => all_pass(devices).then_some(true),
            Err(Unplaced::Group(_) | Unplaced::NoRoom) => Some(false),
            Err(Unplaced::Unknown(_) | Unplaced::GaveUp) => None,
        };
        let processors = json.processors.insert(Vec::new());
        for (processor, device) in (1..).zip(devices.iter().flatten()) {
            for (index, (task, finding)) in
                device.tasks.iter().zip(&device.analysis.tasks).enumerate()
            {
                json.tasks[*task] =
                    Task { processor: Some(processor), ..Task::new(&device.set, index, finding) };
            }
            processors.push(Processor {
                processor,
                utilization: device.set.utilisation(),
                schedulable: device.analysis.schedulable(),
                tasks: names(set, &device.tasks),
                file: device.file.as_ref().map(|file| file.to_string_lossy().into_owned()),
            });
        }
        json
    }
}

impl Task {
    fn new(set: &TaskSet, task: usize, finding: &Finding) -> Self {
        let story = explain::story(set, task, finding);
        let sentences: Vec<_> = story.iter().map(|line| line.trim_start()).collect();
        Self {
            task: set.tasks[task].name.clone(),
            response_bound_ns: finding.bound,
            jitter_ns: set.tasks[task].jitter,
            blocking_ns: finding.blocking,
            slack_ns: slack(&set.tasks[task], finding),
            schedulable: finding.schedulable,
            soft: set.tasks[task].is_soft,
            loose: finding.is_loose,
            reason: (!sentences.is_empty()).then(|| sentences.join(" ")),
            processor: None,
        }
    }
}
