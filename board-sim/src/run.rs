//! What a simulation leaves behind.

use rtos_api::time::Duration;
use rtos_core::config::TASKS;
use rtos_core::root::TaskRecord;
use rtos_runtime::LogLine;

use crate::platform::Machine;
use crate::serial::Port;

/// The results of a simulation.
#[derive(Debug)]
#[non_exhaustive]
pub struct Run {
    /// The text of each log record.
    pub log: Vec<String>,
    /// The same records, as a console shows them.
    pub console: Vec<String>,
    /// How many records found the log queue full, and so are not in `log`. As on a board, the queue
    /// is emptied only while no task is ready.
    pub lost_log_records: u64,
    /// How many deadlines were missed, by all tasks together.
    pub misses: u64,
    /// The results of each task, in the order that the tasks were made. Those that ended are here too.
    pub tasks: Vec<TaskResult>,
    /// The trace, as a board sends it.
    pub trace: Vec<u8>,
    /// The bytes that had left serial port 0 when the run ended.
    pub serial_output: Vec<u8>,
    /// For the image's console.
    pub(crate) parameters_used: Option<u32>,
}

/// What one task did in a simulation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TaskResult {
    /// The task's name.
    pub name: String,
    /// The task returned, or was ended, before the run was over.
    pub has_ended: bool,
    /// The jobs that it completed. Returning completes a job too.
    pub completed: u64,
    /// The deadlines that it missed.
    pub misses: u64,
    /// The jobs that needed more than its `compute`, if it has `on_overrun`.
    pub overruns: u64,
    /// The longest time from a release to that job's completion.
    pub worst_response: Duration,
    /// The processor time that it had.
    pub processor_time: Duration,
}

impl TaskResult {
    fn of(TaskRecord { name, has_ended, statistics, .. }: &TaskRecord) -> Self {
        Self {
            name: name.to_string(),
            has_ended: *has_ended,
            completed: statistics.completed,
            misses: statistics.misses,
            overruns: statistics.overruns,
            worst_response: Duration::from_ticks(statistics.worst_response),
            processor_time: Duration::from_ticks(statistics.processor_time),
        }
    }
}

impl Run {
    /// The results of the first task that had this name.
    ///
    /// # Panics
    /// If no task had it.
    #[track_caller]
    pub fn task(&self, name: &str) -> &TaskResult {
        let Some(task) = self.tasks.iter().find(|task| task.name == name) else {
            let names: Vec<_> = self.tasks.iter().map(|task| &task.name).collect();
            panic!("no task was called {name:?}: the tasks were {names:?}")
        };
        task
    }

    /// Collects the results of a machine whose kernel has stopped.
    pub(crate) fn of(machine: &'static Machine) -> Self {
        let kernel = &machine.system.kernel;
        let mut tasks = machine.ended_tasks.take();
        let living = (0..TASKS).filter_map(|slot| kernel.task_record(slot));
        tasks.extend(living.filter(|task| !task.has_ended));
        tasks.sort_by_key(|task| task.birth);
        let (header, records) = kernel.finished_trace();
        let mut trace = header.to_bytes().to_vec();
        records.iter().for_each(|record| trace.extend(record.get().to_bytes()));
        let log = machine.log.take();
        Self {
            log: log.iter().map(|record| record.text().to_owned()).collect(),
            console: log.iter().map(|record| LogLine(record).to_string()).collect(),
            lost_log_records: log.iter().map(|record| u64::from(record.lost_after)).sum(),
            misses: header.misses,
            tasks: tasks.iter().map(TaskResult::of).collect(),
            trace,
            serial_output: Port::take_output(),
            parameters_used: kernel.parameters_used(),
        }
    }
}
