//! What the kernel knows of a task.

use core::cell::Cell;

use rtos_abi::{Handle, NEVER, Timing};

use crate::handle::Generations;
use crate::memory::Span;
use crate::object::ObjectRef;
use crate::port::SavedContext;
use crate::queue::heap::Node;
use crate::queue::waiters::{QueueRef, WaitQueue};
use crate::service::mutex::MutexRef;
use crate::terms::Terms;
use crate::timers::{Moment, Timer};
use crate::urgency::{Urgency, UrgencyRef};
use crate::{AppId, Name, Result};

/// Tasks live in the kernel's static table.
pub(crate) type TaskRef = &'static Task;

/// xtask's debugger script has these in the same order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum State {
    Free,
    /// Taken by a `spawn` that has not finished.
    Embryo,
    /// Running, or able to.
    Ready,
    /// Asleep, or in a wait queue.
    Waiting,
    /// Between jobs.
    AwaitingRelease,
    /// It would be ready, but for its suspension.
    Suspended,
    /// It has ended, and its mutexes and waiters are being seen to.
    Dying,
}

/// What a task that is burning processor time wants done when it has had enough.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Work {
    None,
    ThenReturn,
    ThenComplete,
}

/// What a waiter asks for and what it gets. Each service gives the fields its own meaning.
pub(crate) struct Request {
    pub buffer: Cell<Span>,
    pub number: Cell<usize>,
    pub word: Cell<u32>,
}

/// Every field starts as zero, so that the table takes no room in an image. Those that a switch
/// touches come first, and the alignment keeps an address in the table cheap to work out.
#[repr(C, align(128))]
pub(crate) struct Task {
    pub context: SavedContext,
    /// Neighbours in its level of the ready queue. `next` also chains the free slots.
    pub next: Cell<Option<TaskRef>>,
    pub previous: Cell<Option<TaskRef>>,
    /// How urgent it is now, and how urgent with no boost.
    urgency: Cell<Option<UrgencyRef>>,
    pub own_urgency: Cell<Option<UrgencyRef>>,
    /// Its urgency, if it may take the short way.
    pub shortcut: Cell<Option<UrgencyRef>>,
    /// Its handle while it is alive.
    pub id: Cell<Handle>,
    pub slot: Cell<u16>,
    pub state: Cell<State>,
    /// Switching to or from it must read the clock, for accounting or for the trace.
    pub watched: Cell<bool>,
    pub suspended: Cell<bool>,
    pub timer: Cell<Timer>,
    /// Its job has missed its deadline or been throttled, and is dropped once it holds no mutex.
    pub doomed: Cell<bool>,
    /// Its job has not had the processor yet.
    pub unstarted: Cell<bool>,
    pub work: Cell<Work>,
    pub drops_late_jobs: Cell<bool>,
    pub is_soft: Cell<bool>,
    pub deadline_is_period: Cell<bool>,
    /// It is in the kernel's list for review, which `next_for_review` chains.
    pub awaits_review: Cell<bool>,
    pub next_for_review: Cell<Option<TaskRef>>,

    /// Where it waits, and how its last wait ended.
    pub queue: Cell<Option<QueueRef>>,
    pub node: Node,
    pub arrival: Cell<u64>,
    /// When its timer is due, or else no later than when it last went behind its equals.
    pub moment: Cell<Moment>,
    pub outcome: Cell<Result>,
    pub request: Request,
    /// The object that it waits on, or is copying to or from.
    pub object: Cell<Option<ObjectRef>>,
    /// The mutexes that it holds, from the last one locked.
    pub held: Cell<Option<MutexRef>>,
    /// Tasks whose direct messages it has yet to receive, and has yet to answer.
    pub clients: WaitQueue,
    pub served: WaitQueue,
    /// Where it waits for a client.
    pub listening: WaitQueue,
    pub joiners: WaitQueue,
    /// Tells one direct message of the slot from the next.
    pub tickets: Generations,

    /// What a call of its own has taken and not yet handed over, to free if it is killed meanwhile.
    pub embryo: Cell<Option<TaskRef>>,
    pub unplaced: Cell<Option<UrgencyRef>>,

    /// Orders tasks by creation, which breaks every tie.
    pub birth: Cell<u64>,
    pub timing: Cell<Timing>,
    pub priority: Cell<u16>,
    /// Its own urgency, if the policy ranks it job by job.
    pub job_urgency: Urgency,

    /// The current job, or between jobs the next, and when the one after it is due.
    pub job: Cell<u64>,
    pub release: Cell<u64>,
    pub deadline: Cell<u64>,
    pub next_release: Cell<u64>,
    /// The first job that has neither ended nor missed, and its deadline.
    pub judged_job: Cell<u64>,
    pub judged_at: Cell<u64>,
    /// The last release that it has waited for, or been told that it missed.
    pub reported_job: Cell<u64>,
    /// When it last completed a job.
    pub completed_at: Cell<u64>,

    /// Processor time of the current job, and the readings at which its work and its turn end.
    pub used: Cell<u64>,
    pub work_ends: Cell<u64>,
    pub turn_ends: Cell<u64>,
    pub totals: Cell<Totals>,
    /// The watchdog's episode, and how often it has seen the task in that.
    pub sightings: Cell<(u32, u32)>,
    pub app: Cell<AppId>,
    pub name: Cell<Name>,
    pub terms: Terms,
}

/// What its statistics count.
#[derive(Clone, Copy)]
pub(crate) struct Totals {
    pub completed: u64,
    pub misses: u64,
    pub overruns: u64,
    pub worst_response: u64,
    pub used_by_earlier_jobs: u64,
}

