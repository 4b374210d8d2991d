//! A module for each command.

pub mod bench;
pub mod build_image;
pub mod check;
pub mod demo;
pub mod latency;
pub mod report;
pub mod run;
pub mod shell;
pub mod test;
