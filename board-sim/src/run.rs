//! What a simulation leaves behind.

use rtos_runtime::LogLine;

use crate::platform::Machine;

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
    /// The trace, as a board sends it.
    pub trace: Vec<u8>,
}

impl Run {
    /// Collects the results of a machine whose kernel has stopped.
    pub(crate) fn of(machine: &'static Machine) -> Self {
        let (header, records) = machine.system.kernel.finished_trace();
        let mut trace = header.to_bytes().to_vec();
        records.iter().for_each(|record| trace.extend(record.get().to_bytes()));
        let log = machine.log.take();
        Self {
            log: log.iter().map(|record| record.text().to_owned()).collect(),
            console: log.iter().map(|record| LogLine(record).to_string()).collect(),
            lost_log_records: log.iter().map(|record| u64::from(record.lost_after)).sum(),
            misses: header.misses,
            trace,
        }
    }
}
