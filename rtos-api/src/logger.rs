//! Sends `log` records to the kernel, which queues them for the root stage.

use rtos_abi::MAX_LOG_BYTES;
use rtos_abi::text::{format_into, whole_characters};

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

/// Ends a record that has been cut short.
const CUT: [u8; 3] = *b"...";

impl log::Log for Logger {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        let mut line = [0; MAX_LOG_BYTES];
        let bytes = format_into(&mut line, *record.args()).unwrap_or_else(|bytes| {
            let kept = whole_characters(&line, bytes.min(MAX_LOG_BYTES - CUT.len())).len();
            line.iter_mut().skip(kept).zip(CUT).for_each(|(place, dot)| *place = dot);
            kept + CUT.len()
        });
        // SAFETY: that many bytes of the line are text.
        unsafe { rtos_abi::zinux_log(record.level() as u32, line.as_ptr().cast(), bytes) };
    }

    fn flush(&self) {}
}
