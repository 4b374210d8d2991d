//! The machine that this program runs on: its processes, files and tools.

pub mod cache;
pub mod output;
pub mod process;
pub mod setup;
pub mod toolchain;
