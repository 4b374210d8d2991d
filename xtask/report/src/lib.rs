//! From a trace to what happened: jobs, tables and charts for the terminal and the browser, and
//! exports for Perfetto and spreadsheets.
#![forbid(unsafe_code)]

mod chart;
pub mod csv;
mod error;
mod history;
pub mod html;
mod life;
mod objects;
pub mod perfetto;
mod replay;
mod stream;
pub mod svg;
mod table;
pub mod terminal;
mod text;

pub use error::TraceError;
pub use history::{History, Job, Mark, Slice, TaskHistory, Waits};
pub use stream::whole_trace;
pub use text::{format_time, printable};
