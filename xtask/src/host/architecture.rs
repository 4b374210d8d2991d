//! The two ARM architectures, and the names of each one's tools.

use std::fmt;

/// What a board's code is compiled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Architecture {
    /// ARMv5TE, with floating point in software.
    Armv5,
    /// ARMv7-A, with floating point in hardware.
    Armv7,
}

use Architecture::{Armv5, Armv7};

impl Architecture {
    pub(crate) const ALL: [Self; 2] = [Armv5, Armv7];

    /// That of a core, by LLVM's name. Other ARMv7 cores have errata that Zinux does not allow for.
    pub(crate) fn of_cpu(cpu: &str) -> Self {
        if cpu == "cortex-a7" { Armv7 } else { Armv5 }
    }

    /// The prefix of the cross compiler's programs.
    pub(crate) const fn cross(self) -> &'static str {
        match self {
            Armv5 => "arm-linux-gnueabi-",
            Armv7 => "arm-linux-gnueabihf-",
        }
    }

    /// Debian's name.
    pub(crate) fn debian(self) -> &'static str {
        match self {
            Armv5 => "armel",
            Armv7 => "armhf",
        }
    }

    /// The folder of Debian's shared libraries, below `/` or `/usr`.
    pub(crate) fn libraries(self) -> String {
        format!("lib/{}", self.cross().trim_end_matches('-'))
    }

    /// The file name of the dynamic loader.
    pub(crate) fn loader(self) -> &'static str {
        match self {
            Armv5 => "ld-linux.so.3",
            Armv7 => "ld-linux-armhf.so.3",
        }
    }

    /// GCC's flag for it. With no NEON, GCC keeps integers out of the floating-point registers.
    pub(crate) fn gcc_flag(self) -> &'static str {
        match self {
            Armv5 => "-march=armv5te",
            Armv7 => "-march=armv7ve+vfpv4",
        }
    }

    /// Rust's own target, from which ours is made.
    pub(crate) fn stock_target(self) -> &'static str {
        match self {
            Armv5 => "armv5te-none-eabi",
            Armv7 => "armv7a-none-eabihf",
        }
    }

    /// The name of our target. Only with `-none` in it does `compiler_builtins` bring `memcpy` and
    /// its kin.
    pub(crate) fn target(self) -> String {
        self.stock_target().replace("-none", "-zinux-none")
    }
}

impl fmt::Display for Architecture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Armv5 => "ARMv5",
            Armv7 => "ARMv7",
        })
    }
}
