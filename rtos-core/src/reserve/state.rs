//! The state of reserves: each task's scheduling parameters, and what the tasks share.

use core::cell::Cell;

use rtos_abi::{Handle, OnOverrun, Timing};

use super::analysis::Analysis;
use super::keyed::Keyed;
use super::server::{ServerRef, Servers};
use crate::base::Result;
use crate::base::arena::{Buffer, Scratch};
use crate::base::config::{MUTEXES, TASKS};
use crate::base::heap::Heap;
use crate::policy::Policies;
use crate::sched::{Lock, Priority, PriorityRef, Scheduler, TaskRef, Timer, WaitQueue};

/// One task's parameters, and its state under them.
pub(super) struct Parameters {
    pub server: Cell<Option<ServerRef>>,
    pub on_overrun: Cell<OnOverrun>,
    /// The current job has exceeded its budget.
    pub has_overrun: Cell<bool>,
    /// For admission: the longest that less urgent tasks can hold the task up.
    pub blocking: Cell<u64>,
    pub is_admitted: Cell<bool>,
    /// Ends a hold. It is set up when the hold begins.
    pub hold_timer: Timer,
    pub arrivals: Arrivals,
    pub turns: Turns,
    pub links: Links,
}

/// A ring buffer of the releases of a sporadic task's unfinished jobs.
pub(super) struct Arrivals {
    pub buffer: Buffer,
    /// How many jobs there have been, and where in the buffer the next goes.
    pub count: Cell<u64>,
    pub next: Cell<usize>,
    /// The next job is released no sooner.
    pub earliest: Cell<u64>,
}

/// For a task whose jobs the policy ranks again as they go.
pub(super) struct Turns {
    pub used_up: Cell<u32>,
    pub until_used: Cell<u64>,
    /// Its place among such tasks, by deadline.
    pub node: Keyed,
}

/// A task's predecessors and followers.
pub(super) struct Links {
    /// A bit for each predecessor's slot. A task born after `linked_at` only has the slot of one.
    pub predecessors: [Cell<u32>; TASKS.div_ceil(32)],
    pub linked_at: Cell<u64>,
    /// One more than the last job that was cleared to start, and the slot to look at next.
    pub cleared: Cell<u64>,
    pub next_slot: Cell<usize>,
    /// How the wait ended that a dropped job was in, which its task has yet to read.
    pub outcome: Cell<Result>,
    pub has_outcome: Cell<bool>,
    /// Tasks that wait for its job, and whether a job has ended since they began to.
    pub followers: WaitQueue,
    pub has_job_ended: Cell<bool>,
}

/// A mutex under the stack resource policy.
pub(super) struct Resource {
    /// The mutex that this is about. The slot may have gone to another since.
    pub handle: Cell<Handle>,
    /// The shortest relative deadline of its users.
    pub level: Cell<u64>,
    /// The mutex as of its last lock, and its place on the stack by its level then.
    pub stacked: Cell<Option<(&'static Lock, Handle)>>,
    pub node: Keyed,
    /// What it lends its owner is each of these in turn, since a priority must not change while a
    /// task has it.
    pub lendable: [Priority; 2],
}

/// Who is using the analysis. The claim lasts until the change is made, or the caller is killed.
#[derive(Clone, Copy)]
#[repr(u8)]
pub(super) enum Claim {
    None,
    /// The creation of this task, whose birth is given.
    Create(TaskRef, u64),
    /// A `set_period` by this task, or with 0 by a start function.
    Retest(Handle),
}

/// The admission test of a new timing.
pub(super) type Retest<P> =
    fn(&'static Reserves<P>, &Scheduler<P>, TaskRef, &Timing, PriorityRef) -> Result;

pub struct Reserves<P: 'static> {
    pub servers: Servers,
    pub(super) policies: Cell<Option<&'static Policies>>,
    /// The ready tasks that take turns and are not held, by deadline.
    pub(super) by_deadline: Heap<Keyed>,
    /// Whose turn it is. Only that task's rank can be out of date.
    pub(super) turn: Cell<Option<TaskRef>>,
    /// A task has become ready since that turn began.
    pub(super) has_newcomer: Cell<bool>,
    /// The locked mutexes that have a level, the most urgent and latest first.
    pub(super) stack: Heap<Keyed>,
    pub(super) resources: [Resource; MUTEXES],
    /// As a pointer, the test is linked only if a task is admitted.
    pub(super) retest: Cell<Option<Retest<P>>>,
    pub(super) claim: Cell<Claim>,
    pub(super) analysis: Scratch<Analysis>,
    parameters: [Parameters; TASKS],
}

impl<P> Reserves<P> {
    pub const fn new() -> Self {
        Self {
            servers: Servers::new(),
            policies: Cell::new(None),
            by_deadline: Heap::new(),
            turn: Cell::new(None),
            has_newcomer: Cell::new(false),
            stack: Heap::new(),
            resources: [const { Resource::new() }; _],
            retest: Cell::new(None),
            claim: Cell::new(Claim::None),
            analysis: Scratch::new(Analysis::new()),
            parameters: [const { Parameters::new() }; _],
        }
    }

    /// The root stage has no parameters, and must not be asked about.
    pub(super) fn of(&self, task: TaskRef) -> &Parameters {
        &self.parameters[task.slot()]
    }
}

impl Parameters {
    const fn new() -> Self {
        Self {
            server: Cell::new(None),
            on_overrun: Cell::new(OnOverrun::Ignore),
            has_overrun: Cell::new(false),
            blocking: Cell::new(0),
            is_admitted: Cell::new(false),
            hold_timer: Timer::new(),
            arrivals: Arrivals {
                buffer: Buffer::new(),
                count: Cell::new(0),
                next: Cell::new(0),
                earliest: Cell::new(0),
            },
            turns: Turns { used_up: Cell::new(0), until_used: Cell::new(0), node: Keyed::new() },
            links: Links {
                predecessors: [const { Cell::new(0) }; _],
                linked_at: Cell::new(0),
                cleared: Cell::new(0),
                next_slot: Cell::new(0),
                outcome: Cell::new(Ok(())),
                has_outcome: Cell::new(false),
                followers: WaitQueue::new(),
                has_job_ended: Cell::new(false),
            },
        }
    }
}

impl Resource {
    const fn new() -> Self {
        Self {
            handle: Cell::new(0),
            level: Cell::new(0),
            stacked: Cell::new(None),
            node: Keyed::new(),
            lendable: [const { Priority::new() }; 2],
        }
    }
}
