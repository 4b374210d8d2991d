//! `/dev/zinux`. To open it makes the process an app.

use core::ffi::{CStr, c_int};

use crate::libc::*;

const PATH: &CStr = c"/dev/zinux";

/// An exec closes it.
pub fn open() -> Result<c_int, c_int> {
    open_file(PATH, O_RDWR, 0)
}

/// Whether a descriptor is the device's.
pub fn is_open_as(file: c_int) -> bool {
    let number = |facts: Result<Facts, _>| facts.ok().map(|facts| facts.device);
    file >= 0
        && number(facts_of(file)).is_some_and(|own| own != 0 && Some(own) == number(facts_at(PATH)))
}

/// Why it could not be opened.
pub fn explain(error: c_int) -> &'static str {
    match error {
        ENOENT | ENODEV | ENXIO => "zinux.ko is not loaded",
        EPERM | EACCES => {
            "the use of /dev/zinux takes CAP_SYS_NICE, or the device's group and a user_budget_us"
        }
        ENOSPC => "the real-time kernel has no room for another process",
        EINVAL => "the real-time kernel has stopped",
        _ => error_text(error),
    }
}
