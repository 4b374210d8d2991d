//! The portable real-time kernel: tasks, time, policies, synchronisation, messages and the trace.
//!
//! It knows the machine only through [`Port`], and apps know it only through the calls of
//! `rtos-abi`. All of its state is in one [`Kernel`], in `Cell`s that are touched masked.
//!
//! The source is in layers, which `docs/architecture.md` lists in the order of their imports.
#![cfg_attr(not(test), no_std)]
#![deny(unsafe_code)]

mod base;
mod diag;
mod ipc;
mod irq;
mod kernel;
mod object;
mod policy;
mod reserve;
pub mod root;
mod sched;
mod sync;

pub use base::app::{APPS, AppId, Realm};
pub use base::config;
pub use base::name::Name;
pub use base::port::{Contexts, Port, Route, SavedContext, Wiring};
pub use diag::fault::{Culprit, Fault};
pub use diag::log;
pub use kernel::{Kernel, Launch};
#[doc(hidden)]
pub use rtos_abi as abi;
#[doc(hidden)]
pub use {
    base::callback::{Callback, ServiceCallback, TrapCallback},
    base::span::{Span, bytes},
    kernel::export::{panic_of_app, put},
};

/// The records of the trace. `docs/reference/trace-format.md` has the layout.
pub mod trace {
    pub use rtos_abi::trace::{Kind, Record};
}
