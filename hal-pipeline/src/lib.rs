//! An interrupt pipeline of two stages.
//!
//! The *real-time stage* gets its interrupts at once. The *root stage* (Linux, or a background
//! function) never turns interrupts off in hardware: it *stalls*, by setting a flag. Its
//! interrupts are counted, and replayed when it is unstalled and the real-time stage is idle.
//!
//! One word for each thing: *mask* is hardware, *stall* is virtual.
#![no_std]
#![deny(unsafe_code)]

#[cfg(target_arch = "arm")]
#[allow(unsafe_code)]
pub mod arm;
mod irq;
mod machine;
mod pending;
mod pipeline;
mod root;

pub use irq::{Irq, LINES, Line, VIRTUAL_IRQS, VirtualIrq};
pub use machine::{AfterHandler, Controller, Cpu, Machine, Trigger};
pub use pending::Counters;
pub use pipeline::{LineCounters, MountError, Pipeline};
pub use root::{RootFlags, Stall};
