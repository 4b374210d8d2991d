//! The product as its users meet it: the command line, the boards and the guest Linux.
//!
//! A test that needs QEMU or the cross compiler goes in a module called `emulated`, at any depth, and
//! `test --host` leaves it out. A long repetition has `#[ignore]`, and `test --full` runs it.

mod apps;
mod bad_input;
mod c_apps;
mod c_header;
mod cases;
mod check;
mod check_random;
mod course_files;
mod emulated;
mod guest;
mod miss_causes;
mod misuse;
mod new_apps;
mod own_linux;
mod packages;
mod policies;
mod reserves;
mod saved_traces;
mod support;
mod task_sets;
mod terminal_logs;
mod tutorial;
