//! The calls on tasks, one subject to a file, and the kernel's own start and stop.

mod exit;
mod hooked;
mod inspect;
mod period;
mod periodic;
mod priority;
mod sleep;
mod slice;
mod spawn;
mod start;
mod suspend;

pub use inspect::DebugLayout;
pub use spawn::{SpawnSteps, TaskParameters};
