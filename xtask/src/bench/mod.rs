//! The benchmark: the tests of `apps/bench`, their peers, and the tools that explain a figure.

pub mod baseline;
mod batch;
mod beside_linux;
pub mod catalog;
mod chart;
mod code;
pub mod freertos;
pub mod masked;
mod page;
pub mod profile;
pub mod results;
pub mod setting;
pub mod size;
mod steps;
mod tables;
pub mod text;
pub mod zinux;
