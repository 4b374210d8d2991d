//! The trace: what happened and when, by the board's clock. `docs/trace-format.md` has the layout.

use core::cell::Cell;

use rtos_abi::trace::{Header, ObjectKind, ROOT};
pub use rtos_abi::trace::{Kind, Record};
use rtos_abi::{Error, Handle, MAX_NAME_BYTES, Timing};

use crate::port::Masked;
use crate::task::TaskRef;
use crate::{Kernel, Port, Result};

/// Keeps the start of a run that does not fit, and counts the rest.
pub(crate) struct Trace {
    room: Cell<Option<&'static [Cell<Record>]>>,
    written: Cell<usize>,
    lost: Cell<u64>,
    misses: Cell<u64>,
}

impl Trace {
    pub const fn new() -> Self {
        Self {
            room: Cell::new(None),
            written: Cell::new(0),
            lost: Cell::new(0),
            misses: Cell::new(0),
        }
    }

    pub fn attach(&self, room: &'static [Cell<Record>]) {
        self.room.set(Some(room).filter(|room| !room.is_empty()));
    }

    #[inline(always)]
    pub fn is_on(&self) -> bool {
        self.room.get().is_some()
    }

    /// Counted apart from the records, so that a full trace cannot hide a miss.
    pub fn count_miss(&self) {
        self.misses.update(|misses| misses + 1);
    }

    fn write(&self, kind: Kind, task: u16, value: u64, detail: u32) {
        match self.room.get().and_then(|room| room.get(self.written.get())) {
            Some(place) => {
                place.set(Record { value, detail, task, kind: kind as u16 });
                self.written.update(|written| written + 1);
            }
            None => self.lost.update(|lost| lost + u64::from(self.is_on())),
        }
    }
}

impl<P: Port> Kernel<P> {
    /// Serves `zinux_trace_mark`.
    pub fn mark(&self, value: u32) {
        let _masked = Masked::<P>::new();
        self.record(Kind::Mark, self.current_task(), value);
    }

    /// Serves `zinux_trace_name`.
    pub fn name_object(&self, object: Handle, name: &[u8]) -> Result {
        check_name(name)?;
        if !self.object_exists(object) {
            return Err(Error::StaleHandle);
        }
        for (bytes, count) in [(0, 0)].into_iter().chain(pieces(name)) {
            let _masked = Masked::<P>::new();
            self.trace.write(Kind::ObjectName, count, bytes, object);
        }
        Ok(())
    }

    /// The trace of a kernel that has stopped.
    pub fn finished_trace(&self) -> (Header, &'static [Cell<Record>]) {
        let _masked = Masked::<P>::new();
        let trace = &self.trace;
        let records = &trace.room.get().unwrap_or_default()[..trace.written.get()];
        let header = Header {
            until: self.until.get(),
            records: records.len() as u64,
            lost: trace.lost.get(),
            misses: trace.misses.get(),
        };
        (header, records)
    }

    #[inline(always)]
    pub(crate) fn record(&self, kind: Kind, task: Option<TaskRef>, detail: u32) {
        if self.trace.is_on() {
            self.stamp(kind, task, detail);
        }
    }

    /// The low half of a job's number is enough: no trace holds 2³² records.
    #[inline(always)]
    pub(crate) fn record_job(&self, kind: Kind, task: TaskRef, job: u64) {
        self.record(kind, Some(task), job as u32);
    }

    #[inline(never)]
    fn stamp(&self, kind: Kind, task: Option<TaskRef>, detail: u32) {
        self.trace.write(kind, task.map_or(ROOT, |task| task.slot.get()), self.clock(), detail);
    }

    /// Records what an embryo will be, each fact in a masked stretch of its own.
    pub(crate) fn describe(&self, task: TaskRef, name: &[u8]) {
        if self.trace.is_on() {
            {
                let _masked = Masked::<P>::new();
                self.record_timing(task);
            }
            for (bytes, count) in pieces(name) {
                let _masked = Masked::<P>::new();
                self.trace.write(Kind::Name, task.slot.get(), bytes, count.into());
            }
        }
    }

    fn record_timing(&self, task: TaskRef) {
        let Timing { period, deadline, .. } = task.timing.get();
        self.trace.write(Kind::Period, task.slot.get(), period, 0);
        self.trace.write(Kind::Deadline, task.slot.get(), deadline, 0);
    }

    pub(crate) fn record_birth(&self, task: TaskRef) {
        self.trace.write(Kind::Spawned, task.slot.get(), task.release.get(), task.id.get());
    }

    /// The task's timing has changed, from job `number` on.
    pub(crate) fn record_retiming(&self, task: TaskRef, number: u64, release: u64) {
        self.record_timing(task);
        self.trace.write(Kind::Retimed, task.slot.get(), release, number as u32);
    }

    pub(crate) fn record_object(&self, object: Handle, kind: ObjectKind) {
        self.trace.write(Kind::Created, ROOT, kind as u64, object);
    }
}

pub(crate) fn check_name(name: &[u8]) -> Result {
    if (1..=MAX_NAME_BYTES).contains(&name.len()) { Ok(()) } else { Err(Error::BadName) }
}

/// A name, eight bytes at a time, and how many each piece has.
fn pieces(name: &[u8]) -> impl Iterator<Item = (u64, u16)> {
    name.chunks(8).map(|piece| {
        let mut bytes = [0; 8];
        bytes[..piece.len()].copy_from_slice(piece);
        (u64::from_le_bytes(bytes), piece.len() as u16)
    })
}
