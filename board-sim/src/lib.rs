//! The real kernel and pipeline on the host, in exact virtual time.
//!
//! Time passes only while a task works (`task::work`, `task::complete_iteration`) or every task
//! waits. All other code takes none, so a task that polls the clock never sees it move.
//! Any thread can run a simulation, but they take turns, since they share the apps' statics.

mod critical;
mod devices;
mod hang;
mod image;
mod platform;
mod processor;
mod run;
mod simulation;

pub use image::main;
pub use run::{Run, TaskResult};
pub use simulation::Simulation;
