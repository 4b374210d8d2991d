//! A module for each command.

pub mod bench;
pub mod build_image;
pub mod check;
pub mod completions;
pub mod demo;
pub mod dist;
pub mod doctor;
pub mod latency;
pub mod linux_patches;
pub mod new;
pub mod report;
pub mod run;
pub mod shell;
pub mod test;
