//! What the kernel knows of a task, and the queues in which tasks wait.
//!
//! Tasks and queues point at each other by shared references, and all their state is in `Cell`s
//! that are touched masked. A context switch in the middle of a call so invalidates nothing.

use core::cell::Cell;
use core::ptr;

use rtos_abi::{Error, Handle, NEVER};

use super::job_state::{Job, Totals};
use super::priority::PriorityOf;
use super::timer::TimerOf;
use crate::base::Result;
use crate::base::app::AppId;
use crate::base::callback::EntryPoint;
use crate::base::heap::{Heap, Item, Links};
use crate::base::late::Late;
use crate::base::name::Name;
use crate::base::port::SavedContext;
use crate::base::span::Span;
use crate::base::time::Moment;

/// Tasks live in the scheduler's static table.
pub type TaskRef = &'static Task;

pub type Priority = PriorityOf<Task>;
pub type PriorityRef = &'static Priority;
pub type Timer = TimerOf<Task>;

/// xtask's debugger script has these in the same order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum State {
    Free,
    /// Taken by a `spawn` that has not finished.
    BeingCreated,
    /// Running, or able to.
    Ready,
    /// Between jobs.
    AwaitingRelease,
    /// Ready but for its suspension.
    Suspended,
    /// Ended, with mutexes or waiters still to see to.
    Dying,
    Sleeping,
    /// In a wait queue, for as long as it takes.
    Waiting,
    /// In a wait queue, until `timeout_at`.
    WaitingWithTimeout,
}

/// What a task costs the scheduler beyond a plain wake and switch. Most tasks have none of these.
pub(super) mod flag {
    /// Its processor time is counted.
    pub const ACCOUNTED: u32 = 1 << 2;
    /// It has a time slice, which ends when its processor time reaches `slice_end`.
    pub const SLICED: u32 = 1 << 3;
    /// It is working: it spins until its processor time reaches `work_end`.
    pub const WORKING: u32 = 1 << 4;
    /// The [hooks](crate::sched::Hooks) hear of all that it does.
    pub const HOOKED: u32 = 1 << 5;
    /// Its job has been released, and has not had the processor yet.
    pub const UNSTARTED: u32 = 1 << 6;
    /// It stays out of the ready queue until it is resumed. A switch reads only the byte below.
    pub const SUSPENDED: u32 = 1 << 8;
}

/// A task control block. It is all zeros until the slot's first use, and what a wake and a switch
/// touch comes first. The alignment lets one instruction work out where the root stage's is.
#[repr(C, align(16))]
pub struct Task {
    pub(super) context: SavedContext,
    pub(super) flags: Cell<u32>,
    pub(super) state: Cell<State>,
    /// How its last wait ended.
    pub(super) outcome: Cell<Result>,
    pub(super) slot: Cell<u16>,
    /// Its handle while it is alive.
    pub(super) id: Cell<Handle>,

    /// The effective priority: `base`, or a more urgent one that the task has inherited.
    pub(super) priority: Late<Priority>,
    /// `assigned`, unless the task is held off the processor.
    pub(super) base: Late<Priority>,
    /// What the policy gave it.
    pub(super) assigned: Late<Priority>,
    /// Its neighbours among the ready tasks of its priority. `next` also chains the free slots.
    pub(super) next: Late<Task>,
    pub(super) previous: Late<Task>,

    /// The queue that it is in, while its state says that it is in one.
    pub(super) queue: Late<WaitQueue>,
    links: Links<Task>,
    /// Orders the waiters of one priority.
    pub(super) arrival: Cell<u64>,
    pub(super) timeout_at: Cell<u64>,
    pub request: Request,
    /// The mutexes that it holds, from the last one locked.
    pub(super) held: Cell<Option<&'static Lock>>,

    /// The current job's processor time, and the readings at which its work and its slice end.
    pub(super) used: Cell<u64>,
    pub(super) work_end: Cell<u64>,
    pub(super) slice_end: Cell<u64>,
    /// No later than when it last went behind its equals, and exact if one of them was overdue then.
    pub(super) ready_since: Cell<Moment>,
    /// Orders tasks by creation, which breaks every tie.
    pub(super) birth: Cell<u64>,
    pub(super) job: Job,

    /// Ends a sleep, or releases a job.
    pub(super) wake_timer: Timer,
    /// Due no later than `timeout_at`.
    pub(super) timeout_timer: Timer,
    pub(super) deadline_timer: Timer,
    /// Defers a change that could not be made where it was asked for.
    pub(super) update_timer: Timer,

    /// Tasks whose direct messages it has yet to receive, and has yet to answer.
    pub clients: WaitQueue,
    pub served: WaitQueue,
    /// Where it waits for a client.
    pub listening: WaitQueue,
    pub(super) joiners: WaitQueue,

    /// Its priority, if the policy ranks it job by job.
    pub(super) job_priority: Priority,
    /// The number that the app gave as its priority, whether or not the policy goes by that.
    pub(super) number: Cell<u16>,
    /// How many tasks were made under the policy before this one.
    pub(super) ordinal: Cell<u32>,
    /// The policy ranks its jobs again as they go.
    pub(super) takes_turns: Cell<bool>,
    pub(super) app: Cell<AppId>,
    pub(super) leftovers: Leftovers,
    pub(super) totals: Totals,
    pub(super) name: Cell<Name>,
    pub(super) entry_point: EntryPoint,
}

/// What a waiter asks for and what it gets. Each service gives the fields its own meaning.
pub struct Request {
    pub buffer: Cell<Span>,
    pub number: Cell<usize>,
    pub word: Cell<u32>,
}

