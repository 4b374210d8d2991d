//! The portable real-time kernel: tasks, jobs, time, policies and the trace.
//!
//! It knows the machine only through [`Port`], and apps know it only through the calls of
//! `rtos-abi`. All of its state is in one [`Kernel`], in `Cell`s that are touched masked. Tasks
//! point at each other by shared references, so a context switch in the middle of a call
//! invalidates nothing.
//!
//! Start with `kernel.rs` for the state, `dispatch.rs` for who runs, and `events.rs` for time.
#![cfg_attr(not(test), no_std)]
#![deny(unsafe_code)]

mod accounting;
#[allow(unsafe_code)]
mod calls;
pub mod config;
#[allow(unsafe_code)]
mod context;
mod dispatch;
mod events;
mod job;
mod kernel;
pub mod log;
mod policy;
#[allow(unsafe_code)]
mod port;
mod queue;
mod service;
mod task;
pub mod trace;

pub use kernel::{Kernel, Launch};
pub use port::{Contexts, Port, SavedContext};
#[doc(hidden)]
pub use rtos_abi as abi;

type Result<T = ()> = core::result::Result<T, rtos_abi::Error>;
