//! The guest Linux: its kernel, its modules, its files, and how it is booted.

mod boot;
mod device_tree;
mod kernel;
mod modules;
mod source;
mod userland;

pub use boot::{Guest, Link};
pub(crate) use device_tree::DeviceTree;
pub use kernel::{Flavour, Kernel};
pub(crate) use modules::{RESERVED_NAMES, build_app_module, build_zinux_module, symbols_of};
pub(crate) use source::DEBIAN_SOURCE;

/// What Linux does while something is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Load {
    /// Nothing
    None,
    /// Arithmetic
    Cpu,
    /// Forks, executes and waits
    Fork,
    /// Writes and reads a file
    Io,
    /// Pings through the Ethernet chip
    Net,
    /// Prints kernel messages on the serial port
    Console,
    /// Inserts and removes a module
    Modules,
    /// Each of those at once
    All,
}

impl std::fmt::Display for Load {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(clap::ValueEnum::to_possible_value(self).ok_or(std::fmt::Error)?.get_name())
    }
}
