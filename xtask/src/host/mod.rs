//! The machine that this program runs on: its processes, files and tools.

pub mod architecture;
pub mod cache;
pub mod debian;
pub mod output;
pub mod process;
pub mod setup;
pub mod text;
pub mod toolchain;
