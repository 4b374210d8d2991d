//! The portable real-time kernel: tasks, time, policies, synchronisation, messages and the trace.
//!
//! It knows the machine only through [`Port`], and apps know it only through the calls of
//! `rtos-abi`. All of its state is in one [`Kernel`], in `Cell`s that are touched masked.
//!
//! The source is in layers, and each imports only from those above it here:
//!
//! | folder | has |
//! | --- | --- |
//! | `base` | the port, capacities, handles, containers and buffers |
//! | `sched` | the scheduler: tasks, the ready and timer queues, waiting, jobs and inheritance |
//! | `diag` | the log, the containment of faults, and the watchdog |
//! | `object` | what every kind of object has in common |
//! | `sync` | semaphores, mutexes, condition variables and event flags |
//! | `ipc` | queues, mailboxes, pools, latest-value cells and direct messages |
//! | `irq` | the handlers of lines, pins and alarms |
//! | `policy` | the policies, one to a file |
//! | `reserve` | servers, budgets, sporadic tasks, precedence, ceilings and admission |
//! | `root` | FIFOs and requests, which the root stage shares |
//! | `kernel` | [`Kernel`], which holds them all, and the calls that lead into them |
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
