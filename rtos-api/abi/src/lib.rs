//! The kernel's one call interface: `extern "C"` functions and the types they pass.
//!
//! `rtos-api` calls these functions and `rtos-core` defines them, so neither depends on the
//! other. Times are nanoseconds, and instants count from the kernel's start.
#![no_std]

#[cfg(all(target_os = "none", target_feature = "v5te", not(target_feature = "thumb-mode")))]
mod aeabi;
mod calls;
mod drivers;
mod launch;
mod object;
#[doc(hidden)]
pub mod parameters;
mod policy;
#[doc(hidden)]
pub mod posix;
#[doc(hidden)]
pub mod process;
mod root;
mod status;
mod task;
mod terms;
#[doc(hidden)]
pub mod text;
pub mod trace;

pub use calls::*;
pub use drivers::*;
pub use launch::LaunchHeader;
pub use object::*;
pub use policy::*;
pub use root::*;
pub use status::{Error, Status};
pub use task::*;
pub use terms::*;

/// An instant that never comes, or a time that a task does not have.
pub const NEVER: u64 = 0xffff_ffff_ffff_ffff;

/// The longest log record, in bytes. The kernel cuts a longer one.
pub const MAX_LOG_BYTES: usize = 120;

/// An app, as an image lists it.
#[derive(Clone, Copy)]
pub struct App {
    /// Names the app in messages.
    pub name: &'static str,
    /// Makes the app's first tasks. It runs in the root stage, before any task.
    pub start: fn() -> Result<(), Error>,
}
