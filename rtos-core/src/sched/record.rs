//! Writing the trace: what happened and when, by the board's clock.
//! `docs/reference/trace-format.md` has the layout.

use rtos_abi::trace::{ExtraKind, Kind, ObjectKind, ROOT, Ranking, Record};
use rtos_abi::{Handle, NEVER, Timing};

use super::state::pending::TRACING;
use super::state::{Narrator, Phase, Scheduler};
use super::task::TaskRef;
use crate::base::news::News;
use crate::base::port::{Masked, Port};

impl<P: Port> Scheduler<P> {
    #[inline(always)]
    pub fn is_tracing(&self) -> bool {
        self.is_pending(TRACING)
    }

    /// Has `narrator` hear of each event, or nobody.
    pub fn set_narrator(&self, narrator: Option<&'static dyn Narrator<P>>) {
        let _masked = Masked::<P>::new();
        self.narrator.set(narrator);
        self.trace.close_window();
        self.clear_pending(TRACING);
        if narrator.is_some() || self.trace.has_room() {
            self.set_pending(TRACING);
        }
    }

    /// Records that something has just happened to a task, or to the root stage.
    #[inline(always)]
    pub fn record(&self, kind: Kind, task: TaskRef, detail: u32) {
        if self.is_tracing() {
            self.stamp(task, kind as u16, detail);
        }
    }

    #[inline(always)]
    pub(super) fn record_extra(&self, kind: ExtraKind, task: TaskRef, detail: u32) {
        if self.is_tracing() {
            self.stamp(task, kind as u16, detail);
        }
    }

    /// The low half of a job's number is enough: no trace holds 2³² records.
    #[inline(always)]
    pub(super) fn record_job(&self, kind: Kind, task: TaskRef, job: u64) {
        self.record(kind, task, job as u32);
    }

    /// Records why a task becomes ready. A release is that of its current job.
    #[inline(always)]
    pub(super) fn record_wake(&self, why: Kind, task: TaskRef) {
        self.record_job(why, task, if why == Kind::Released { task.job.number.get() } else { 0 });
    }

    /// Records an event, for a caller that knows that there is a trace.
    #[inline(never)]
    pub(super) fn stamp(&self, task: TaskRef, kind: u16, detail: u32) {
        match self.trace.next_in_window() {
            Some(place) => {
                place.set(Record { value: P::now(), detail, task: task.slot.get(), kind })
            }
            None => self.stamp_and_narrate(task, kind, detail),
        }
    }

    #[cold]
    #[inline(never)]
    fn stamp_and_narrate(&self, task: TaskRef, kind: u16, detail: u32) {
        self.write(kind, task.slot.get(), detail, self.clock());
        self.narrator.get().inspect(|narrator| narrator.narrate(self, kind, task, detail));
    }

    /// Records a fact, whose `value` need not be a time.
    #[inline(never)]
    fn write(&self, kind: u16, task: u16, detail: u32, value: u64) {
        let record = Record { value, detail, task, kind };
        if let Some(place) = self.trace.next_in_window() {
            return place.set(record);
        }
        // A record that goes in the window is not narrated, and its time is the board's.
        let opens_window = self.phase.get() != Phase::Starting && self.narrator.get().is_none();
        if self.trace.push_past_window(record, opens_window) {
            self.root_events.post::<P>(News::TRACE);
        }
    }

    pub fn mark(&self, value: u32) {
        let _masked = Masked::<P>::new();
        if self.is_tracing() {
            self.record(Kind::Mark, self.current_task().unwrap_or(&self.this.get().root), value);
        }
    }

    /// Records what a new task will be, each fact in a masked stretch of its own.
    pub(super) fn describe(&self, task: TaskRef, name: &[u8]) {
        let slot = task.slot.get();
        if self.is_tracing() {
            let masked = Masked::<P>::new();
            self.record_timing(task);
            self.write(ExtraKind::Compute as u16, slot, 0, task.timing().compute);
            drop(masked);
            for piece in name.chunks(8) {
                let (bytes, _masked) = (pack(piece), Masked::<P>::new());
                self.write(Kind::Name as u16, slot, piece.len() as u32, bytes);
            }
        }
    }

    fn record_timing(&self, task: TaskRef) {
        let (Timing { period, deadline, .. }, slot) = (task.timing(), task.slot.get());
        self.write(Kind::Period as u16, slot, 0, if task.is_sporadic() { NEVER } else { period });
        self.write(Kind::Deadline as u16, slot, task.is_soft().into(), deadline);
    }

    fn record_rank(&self, task: TaskRef) {
        let (ranking, value) = match task.assigned.get() {
            rank if rank.is_dynamic() => (Ranking::Dynamic, 0),
            rank if rank.is_fixed() => (Ranking::Fixed, rank.key().0),
            _ => (Ranking::ByPriority, task.number.get().into()),
        };
        self.write(ExtraKind::Ranked as u16, task.slot.get(), ranking as u32, value);
    }

    pub(super) fn record_birth(&self, task: TaskRef, release: u64) {
        if self.is_tracing() {
            self.write(Kind::Spawned as u16, task.slot.get(), task.id.get(), release);
            self.record_rank(task);
        }
    }

    /// The task's timing has changed, from job `number` on.
    pub(super) fn record_retiming(&self, task: TaskRef, number: u64, release: u64) {
        if self.is_tracing() {
            self.record_timing(task);
            self.write(Kind::Retimed as u16, task.slot.get(), number as u32, release);
            self.record_rank(task);
        }
    }

    #[inline(always)]
    pub(super) fn record_wake_due(&self, task: TaskRef, due: u64) {
        if self.is_tracing() {
            self.write(ExtraKind::WakeDue as u16, task.slot.get(), 0, due);
        }
    }

    pub fn record_arrival(&self, task: TaskRef, job: u64, due: u64) {
        self.write(Kind::Arrived as u16, task.slot.get(), job as u32, due);
    }

    pub fn record_object(&self, object: Handle, kind: ObjectKind) {
        self.write(Kind::Created as u16, ROOT, object, kind as u64);
    }

    /// An empty piece comes first, and starts the name afresh.
    pub fn record_object_name(&self, object: Handle, name: &[u8]) {
        for piece in [&[][..]].into_iter().chain(name.chunks(8)) {
            let (bytes, _masked) = (pack(piece), Masked::<P>::new());
            self.write(Kind::ObjectName as u16, piece.len() as u16, object, bytes);
        }
    }
}

/// Up to eight bytes of a name, as a record's value.
fn pack(piece: &[u8]) -> u64 {
    piece.iter().rev().fold(0, |bytes, byte| bytes << 8 | u64::from(*byte))
}
