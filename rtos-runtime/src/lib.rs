//! Binds the kernel to the pipeline, once, for every board and every root stage.
//!
//! A board implements [`Board`], usually through [`board!`]. A root stage (the simulator's,
//! `standalone` or `rtos-linux`) implements [`Platform`], which names the board, and owns the one
//! [`System`].
#![no_std]

#[cfg(target_arch = "arm")]
pub mod arm;
mod board;
mod board_macro;
mod device;
pub mod drivers;
pub mod gic;
mod log_line;
mod pins;
mod platform;
#[cfg(any(test, target_feature = "v7"))]
mod rate;
#[cfg(all(target_arch = "arm", feature = "standalone"))]
pub mod standalone;
mod system;
mod trace_text;
mod wiring;

pub use board::{Board, NoPins, Pins, StandaloneBoard, Timer};
pub use device::Device;
pub use log_line::LogLine;
pub use platform::{Platform, Processor};
pub use system::{Bound, StartError, System};
pub use trace_text::TraceLine;
#[doc(hidden)]
pub use {hal_pipeline, rtos_core};
