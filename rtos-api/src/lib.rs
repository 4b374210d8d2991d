//! All that a real-time app depends on. It knows no board: the same source runs on the simulator,
//! standalone, and beside Linux.
//!
//! ```
//! use rtos_api::prelude::*;
//!
//! rtos_api::app!(start);
//!
//! fn start() -> Result<()> {
//!     Task::new("ticker").period(10.millis()).spawn(|| loop {
//!         log::info!("job {}", task::job().number);
//!         task::wait_next_period();
//!     })?;
//!     Ok(())
//! }
//! # let run = board_sim::Simulation::new(APP).until(25_000_000).run().unwrap();
//! # assert_eq!(run.log, ["job 0", "job 1", "job 2"]);
//! ```
//!
//! Code runs either in an app's *start function*, which the root stage calls while time stands at
//! zero, or in a *task*. Each function says where it may be called from. A call that can give up
//! the processor is never allowed inside a critical section.
#![no_std]
#![deny(unsafe_code)]

#[allow(unsafe_code)]
mod logger;
pub mod policy;
#[allow(unsafe_code)]
mod spawn;
#[allow(unsafe_code)]
pub mod system;
pub mod task;
pub mod time;

pub use log;
pub use rtos_abi::{App, Error, OnMiss};
pub use spawn::Task;

/// What a call that can fail returns.
pub type Result<T, E = Error> = core::result::Result<T, E>;

/// What most apps need.
pub mod prelude {
    pub use fugit::ExtU64 as _;

    pub use crate::task::TaskId;
    pub use crate::time::{Duration, Instant};
    pub use crate::{Error, OnMiss, Result, Task, log, policy, task, time};
}

/// Makes the crate an app. `$start` is a `fn() -> Result<()>` that makes its first tasks; no task
/// runs until it has returned. Use this once, at the crate's root.
#[macro_export]
macro_rules! app {
    ($start:expr) => {
        /// This app, for the image that holds it.
        pub const APP: $crate::App = $crate::App {
            name: ::core::env!("CARGO_PKG_NAME"),
            start: || $crate::start_app($start),
        };
    };
}

#[doc(hidden)]
pub fn start_app(start: fn() -> Result<()>) -> Result<()> {
    logger::install();
    start()
}
