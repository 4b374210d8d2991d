//! The table of moves for `--explain`, which `zinux-run` shares with all the program's processes.

use core::ffi::CStr;

/// The environment variable that has the table's path.
pub const VARIABLE: &CStr = c"ZINUX_MOVES";

/// How many places are told apart.
pub const ROWS: usize = 255;

/// Why a thread moved: a system call's number, or one of the constants.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Cause(u32);

impl Cause {
    /// A page fault, or an instruction that Linux must see to.
    pub const FAULT: Self = Self(u32::MAX);
    /// A signal, or a change to an ordinary policy.
    pub const SIGNAL: Self = Self(u32::MAX - 1);

    /// The system call of this number.
    pub fn system_call(number: u32) -> Self {
        Self(number.min(Self::SIGNAL.0 - 1))
    }

    /// The system call's number, if it was one.
    pub fn number(self) -> Option<u32> {
        (self.0 < Self::SIGNAL.0).then_some(self.0)
    }
}

/// Each text ends at its first zero, and is empty if it is not known.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(C)]
pub struct Place {
    /// Why.
    pub cause: Cause,
    /// The function that the program had called.
    pub call: [u8; 48],
    /// The program or library that called it.
    pub file: [u8; 196],
    /// Where, as that file has its addresses.
    pub address: u32,
}

/// It is empty until it has a count.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Row {
    /// How many moves there have been.
    pub count: u32,
    /// Where they were.
    pub place: Place,
}

/// It starts as zeros.
#[repr(C)]
pub struct Table {
    /// The rows in use, plus the moves that found no row.
    pub used: u32,
    /// In order of each one's first move.
    pub rows: [Row; ROWS],
}
