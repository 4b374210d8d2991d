//! The trace: what happened and when, by the board's clock. `docs/reference/trace-format.md` has the layout.

use core::cell::Cell;

use rtos_abi::trace::{ExtraKind, Header, ObjectKind, ROOT, Ranking};
pub use rtos_abi::trace::{Kind, Record};
use rtos_abi::{Error, Handle, MAX_NAME_BYTES, NEVER, Timing};

use crate::log::JobEvent;
use crate::port::Masked;
use crate::root::News;
use crate::task::{State, TaskRef};
use crate::{Kernel, Port, Result};

/// A ring, which the root stage may empty as it fills. Once a record has found it full, the story
/// has a gap, so all later ones are only counted.
pub(crate) struct Trace {
    /// Events are traced, or narrated in the log.
    is_on: Cell<bool>,
    narrates: Cell<bool>,
    room: Cell<Option<&'static [Cell<Record>]>>,
    oldest: Cell<usize>,
    held: Cell<usize>,
    taken: Cell<u64>,
    lost: Cell<u64>,
    misses: Cell<u64>,
}

impl Trace {
    pub const fn new() -> Self {
        Self {
            is_on: Cell::new(false),
            narrates: Cell::new(false),
            room: Cell::new(None),
            oldest: Cell::new(0),
            held: Cell::new(0),
            taken: Cell::new(0),
            lost: Cell::new(0),
            misses: Cell::new(0),
        }
    }

    pub fn attach(&self, room: &'static [Cell<Record>]) {
        self.room.set(Some(room).filter(|room| !room.is_empty()));
        self.is_on.set(!room.is_empty());
    }

    #[inline(always)]
    pub fn is_on(&self) -> bool {
        self.is_on.get()
    }

    #[inline(always)]
    pub fn narrates(&self) -> bool {
        self.narrates.get()
    }

    /// Counted apart from the records, so that a full trace cannot hide a miss.
    pub fn count_miss(&self) {
        self.misses.update(|misses| misses + 1);
    }
}

impl<P: Port> Kernel<P> {
    /// Serves `zinux_trace_mark`.
    pub fn mark(&self, value: u32) {
        let _masked = Masked::<P>::new();
        self.record(Kind::Mark, self.current_task(), value);
    }

    /// Serves `zinux_trace_name`.
    pub fn name_object(&'static self, object: Handle, name: &[u8]) -> Result {
        check_name(name)?;
        if !self.object_exists(object) {
            return Err(Error::StaleHandle);
        }
        for (bytes, count) in [(0, 0)].into_iter().chain(pieces(name)) {
            let _masked = Masked::<P>::new();
            self.write(Kind::ObjectName, count, bytes, object);
        }
        Ok(())
    }

    /// The trace's header so far, and the records of a trace from which none has been taken.
    pub fn finished_trace(&self) -> (Header, &'static [Cell<Record>]) {
        let _masked = Masked::<P>::new();
        let trace = &self.trace;
        let header = Header {
            until: self.until.get(),
            records: trace.taken.get() + trace.held.get() as u64,
            lost: trace.lost.get(),
            misses: trace.misses.get(),
        };
        (header, &trace.room.get().unwrap_or_default()[..trace.held.get()])
    }

    /// Takes the oldest record out of the trace.
    pub fn take_trace_record(&self) -> Option<Record> {
        let _masked = Masked::<P>::new();
        let (trace, room) = (&self.trace, self.trace.room.get()?);
        trace.held.set(trace.held.get().checked_sub(1)?);
        trace.taken.update(|taken| taken + 1);
        let next = Some(trace.oldest.get() + 1).filter(|next| *next < room.len());
        Some(room[trace.oldest.replace(next.unwrap_or(0))].get())
    }

    /// Has the log tell of each arrival, completion, preemption and miss, or no longer.
    pub fn set_narration(&'static self, narrates: bool) {
        self.trace.narrates.set(narrates);
        self.trace.is_on.set(narrates || self.trace.room.get().is_some());
        if narrates {
            self.tasks.iter().for_each(|task| self.watch(task));
        }
    }

    #[cold]
    pub(crate) fn narrate_preemption(&self) {
        let is_preempted =
            |task: &TaskRef| task.state.get() == State::Ready && !task.unstarted.get();
        if let Some(task) = self.running.get().filter(is_preempted) {
            self.log_event(task, task.job.get() as u32, JobEvent::Preempted);
        }
    }

