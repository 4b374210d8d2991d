//! The ordinary choices of an app whose cost the benchmark shows.

use std::fmt;

use clap::ValueEnum;
use serde::Serialize;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, ValueEnum)]
#[serde(rename_all = "snake_case")]
#[value(rename_all = "snake_case")]
pub enum Setting {
    /// Tasks with priorities, in the image that has every setting linked
    None,
    /// Every task declares its compute
    Compute,
    /// The policy is round robin
    RoundRobin,
    /// The policy is edf, and every task has a deadline
    Edf,
    /// An unrelated sporadic task has a server
    Reserve,
    /// The trace is on
    Trace,
    /// The app is a module, beside Linux
    Module,
    /// The app is a Linux process
    Process,
}

impl Setting {
    pub const ALL: [Self; 8] = {
        use Setting::*;
        [None, Compute, RoundRobin, Edf, Reserve, Trace, Module, Process]
    };

    pub fn needs_linux(self) -> bool {
        matches!(self, Self::Module | Self::Process)
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}
