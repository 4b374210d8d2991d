//! The one host program: set-up, images, emulation, measurement and tests.
//!
//! `verbs/` has a module for each command. They stand on `image` (what is built), `linux` (the
//! guest) and `target` (running an image), which the tests use too.
#![forbid(unsafe_code)]

mod bench;
mod check;
mod cli;
mod failure;
mod figure;
mod host;
pub mod image;
mod latency;
pub mod linux;
pub mod project;
mod set;
mod suite;
pub mod target;
mod terminal_log;
mod verbs;

pub use cli::main;
pub use set::encode as encode_task_set;
