//! The benchmark: the tests of `apps/bench`, their peers, and the tools that explain a figure.

pub mod catalog;
mod code;
pub mod masked;
pub mod profile;
pub mod results;
pub mod run;
pub mod size;
mod steps;
pub mod zinux;