    fn write(&self, kind: Kind, task: u16, value: u64, detail: u32) {
        self.append(kind as u16, task, value, detail);
    }

    fn append(&self, kind: u16, task: u16, value: u64, detail: u32) {
        let (trace, held) = (&self.trace, self.trace.held.get());
        let Some(room) = trace.room.get() else { return };
        if held == room.len() || trace.lost.get() > 0 {
            return trace.lost.update(|lost| lost + 1);
        }
        let end = trace.oldest.get() + held;
        room[end.checked_sub(room.len()).unwrap_or(end)].set(Record { value, detail, task, kind });
        trace.held.set(held + 1);
        if held == room.len() / 2 {
            self.tell_root(News::TRACE);
        }
    }

    #[inline(always)]
    pub(crate) fn record(&self, kind: Kind, task: Option<TaskRef>, detail: u32) {
        if self.trace.is_on() {
            self.stamp(kind, task, detail);
        }
    }

    #[inline(always)]
    pub(crate) fn record_extra(&self, kind: ExtraKind, task: TaskRef, detail: u32) {
        if self.trace.is_on() {
            self.stamp_extra(kind, task, detail);
        }
    }

    #[cold]
    #[inline(never)]
    fn stamp_extra(&self, kind: ExtraKind, task: TaskRef, detail: u32) {
        self.append(kind as u16, task.slot.get(), self.clock(), detail);
    }

    pub(crate) fn record_wake_due(&self, task: TaskRef, due: u64) {
        self.append(ExtraKind::WakeDue as u16, task.slot.get(), due, 0);
    }

    /// The low half of a job's number is enough: no trace holds 2³² records.
    #[inline(always)]
    pub(crate) fn record_job(&self, kind: Kind, task: TaskRef, job: u64) {
        self.record(kind, Some(task), job as u32);
    }

    #[inline(never)]
    fn stamp(&self, kind: Kind, task: Option<TaskRef>, detail: u32) {
        self.write(kind, task.map_or(ROOT, |task| task.slot.get()), self.clock(), detail);
        let event = match kind {
            _ if !self.trace.narrates() => return,
            Kind::Released => JobEvent::Arrived,
            Kind::Completed => JobEvent::Completed,
            Kind::Missed => JobEvent::Missed,
            _ => return,
        };
        task.inspect(|task| self.log_event(task, detail, event));
    }

    /// Records what an embryo will be, each fact in a masked stretch of its own.
    pub(crate) fn describe(&self, task: TaskRef, name: &[u8]) {
        if self.trace.is_on() {
            {
                let _masked = Masked::<P>::new();
                self.record_timing(task);
                self.append(
                    ExtraKind::Compute as u16,
                    task.slot.get(),
                    task.timing.get().compute,
                    0,
                );
            }
            for (bytes, count) in pieces(name) {
                let _masked = Masked::<P>::new();
                self.write(Kind::Name, task.slot.get(), bytes, count.into());
            }
        }
    }

    fn record_timing(&self, task: TaskRef) {
        let Timing { period, deadline, .. } = task.timing.get();
        let period = if task.terms.arrivals.are_used() { NEVER } else { period };
        self.write(Kind::Period, task.slot.get(), period, 0);
        self.write(Kind::Deadline, task.slot.get(), deadline, task.is_soft.get().into());
    }

    pub(crate) fn record_arrival(&self, task: TaskRef, job: u64, due: u64) {
        self.write(Kind::Arrived, task.slot.get(), due, job as u32);
    }

    pub(crate) fn record_birth(&self, task: TaskRef) {
        self.write(Kind::Spawned, task.slot.get(), task.release.get(), task.id.get());
        self.record_rank(task);
    }

    fn record_rank(&self, task: TaskRef) {
        let (ranking, value) = match task.rank() {
            rank if rank.is_priority() => (Ranking::ByPriority, task.priority.get().into()),
            rank if rank.is_fixed() => (Ranking::Fixed, rank.key.get().0),
            _ => (Ranking::Dynamic, 0),
        };
        self.append(ExtraKind::Ranked as u16, task.slot.get(), value, ranking as u32);
    }

    /// The task's timing has changed, from job `number` on.
    pub(crate) fn record_retiming(&self, task: TaskRef, number: u64, release: u64) {
        self.record_timing(task);
        self.write(Kind::Retimed, task.slot.get(), release, number as u32);
        self.record_rank(task);
    }

    pub(crate) fn record_object(&self, object: Handle, kind: ObjectKind) {
        self.write(Kind::Created, ROOT, kind as u64, object);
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
