//! The apps' code that runs in interrupts: the handlers of lines, pins and alarms.

pub mod alarm;
pub mod line;
mod line_set;
pub mod pin;
