//! The benchmark: the tests of `apps/bench`, their peers, and the tools that explain a figure.

pub mod baseline;
pub mod catalog;
mod chart;
mod code;
pub mod freertos;
pub mod masked;
mod page;
pub mod profile;
pub mod results;
pub mod run;
pub mod size;
mod steps;
pub mod zinux;
