//! From a trace to what happened: jobs, a table, and Gantt charts for the terminal and the browser.
#![forbid(unsafe_code)]

mod chart;
mod error;
mod history;
pub mod html;
mod life;
mod objects;
mod replay;
pub mod svg;
mod table;
pub mod terminal;
mod text;

pub use error::TraceError;
pub use history::{History, Job, Mark, Slice, TaskHistory, Waits};
pub use text::{format_time, printable};
