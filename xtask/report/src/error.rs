//! Why a trace is refused.

use std::fmt;

use rtos_abi::trace::VERSION;

/// Jobs that queue behind a late one leave no records, so a short trace can imply any number.
pub const MAX_JOBS: u64 = 20_000_000;
/// Two records are enough to make a task, and replaying one takes far more memory than they do.
pub const MAX_TASKS: usize = 1_000_000;

/// Why a trace cannot be read.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TraceError {
    /// It does not start as one.
    NotATrace,
    /// It is of this version, which this program does not know.
    Version(u32),
    /// It is shorter or longer than its header says.
    WrongLength,
    /// This record makes no sense after those before it.
    BadRecord(usize),
    /// It implies more jobs than the limit.
    TooManyJobs,
    /// It has more tasks than the limit.
    TooManyTasks,
}

impl fmt::Display for TraceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotATrace => write!(f, "this is not a Zinux trace"),
            Self::Version(version) => write!(
                f,
                "the trace is of version {version}, and this program reads versions 1 to {VERSION}"
            ),
            Self::WrongLength => write!(f, "the trace is not as long as its header says"),
            Self::BadRecord(index) => write!(f, "record {index} of the trace is damaged"),
            Self::TooManyJobs => write!(f, "the trace has more than the limit of {MAX_JOBS} jobs"),
            Self::TooManyTasks => {
                write!(f, "the trace has more than the limit of {MAX_TASKS} tasks")
            }
        }
    }
}

impl std::error::Error for TraceError {}
