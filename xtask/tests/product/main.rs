//! The product as its users meet it: the command line, the boards and the guest Linux.

mod apps;
mod bad_input;
mod cases;
mod emulator;
mod linux;
mod measurements;
mod support;
mod task_sets;
