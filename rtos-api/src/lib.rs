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
//! # Who may call what
//!
//! Code runs in an app's *start function*, which the root stage calls while time stands at zero;
//! in a *task*; or in the *handler* of an alarm or an interrupt line, with interrupts masked.
//!
//! A call that can wait has three forms, as with [`Semaphore`](sync::Semaphore):
//!
//! | form | waits | who may call it |
//! | --- | --- | --- |
//! | `wait()` | as long as it takes | a task, outside any critical section |
//! | `wait_within(limit)` | for a duration, or until an instant | the same |
//! | `try_wait()` | never | anyone |
//!
//! Anyone may call the rest, unless it says otherwise. Whoever may not gets [`Error::WrongContext`].
//! A wait can also end with [`Timeout`](Error::Timeout), [`Deleted`](Error::Deleted),
//! [`Interrupted`](Error::Interrupted) or [`JobDropped`](Error::JobDropped).
#![no_std]
#![deny(unsafe_code)]

mod admission;
#[allow(unsafe_code)]
mod closure;
#[allow(unsafe_code)]
mod handler;
#[allow(unsafe_code)]
mod i2c;
pub mod linux;
#[allow(unsafe_code)]
mod logger;
pub mod message;
#[allow(unsafe_code)]
pub mod object;
#[allow(unsafe_code)]
mod pin;
pub mod policy;
#[allow(unsafe_code)]
pub mod serial;
mod server;
#[allow(unsafe_code)]
mod spawn;
pub mod sync;
#[allow(unsafe_code)]
pub mod system;
pub mod task;
mod task_id;
pub mod time;
#[allow(unsafe_code)]
pub mod trap;

pub use admission::NotAdmitted;
pub use handler::{Alarm, Interrupt};
pub use i2c::I2c;
pub use pin::{Edges, Pin};
pub use rtos_abi::{App, Error, OnMiss, OnOverrun};
pub use serial::Serial;
pub use server::Server;
pub use spawn::Task;
pub use {bytemuck, embedded_hal, embedded_io, log};

/// What a call that can fail returns.
pub type Result<T, E = Error> = core::result::Result<T, E>;

/// What most apps need.
pub mod prelude {
    pub use fugit::ExtU64 as _;

    pub use crate::linux::{Fifo, Service, SharedMemory};
    pub use crate::message::{Block, Channel, Latest, Mailbox, Message, Pool, Queue};
    pub use crate::message::{CreateLatest as _, CreatePool as _};
    pub use crate::object::Created;
    pub use crate::sync::{Condvar, EventFlags, Mutex, Protocol, RawMutex, Semaphore, Wanted};
    pub use crate::task::TaskId;
    pub use crate::time::{Duration, Instant};
    pub use crate::{
        Alarm, Edges, Error, I2c, Interrupt, OnMiss, OnOverrun, Pin, Result, Serial, Server, Task,
        linux, log, message, policy, system, task, time,
    };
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

/// Runs the start function of an app in C.
#[doc(hidden)]
pub fn start_c_app(start: extern "C-unwind" fn() -> i32) -> Result<()> {
    logger::install();
    let status = start();
    rtos_abi::Status(status)
        .into_result()
        .inspect_err(|_| log::error!("the start function returned {status}"))
}

/// Makes a type with an `error()` method an error itself.
macro_rules! error_like {
    ($name:ident $(<$($lifetime:lifetime,)? $parameter:ident>)?) => {
        impl$(<$parameter>)? core::fmt::Display for $name$(<$($lifetime,)? $parameter>)? {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                core::fmt::Display::fmt(&self.error(), f)
            }
        }

        impl$(<$parameter>)? core::error::Error for $name$(<$($lifetime,)? $parameter>)? {}

        #[cfg(feature = "defmt")]
        impl$(<$parameter>)? defmt::Format for $name$(<$($lifetime,)? $parameter>)? {
            fn format(&self, f: defmt::Formatter<'_>) {
                defmt::Format::format(&self.error(), f);
            }
        }
    };
}
use error_like;
