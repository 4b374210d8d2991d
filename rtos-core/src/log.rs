//! Log records wait here for the root stage, so that no task ever waits for a console.

use heapless::Deque;
use rtos_abi::MAX_LOG_BYTES;

use crate::config::LOG_RECORDS;
use crate::port::Masked;
use crate::{Kernel, Port};

/// One line of an app's log.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct LogRecord {
    text: [u8; MAX_LOG_BYTES],
    /// When it was logged.
    pub time: u64,
    /// How many records were lost after it, for want of room.
    pub lost_after: u32,
    /// 1 (error) to 5 (trace).
    pub level: u8,
    bytes: u8,
}

impl LogRecord {
    /// The line, up to any byte that is not UTF-8.
    pub fn text(&self) -> &str {
        self.text[..self.bytes.into()].utf8_chunks().next().map_or("", |chunk| chunk.valid())
    }
}

pub(crate) type LogQueue = Deque<LogRecord, LOG_RECORDS>;

impl<P: Port> Kernel<P> {
    /// Serves `zinux_log`.
    pub fn log(&self, level: u32, text: &[u8]) {
        let bytes = text.len().min(MAX_LOG_BYTES);
        let mut record = LogRecord {
            text: [0; _],
            time: self.now(),
            lost_after: 0,
            level: level.clamp(1, 5) as u8,
            bytes: bytes as u8,
        };
        record.text[..bytes].copy_from_slice(&text[..bytes]);

        let _masked = Masked::<P>::new();
        let mut queue = self.log.borrow_mut();
        if queue.push_back(record).is_ok() {
            P::notify_root();
        } else if let Some(last) = queue.back_mut() {
            last.lost_after = last.lost_after.saturating_add(1);
        }
    }

    /// The oldest record not yet printed.
    pub fn take_log_record(&self) -> Option<LogRecord> {
        let _masked = Masked::<P>::new();
        self.log.borrow_mut().pop_front()
    }
}
