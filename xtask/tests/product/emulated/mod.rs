//! The subjects whose tests all run on an emulated board.

mod bench;
mod boards;
mod both_sides;
mod containment;
mod drivers;
mod emulator;
mod installed;
mod kernel;
mod linux;
mod measurements;
mod modules;
mod own_board;
mod posix;
mod processes;
mod shell;
