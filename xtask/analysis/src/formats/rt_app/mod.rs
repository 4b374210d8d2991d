//! A task set from the JSON of rt-app, Linux's generator of real-time workloads.
//!
//! rt-app describes threads that loop over events, and has no jobs. `threads` reads the threads,
//! `jobs` cuts each loop into jobs, and `set` gives them the kernel's policies and objects.

mod jobs;
mod json;
mod notes;
mod set;
mod sharing;
mod threads;

pub use set::parse;
