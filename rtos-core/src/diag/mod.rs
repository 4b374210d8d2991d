//! Telling what happens and what goes wrong: the log, the containment of faults, and the watchdog.

pub mod fault;
pub mod log;
pub mod watchdog;