/// What a call of the task's has in hand, which the kernel frees if the task is killed meanwhile.
pub(super) struct Leftovers {
    pub child: Cell<Option<TaskRef>>,
    pub rank: Cell<Option<PriorityRef>>,
    /// The object that it is copying to or from.
    pub object: Cell<Option<ObjectRef>>,
    /// Its request holds a pool's block that it has not yet been woken to take.
    pub has_block: Cell<bool>,
}

impl Task {
    #[inline(always)]
    pub(super) fn has(&self, flags: u32) -> bool {
        self.flags.get() & flags != 0
    }

    #[inline(always)]
    pub(super) fn set(&self, flags: u32) {
        self.flags.update(|old| old | flags);
    }

    #[inline(always)]
    pub(super) fn clear(&self, flags: u32) {
        self.flags.update(|old| old & !flags);
    }

    #[inline(always)]
    pub fn priority(&self) -> PriorityRef {
        self.priority.get()
    }

    #[inline(always)]
    pub fn is_boosted(&self) -> bool {
        !ptr::eq(self.priority(), self.base.get())
    }

    /// The last part of a priority's key. It is odd, which leaves room just ahead of it.
    #[inline(always)]
    pub fn age(&self) -> u64 {
        2 * self.birth.get() + 1
    }

    pub fn is_periodic(&self) -> bool {
        self.job.timing.get().period != NEVER
    }

    /// The queue that it waits in.
    #[inline(always)]
    pub fn queue(&self) -> Option<&'static WaitQueue> {
        let waits = matches!(self.state.get(), State::Waiting | State::WaitingWithTimeout);
        waits.then(|| self.queue.get())
    }

    /// Whether it waits with a timeout that had run out by `instant`.
    #[inline(always)]
    pub fn has_timed_out(&self, instant: u64) -> bool {
        self.state.get() == State::WaitingWithTimeout && self.timeout_at.get() <= instant
    }

    /// How its wait was due to end by `instant`: in a timeout, or with its job dropped.
    #[inline(never)]
    pub fn expiry(&self, instant: u64) -> Option<Error> {
        let may_drop = self.job.drops_when_late.get() && self.held.get().is_none();
        match self.has_timed_out(instant) {
            true => Some(Error::Timeout),
            false => {
                (may_drop && self.deadline_timer.due() <= instant).then_some(Error::JobDropped)
            }
        }
    }
}

/// By priority, and equals in order of arrival.
impl Item for Task {
    #[inline(always)]
    fn links(&self) -> &Links<Self> {
        &self.links
    }

    #[inline(always)]
    fn is_before(&self, other: &Self) -> bool {
        match ptr::eq(self.priority(), other.priority()) {
            true => self.arrival < other.arrival,
            false => self.priority().is_above(other.priority()),
        }
    }
}

/// The one kind of queue that every service blocks on.
#[repr(C)]
pub struct WaitQueue {
    pub(super) tasks: Heap<Task>,
    /// The last task that came and found others waiting. It may have left since.
    pub(super) latest: Cell<Option<TaskRef>>,
    /// The task that the waiters wait for. Deadlocks are found by following these.
    pub(super) owner: Cell<Option<TaskRef>>,
    /// What the trace says that the waiters wait for.
    pub(super) handle: Cell<Handle>,
    pub(super) object: Cell<Option<ObjectRef>>,
}

impl WaitQueue {
    pub const fn new() -> Self {
        let (latest, owner, object) = (Cell::new(None), Cell::new(None), Cell::new(None));
        Self { tasks: Heap::new(), latest, owner, handle: Cell::new(0), object }
    }

    /// Says what the queue is part of.
    pub fn label(&self, handle: Handle, object: Option<ObjectRef>) {
        self.handle.set(handle);
        self.object.set(object);
    }

    pub fn handle(&self) -> Handle {
        self.handle.get()
    }

    #[inline(always)]
    pub fn first(&self) -> Option<TaskRef> {
        self.tasks.first()
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.first().is_none()
    }
}

/// A wait queue that one task at a time holds, and which makes that task more urgent.
#[repr(C)]
pub struct Lock {
    pub waiters: WaitQueue,
    /// The owner's next lock.
    pub(super) next_held: Cell<Option<&'static Lock>>,
    pub(super) ceiling: Cell<Option<PriorityRef>>,
    /// Under the stack resource policy, what the owner has from a job that it keeps from starting.
    pub(super) lent: Cell<Option<PriorityRef>>,
    pub(super) inherits: Cell<bool>,
    /// Its owner ended with nobody waiting, and the next one is yet to be told.
    pub(super) is_abandoned: Cell<bool>,
}

pub type ObjectRef = &'static dyn Waitable;

/// An object that tasks wait on. While it is *busy*, work on it is under way, a step at a time.
pub trait Waitable {
    fn busy(&self) -> &Busy;

    fn queues(&self) -> &[WaitQueue];

    /// Keeps calls out until [`step`](Self::step) has found nothing left to do.
    fn close(&self);

    /// Does the next bounded piece of work.
    fn step(&'static self) -> Step;

    /// A waiter has left, or has a new priority. True if another may now be able to go on.
    fn waiters_changed(&self) -> bool;
}

/// The scheduler's part of a [`Waitable`].
pub struct Busy {
    pub(super) is_busy: Cell<bool>,
    /// The object is in the list of deferred work, which `next` chains.
    pub(super) is_listed: Cell<bool>,
    pub(super) next: Cell<Option<ObjectRef>>,
}

/// What one step of a busy object came to.
pub enum Step {
    /// There was nothing left to do.
    Done,
    Worked,
    /// This waiter's wait is to end so.
    Wake(TaskRef, Result),
}
