//! Sends `log` records to the kernel, which queues them for the root stage.

use core::fmt::{self, Write};

use rtos_abi::MAX_LOG_BYTES;

struct Logger;

/// Debug and trace records stay off until an app raises `log::set_max_level`.
const DEFAULT_LEVEL: log::LevelFilter = log::LevelFilter::Info;

#[cfg(target_has_atomic = "ptr")]
pub(crate) fn install() {
    if log::set_logger(&Logger).is_ok() {
        log::set_max_level(DEFAULT_LEVEL);
    }
}

#[cfg(not(target_has_atomic = "ptr"))]
pub(crate) fn install() {
    // SAFETY: the critical section keeps out all other code that could use the logger.
    critical_section::with(|_| unsafe {
        if log::set_logger_racy(&Logger).is_ok() {
            log::set_max_level_racy(DEFAULT_LEVEL);
        }
    });
}

const CUT: &str = "...";

/// As much of a record as fits.
struct Line(heapless::String<MAX_LOG_BYTES>);

impl Write for Line {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let fits = text.floor_char_boundary(MAX_LOG_BYTES - self.0.len());
        let (kept, lost) = text.split_at_checked(fits).ok_or(fmt::Error)?;
        self.0.push_str(kept).ok().filter(|()| lost.is_empty()).ok_or(fmt::Error)
    }
}

impl log::Log for Logger {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        let mut line = Line(heapless::String::new());
        if line.write_fmt(*record.args()).is_err() {
            while line.0.push_str(CUT).is_err() {
                line.0.pop();
            }
        }
        // SAFETY: the pointer and the length are a string's.
        unsafe { rtos_abi::zinux_log(record.level() as u32, line.0.as_ptr().cast(), line.0.len()) };
    }

    fn flush(&self) {}
}
