//! The guest Linux: its kernel, its modules, its files, and how it is booted.

pub(crate) mod config;
mod device_tree;
pub(crate) mod export;
pub(crate) mod flags;
mod guest;
mod initramfs;
mod kernel;
mod modules;
mod overlay;
pub(crate) mod patches;
mod preempt_rt;
mod source;
mod userland;

pub(crate) use device_tree::DeviceTree;
pub use guest::{Guest, Link};
pub use kernel::{Flavour, Kernel};
pub(crate) use modules::{
    MAX_NAME_BYTES, RESERVED_NAMES, build_app_module, build_zinux_module, check_module_name,
    seal_rust, symbols_of,
};
pub(crate) use overlay::has_busybox;
pub(crate) use source::{Source, debian_source, debian_version};
pub(crate) use userland::{build_program, c_files, program_includes};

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
