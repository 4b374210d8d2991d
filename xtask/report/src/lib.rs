//! From a trace to what happened: jobs, the causes of misses, tables and charts for the terminal
//! and the browser, and exports for Perfetto and spreadsheets.
#![forbid(unsafe_code)]

mod chart;
pub mod csv;
mod error;
mod history;
pub mod html;
pub mod miss;
pub mod perfetto;
mod replay;
mod slices;
mod stream;
mod summary;
pub mod svg;
mod table;
pub mod terminal;
mod text;
mod verdict;

pub use error::TraceError;
pub use history::{History, Holds, Job, Mark, Priority, Slice, TaskHistory, Timing, Waits};
pub use stream::whole_trace;
pub use summary::Summary;
pub use text::{format_time, printable};
