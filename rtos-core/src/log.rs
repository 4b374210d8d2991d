//! Log records wait here for the root stage, so that no task ever waits for a console.

use core::fmt;

use heapless::Deque;
use rtos_abi::MAX_LOG_BYTES;

use crate::config::LOG_RECORDS;
use crate::port::Masked;
use crate::root::News;
use crate::task::TaskRef;
use crate::{Kernel, Port};

/// The level of the kernel's own reports of faults. It is above an app's, which are 1 to 5.
pub const FAULT: u8 = 0;
pub(crate) const ERROR: u8 = 1;
const INFO: u8 = 3;

/// What can be told of a job.
#[derive(Clone, Copy)]
#[expect(missing_docs, reason = "each is what it says")]
pub enum JobEvent {
    Arrived,
    Completed,
    Preempted,
    Missed,
}

/// One line of the log.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct LogRecord {
    text: [u8; MAX_LOG_BYTES],
    /// When it was logged.
    pub time: u64,
    /// How many records were lost after it, for want of room.
    pub lost_after: u32,
    /// A job's number and what became of it, if the text is only its task's name.
    pub event: Option<(u32, JobEvent)>,
    /// [`FAULT`], or 1 (error) to 5 (trace).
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
        self.log_record(level.clamp(1, 5) as u8, text);
    }

    pub(crate) fn log_text(&self, level: u8, text: fmt::Arguments<'_>) {
        let mut line = heapless::String::<{ 2 * MAX_LOG_BYTES }>::new();
        let _cut_short = fmt::write(&mut line, text);
        self.log_record(level, line.as_bytes());
    }

    pub(crate) fn log_record(&self, level: u8, text: &[u8]) {
        self.queue_record(level, text, None);
    }

    /// The root stage puts it in words, which takes too long here.
    #[cold]
    pub(crate) fn log_event(&self, task: TaskRef, job: u32, event: JobEvent) {
        self.queue_record(INFO, task.name.get().as_bytes(), Some((job, event)));
    }

    fn queue_record(&self, level: u8, text: &[u8], event: Option<(u32, JobEvent)>) {
        let bytes = text.len().min(MAX_LOG_BYTES);
        let mut record = LogRecord {
            text: [0; _],
            time: self.now(),
            lost_after: 0,
            event,
            level,
            bytes: bytes as u8,
        };
        record.text[..bytes].copy_from_slice(&text[..bytes]);

        let masked = Masked::<P>::new();
        let mut queue = self.log.borrow_mut();
        // A fault must be heard of, so it takes the place of the oldest record.
        if level == FAULT
            && queue.is_full()
            && let Some(oldest) = queue.pop_front()
        {
            record.lost_after = oldest.lost_after.saturating_add(1);
        }
        if !queue.is_full() {
            _ = queue.push_back(record);
        } else if let Some(last) = queue.back_mut() {
            last.lost_after = last.lost_after.saturating_add(1);
        }
        drop((queue, masked));
        // If the task is killed just here, its record is printed with the next.
        let _masked = Masked::<P>::new();
        self.tell_root(News::LOG);
    }

    /// The oldest record not yet printed.
    pub fn take_log_record(&self) -> Option<LogRecord> {
        let _masked = Masked::<P>::new();
        self.log.borrow_mut().pop_front()
    }
}
