//! The portable real-time kernel: tasks, time, policies, synchronisation, messages and the trace.
//!
//! It knows the machine only through [`Port`], and apps know it only through the calls of
//! `rtos-abi`. All of its state is in one [`Kernel`], in `Cell`s that are touched masked. Tasks
//! point at each other by shared references, so a context switch in the middle of a call
//! invalidates nothing.
//!
//! Start with `kernel.rs` for the state, `dispatch.rs` for who runs, `events.rs` for time and
//! `wait.rs` for blocking. `timers.rs` and `shortcut.rs` make the usual cases cheap. `service/`
//! then has a file for each call or kind of object, and `terms/` what only some tasks have, such as servers and budgets.
#![cfg_attr(not(test), no_std)]
#![deny(unsafe_code)]

mod accounting;
mod app;
#[allow(unsafe_code)]
mod blocks;
#[allow(unsafe_code)]
mod calls;
pub mod config;
#[allow(unsafe_code)]
mod context;
mod dispatch;
mod events;
mod fault;
mod handle;
mod job;
mod kernel;
pub mod log;
#[allow(unsafe_code)]
mod memory;
mod name;
mod object;
mod policy;
#[allow(unsafe_code)]
mod port;
mod queue;
mod review;
pub mod root;
mod service;
mod shortcut;
mod task;
mod terms;
mod timers;
pub mod trace;
mod urgency;
mod wait;
mod watchdog;

pub use app::{APPS, AppId, Realm};
pub use fault::{Culprit, Fault};
pub use kernel::{Kernel, Launch};
pub use name::Name;
pub use port::{Contexts, Port, Route, SavedContext, Wiring};
#[doc(hidden)]
pub use rtos_abi as abi;
#[doc(hidden)]
pub use {
    calls::{bytes, panic_of_app, put},
    context::{Callback, ServiceCallback, TrapCallback},
    memory::Span,
};

type Result<T = ()> = core::result::Result<T, rtos_abi::Error>;