impl Totals {
    pub const ZERO: Self =
        Self { completed: 0, misses: 0, overruns: 0, worst_response: 0, used_by_earlier_jobs: 0 };
}

impl Task {
    pub const fn new() -> Self {
        Self {
            context: Cell::new(0),
            next: Cell::new(None),
            previous: Cell::new(None),
            urgency: Cell::new(None),
            own_urgency: Cell::new(None),
            shortcut: Cell::new(None),
            id: Cell::new(0),
            slot: Cell::new(0),
            state: Cell::new(State::Free),
            watched: Cell::new(false),
            suspended: Cell::new(false),
            timer: Cell::new(Timer::Off),
            doomed: Cell::new(false),
            unstarted: Cell::new(false),
            work: Cell::new(Work::None),
            drops_late_jobs: Cell::new(false),
            is_soft: Cell::new(false),
            deadline_is_period: Cell::new(false),
            awaits_review: Cell::new(false),
            next_for_review: Cell::new(None),
            queue: Cell::new(None),
            node: Node::new(),
            arrival: Cell::new(0),
            moment: Cell::new(Moment::ZERO),
            outcome: Cell::new(Ok(())),
            request: Request {
                buffer: Cell::new(Span::EMPTY),
                number: Cell::new(0),
                word: Cell::new(0),
            },
            object: Cell::new(None),
            held: Cell::new(None),
            clients: WaitQueue::new(),
            served: WaitQueue::new(),
            listening: WaitQueue::new(),
            joiners: WaitQueue::new(),
            tickets: Generations(Cell::new(0)),
            embryo: Cell::new(None),
            unplaced: Cell::new(None),
            birth: Cell::new(0),
            timing: Cell::new(Timing { period: 0, deadline: 0, compute: 0, offset: 0 }),
            priority: Cell::new(0),
            job_urgency: Urgency::new(),
            job: Cell::new(0),
            release: Cell::new(0),
            deadline: Cell::new(0),
            next_release: Cell::new(0),
            judged_job: Cell::new(0),
            judged_at: Cell::new(0),
            reported_job: Cell::new(0),
            completed_at: Cell::new(0),
            used: Cell::new(0),
            work_ends: Cell::new(0),
            turn_ends: Cell::new(0),
            totals: Cell::new(Totals::ZERO),
            sightings: Cell::new((0, 0)),
            app: Cell::new(0),
            name: Cell::new(Name::EMPTY),
            terms: Terms::new(),
        }
    }

    #[inline(always)]
    pub fn slot(&self) -> usize {
        self.slot.get().into()
    }

    /// Every slot has both urgencies from the kernel's start.
    #[inline(always)]
    pub fn urgency(&self) -> UrgencyRef {
        self.urgency.get().unwrap()
    }

    #[inline(always)]
    pub fn set_urgency(&self, urgency: UrgencyRef) {
        self.urgency.set(Some(urgency));
        self.review_shortcut();
    }

    #[inline(always)]
    pub fn level(&self) -> u16 {
        self.urgency.get().map_or(0, |urgency| urgency.level.get())
    }

    #[inline(always)]
    pub fn own_urgency(&self) -> UrgencyRef {
        self.own_urgency.get().unwrap()
    }

    /// The urgency that the policy gave it, even while it is held.
    pub fn rank(&self) -> UrgencyRef {
        self.terms.hold.rank.get().unwrap_or(self.own_urgency())
    }

    /// The last part of a job's key. It is odd, which leaves room just ahead of it.
    #[inline(always)]
    pub fn age(&self) -> u64 {
        2 * self.birth.get() + 1
    }

    #[inline(always)]
    pub fn is_boosted(&self) -> bool {
        !same(self.urgency.get(), self.own_urgency.get())
    }

    #[inline(always)]
    pub fn has_clients(&self) -> bool {
        self.clients.first().is_some() || self.served.first().is_some()
    }

    pub fn is_within_budget(&self) -> bool {
        let compute = self.timing.get().compute;
        compute != NEVER && self.used.get() <= compute
    }

    /// What a policy ranks the current job by. The job keeps its deadline when the period changes.
    pub fn job_timing(&self) -> Timing {
        match self.deadline.get() {
            NEVER => self.timing.get(),
            due => Timing { deadline: due - self.release.get(), ..self.timing.get() },
        }
    }

    pub fn is_periodic(&self) -> bool {
        self.timing.get().period != NEVER
    }

    /// When a job after the current one is due.
    pub fn release_of(&self, job: u64) -> u64 {
        if self.terms.arrivals.are_used() {
            return self.terms.arrivals.release_of(job);
        }
        let periods = self.timing.get().period.saturating_mul(job - self.job.get() - 1);
        self.next_release.get().saturating_add(periods)
    }

    /// The object that must finish what it is doing before this task can be disturbed.
    #[inline]
    pub fn busy_object(&self) -> Option<ObjectRef> {
        self.object.get().filter(|object| object.header.is_busy())
    }
}

/// Whether two references are to one thing. For tasks, `None` is the root stage.
#[inline(always)]
pub(crate) fn same<T>(a: Option<&T>, b: Option<&T>) -> bool {
    a.map_or(core::ptr::null(), core::ptr::from_ref)
        == b.map_or(core::ptr::null(), core::ptr::from_ref)
}

/// A table of unused tasks, for tests of the queues.
#[cfg(test)]
pub(crate) fn table() -> &'static [Task; crate::config::TASKS] {
    let tasks: &[Task; _] = Box::leak(Box::new([const { Task::new() }; _]));
    for (slot, task) in tasks.iter().enumerate() {
        task.slot.set(slot as u16);
        task.job_urgency.key.set((0, 0, slot as u64));
        task.set_urgency(&task.job_urgency);
    }
    tasks
}
