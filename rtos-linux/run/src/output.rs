//! Messages, which go to standard error.

use core::ffi::{c_int, c_void};
use core::fmt::{self, Write};

/// The statuses of `env` and `chrt`: for a failure of its own, a program that cannot be run, and
/// one that is not there.
pub const FAILED: c_int = 125;
/// See [`FAILED`].
pub const CANNOT_RUN: c_int = 126;
/// See [`FAILED`].
pub const NOT_FOUND: c_int = 127;

unsafe extern "C" {
    fn write(file: c_int, text: *const c_void, bytes: usize) -> isize;
    safe fn _exit(status: c_int) -> !;
}

/// Writes one line, in one piece.
pub fn print(file: c_int, text: fmt::Arguments<'_>) {
    let mut line = heapless::String::<1024>::new();
    if writeln!(line, "{text}").is_err() {
        line.pop();
        let _now_has_room = line.push('\n');
    }
    // SAFETY: the pointer and the length are a string's. There is nowhere to report a failure.
    unsafe { write(file, line.as_ptr().cast(), line.len()) };
}

/// Says why, and ends the process.
#[cold]
pub fn exit(status: c_int, why: fmt::Arguments<'_>) -> ! {
    print(2, format_args!("zinux-run: {why}"));
    _exit(status)
}

/// Formats a reason, and ends the process with [`FAILED`].
#[macro_export]
macro_rules! fail {
    ($($why:tt)*) => {
        $crate::output::exit($crate::output::FAILED, format_args!($($why)*))
    };
}

/// Shows bytes from outside up to their first zero, with nothing that a terminal would obey.
pub struct Text<'a>(pub &'a [u8]);

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for chunk in self.0.split(|byte| *byte == 0).take(1).flat_map(<[u8]>::utf8_chunks) {
            let valid = chunk.valid().chars().map(|it| if it.is_control() { '?' } else { it });
            valid.chain(chunk.invalid().iter().map(|_| '?')).try_for_each(|it| f.write_char(it))?;
        }
        Ok(())
    }
}
