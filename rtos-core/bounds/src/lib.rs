//! Worst-case response times on one processor, over every pattern of releases.
//!
//! Times are nanoseconds. Everything works on slices, in integers, and within a [`Search`]'s
//! allowance, so a kernel can call it as well as a host.
//!
//! ```
//! use rtos_bounds::{Goal, Search, Task, fixed};
//!
//! let tasks = [Task::periodic(10, 50), Task::periodic(20, 60), Task::periodic(30, 70)];
//! let response = fixed::response(&tasks[2], &tasks[..2], &mut Search::new(Goal::Bound, 1_000));
//! assert_eq!(response.bound, Some(90));
//! assert_eq!(response.meets_deadline(&tasks[2]), Some(false));
//! ```
#![no_std]
#![forbid(unsafe_code)]

pub mod edf;
pub mod fixed;
mod jitter;
pub mod outlook;
pub mod reserve;
mod response;
mod search;
mod task;
mod utilisation;
mod wide;

pub use jitter::Jittered;
pub use response::{Ending, Job, Response};
pub use search::{Goal, Search};
pub use task::Task;
