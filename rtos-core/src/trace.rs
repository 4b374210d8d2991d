//! The trace: what happened and when, by the board's clock. `docs/trace-format.md` has the layout.

use core::cell::Cell;

use rtos_abi::trace::{Header, ROOT};
pub use rtos_abi::trace::{Kind, Record};

use crate::port::Masked;
use crate::service::Blueprint;
use crate::task::TaskRef;
use crate::{Kernel, Port};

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

    fn write(&self, kind: Kind, task: Option<TaskRef>, value: u64, detail: u32) {
        let task = task.map_or(ROOT, |task| task.slot.get());
        match self.room.get().and_then(|room| room.get(self.written.get())) {
            Some(place) => {
                place.set(Record { value, detail, task, kind: kind as u16 });
                self.written.update(|written| written + 1);
            }
            None => self.lost.update(|lost| lost + 1),
        }
    }
}

impl<P: Port> Kernel<P> {
    /// Serves `zinux_trace_mark`.
    pub fn mark(&self, value: u32) {
        let _masked = Masked::<P>::new();
        self.record(Kind::Mark, self.running.get(), value);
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
        self.trace.write(kind, task, self.clock(), detail);
    }

    /// Records what an embryo will be, each fact in a masked stretch of its own.
    pub(crate) fn describe(&self, task: TaskRef, blueprint: &Blueprint<'_>) {
        if !self.trace.is_on() {
            return;
        }
        let write = |kind, value, detail| {
            let _masked = Masked::<P>::new();
            self.trace.write(kind, Some(task), value, detail);
        };
        write(Kind::Period, blueprint.timing.period, 0);
        write(Kind::Deadline, blueprint.timing.deadline, 0);
        for piece in blueprint.name.chunks(8) {
            let mut bytes = [0; 8];
            bytes[..piece.len()].copy_from_slice(piece);
            write(Kind::Name, u64::from_le_bytes(bytes), piece.len() as u32);
        }
    }

    pub(crate) fn record_birth(&self, task: TaskRef) {
        if self.trace.is_on() {
            self.trace.write(Kind::Spawned, Some(task), task.release.get(), 0);
        }
    }
}
