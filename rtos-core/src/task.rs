//! What the kernel knows of a task.

use core::cell::Cell;

use rtos_abi::{NEVER, Timing};

use crate::port::SavedContext;

/// Tasks live in the kernel's static table.
pub(crate) type TaskRef = &'static Task;

/// The low bits of an id are the slot, and the rest count how often the slot has been used.
const SLOT_BITS: u32 = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    Free,
    /// Taken by a `spawn` that has not finished.
    Embryo,
    /// Running, or able to.
    Ready,
    Sleeping,
    /// Between jobs.
    AwaitingRelease,
}

/// What a task that is burning processor time wants done when it has had enough.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Work {
    None,
    ThenReturn,
    ThenComplete,
}

/// Every field starts as zero, so that the table takes no room in an image.
pub(crate) struct Task {
    pub context: SavedContext,
    /// Neighbours in its level of the ready queue. `next` also chains the free slots.
    pub next: Cell<Option<TaskRef>>,
    pub previous: Cell<Option<TaskRef>>,
    /// Its level in the ready queue.
    pub level: Cell<u16>,
    pub slot: Cell<u16>,
    pub generation: Cell<u32>,
    pub state: Cell<State>,
    /// Switching to or from it must read the clock, for accounting or for the trace.
    pub watched: Cell<bool>,
    pub drops_late_jobs: Cell<bool>,
    /// Its job has not had the processor yet.
    pub unstarted: Cell<bool>,
    pub work: Cell<Work>,
    /// The slot that its unfinished `spawn` holds.
    pub embryo: Cell<Option<TaskRef>>,

    /// Orders tasks by creation, which breaks every tie.
    pub birth: Cell<u64>,
    pub timing: Cell<Timing>,
    /// The policy's number for the task if it has a fixed rank, else for its job.
    pub rank: Cell<u64>,
    /// Its place in the order of fixed ranks.
    pub place: Cell<u16>,
    /// It has a fixed rank, and has reached its place.
    pub placed: Cell<bool>,

    /// The current job, or between jobs the next.
    pub job: Cell<u64>,
    pub release: Cell<u64>,
    /// The first job that has neither ended nor missed, and its deadline.
    pub judged_job: Cell<u64>,
    pub judged_at: Cell<u64>,
    pub wake_at: Cell<u64>,

    /// Processor time of the current job, and the readings at which its work and its turn end.
    pub used: Cell<u64>,
    pub work_ends: Cell<u64>,
    pub turn_ends: Cell<u64>,
}

impl Task {
    pub const fn new() -> Self {
        Self {
            context: Cell::new(0),
            next: Cell::new(None),
            previous: Cell::new(None),
            level: Cell::new(0),
            slot: Cell::new(0),
            generation: Cell::new(0),
            state: Cell::new(State::Free),
            watched: Cell::new(false),
            drops_late_jobs: Cell::new(false),
            unstarted: Cell::new(false),
            work: Cell::new(Work::None),
            embryo: Cell::new(None),
            birth: Cell::new(0),
            timing: Cell::new(Timing { period: 0, deadline: 0, compute: 0, offset: 0 }),
            rank: Cell::new(0),
            place: Cell::new(0),
            placed: Cell::new(false),
            job: Cell::new(0),
            release: Cell::new(0),
            judged_job: Cell::new(0),
            judged_at: Cell::new(0),
            wake_at: Cell::new(0),
            used: Cell::new(0),
            work_ends: Cell::new(0),
            turn_ends: Cell::new(0),
        }
    }

    pub fn slot(&self) -> usize {
        self.slot.get().into()
    }

    pub fn id(&self) -> u32 {
        self.generation.get() << SLOT_BITS | u32::from(self.slot.get())
    }

    pub fn slot_of(id: u32) -> usize {
        (id % (1 << SLOT_BITS)) as usize
    }

    /// Makes the ids of the slot's earlier tasks stale. No id is 0, which is the root stage's.
    pub fn next_generation(&self) {
        self.generation.set(self.generation.get() % (u32::MAX >> SLOT_BITS) + 1);
    }

    pub fn is_alive(&self) -> bool {
        !matches!(self.state.get(), State::Free | State::Embryo)
    }

    pub fn is_periodic(&self) -> bool {
        self.timing.get().period != NEVER
    }

    /// The current job's deadline, or `NEVER`.
    pub fn deadline(&self) -> u64 {
        self.release.get().saturating_add(self.timing.get().deadline)
    }
}

/// Whether two references are to one task. `None` is the root stage.
#[inline(always)]
pub(crate) fn same(a: Option<TaskRef>, b: Option<TaskRef>) -> bool {
    a.map(core::ptr::from_ref) == b.map(core::ptr::from_ref)
}

/// A table of unused tasks, for tests of the queues.
#[cfg(test)]
pub(crate) fn table() -> &'static [Task; crate::config::TASKS] {
    let tasks: &[Task; _] = Box::leak(Box::new([const { Task::new() }; _]));
    for (slot, task) in tasks.iter().enumerate() {
        task.slot.set(slot as u16);
        task.birth.set(slot as u64);
    }
    tasks
}
