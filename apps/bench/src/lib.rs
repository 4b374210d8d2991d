//! The app behind `cargo xtask bench`, for the PXA250.
//!
//! | parameter | is |
//! | --- | --- |
//! | `tests` | the keys of the tests to run, with commas between |
//! | `rounds` | how often a loop goes round |
//! | `crowd` | how many other tasks sleep through the tests that name no number of their own |
//! | `setting` | in `apps/bench-extras` only, what the tests run under, such as `edf` |
//!
//! Each test logs `KEY=COUNTS`: the time of its whole loop, or of its median interval.
#![no_std]
#![cfg(target_arch = "arm")]
#![deny(unsafe_code)]

#[allow(unsafe_code)]
mod chip;
mod crowd;
mod everyday;
mod extras;
mod interrupts;
mod objects;
mod scaling;
mod suite;
mod switches;
mod timing;
#[allow(unsafe_code)]
mod word;

pub use extras::start as start_with_extras;
use rtos_api::prelude::*;
use timing::Rig;

rtos_api::app!(start);

fn start() -> Result<()> {
    chip::require_standalone()?;
    suite::spawn(Rig::from_parameters()?, suite::run)
}
