//! Log records wait here for the root stage, so that no task ever waits for a console.

use core::cell::RefCell;
use core::fmt;

use heapless::Deque;
use rtos_abi::MAX_LOG_BYTES;
use rtos_abi::text::{MAX_REPORT_BYTES, format_prefix, whole_characters};
use rtos_abi::trace::Kind;

use crate::base::config::LOG_RECORDS;
use crate::base::name::{printable, valid_prefix};
use crate::base::news::News;
use crate::base::port::{Masked, Port};
use crate::sched::{Narrator, Scheduler, State, TaskRef};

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
        valid_prefix(self.text.get(..self.bytes.into()).unwrap_or_default())
    }

    /// Writes that line, with a space for each control character.
    pub fn write_printable(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(printable({ self.text }.get_mut(..self.bytes.into()).unwrap_or_default()))
    }
}

pub(crate) struct Log(RefCell<Deque<LogRecord, LOG_RECORDS>>);

impl Log {
    pub const fn new() -> Self {
        Self(RefCell::new(Deque::new()))
    }

    pub fn write<P: Port>(&self, sched: &Scheduler<P>, level: u8, text: &[u8]) {
        self.push(sched, level, text, None);
    }

    /// Takes several records if it must, so that a long name or message does not cut off an address.
    pub fn write_long<P: Port>(&self, sched: &Scheduler<P>, level: u8, text: fmt::Arguments<'_>) {
        let mut line = [0; MAX_REPORT_BYTES];
        let mut rest = format_prefix(&mut line, text);
        while let piece @ [_, ..] = whole_characters(rest, MAX_LOG_BYTES) {
            self.write(sched, level, piece);
            rest = rest.get(piece.len()..).unwrap_or_default();
        }
    }

    fn push<P: Port>(
        &self,
        sched: &Scheduler<P>,
        level: u8,
        text: &[u8],
        event: Option<(u32, JobEvent)>,
    ) {
        let bytes = text.len().min(MAX_LOG_BYTES);
        let time = {
            let _masked = Masked::<P>::new();
            sched.clock()
        };
        let mut record =
            LogRecord { text: [0; _], time, lost_after: 0, event, level, bytes: bytes as u8 };
        record.text[..bytes].copy_from_slice(&text[..bytes]);

        let masked = Masked::<P>::new();
        let mut queue = self.0.borrow_mut();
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
        sched.root_events.post::<P>(News::LOG);
    }

    pub fn take_oldest<P: Port>(&self) -> Option<LogRecord> {
        let _masked = Masked::<P>::new();
        self.0.borrow_mut().pop_front()
    }
}

/// Logs each arrival, completion, preemption and miss. The root stage puts them in words, which
/// takes too long here.
impl<P: Port> Narrator<P> for Log {
    fn narrate(&self, sched: &Scheduler<P>, kind: u16, task: TaskRef, job: u32) {
        let is_preempted = |running: &TaskRef| {
            !core::ptr::eq(*running, task)
                && running.state() == State::Ready
                && !running.has_unstarted_job()
        };
        let (task, job, event) = match Kind::from_number(kind) {
            Some(Kind::Released) => (task, job, JobEvent::Arrived),
            Some(Kind::Completed) => (task, job, JobEvent::Completed),
            Some(Kind::Missed) => (task, job, JobEvent::Missed),
            Some(Kind::Dispatched) => match sched.running_task().filter(is_preempted) {
                Some(running) => (running, running.job_number() as u32, JobEvent::Preempted),
                None => return,
            },
            _ => return,
        };
        self.push(sched, INFO, task.name().as_bytes(), Some((job, event)));
    }
}
