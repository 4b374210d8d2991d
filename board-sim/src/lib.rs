//! The real kernel and pipeline on the host, in exact virtual time.
//!
//! Time passes only while a task works (`task::work`, `task::complete_iteration`) or every task
//! waits. All other code takes none, so a task that polls the clock never sees it move.
//! Any thread can run a simulation, but they take turns, since they share the apps' statics.

mod clock;
mod critical;
mod devices;
mod hang;
mod i2c;
mod image;
mod platform;
mod processor;
mod run;
mod serial;
mod simulation;

pub use i2c::I2cDevice;
pub use image::main;
pub use run::{Run, TaskResult};
pub use simulation::Simulation;
