//! The product as its users meet it: the command line, the boards and the guest Linux.

mod apps;
mod bad_input;
mod bench;
mod both_sides;
mod c_apps;
mod c_header;
mod cases;
mod check;
mod check_random;
mod containment;
mod emulator;
mod guest;
mod kernel;
mod linux;
mod measurements;
mod misuse;
mod modules;
mod policies;
mod reserves;
mod saved_traces;
mod shell;
mod support;
mod task_sets;
mod tutorial;
