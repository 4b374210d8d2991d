//! Zinux's own format, which can express every task set.

mod fields;
mod parameters;
mod set;
mod step;
mod write;

pub use set::{has_tasks, parse};
