//! How every root stage prints a log record.

use core::fmt;

use rtos_core::log::{JobEvent, LogRecord};

/// Displays a record as one line, such as `0.010002 INFO job 1`.
pub struct LogLine<'a>(pub &'a LogRecord);

impl fmt::Display for LogLine<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let record = self.0;
        let micros = record.time / 1000;
        let level = ["FAULT", "ERROR", "WARN", "INFO", "DEBUG", "TRACE"][usize::from(record.level)];
        write!(f, "{}.{:06} {level} ", micros / 1_000_000, micros % 1_000_000)?;
        record.write_printable(f)?;
        if let Some((job, event)) = record.event {
            let words = match event {
                JobEvent::Arrived => "arrived",
                JobEvent::Completed => "completed",
                JobEvent::Preempted => "was preempted",
                JobEvent::Missed => "missed its deadline",
            };
            write!(f, " job {job} {words}")?;
        }
        match record.lost_after {
            0 => Ok(()),
            lost => write!(f, " [{lost} more records were lost: the log queue was full]"),
        }
    }
}
