//! Servers: a budget in every period, which tasks share and cannot exceed.
//!
//! The budget is a queue of *chunks*, each usable from its instant on. One that is used up comes
//! back a period after that instant. The two kinds differ only when work comes after a pause.
//!
//! A chunk that is still being used a period after its instant counts from its use instead.
//! Otherwise a server that was kept off the processor would catch up on all its budgets in one burst.

use core::cell::{Cell, RefCell};

use heapless::Deque;
use rtos_abi::trace::ObjectKind;
use rtos_abi::{Error, Handle, NEVER, Timing};
use rtos_bounds::Task as Load;
use rtos_bounds::outlook::Outlook;

use crate::base::Result;
use crate::base::config::SERVERS;
use crate::base::port::Port;
use crate::object::{Blank, Object, Service, Table, slots};
use crate::sched::Scheduler;

pub type ServerRef = &'static Object<Server>;

/// Past this many, a chunk that comes back takes the last one along.
const CHUNKS: usize = 8;

#[derive(Clone, Copy, Default)]
struct Chunk {
    from: u64,
    time: u64,
}

pub struct Server {
    budget: Cell<u64>,
    period: Cell<u64>,
    has_constant_bandwidth: Cell<bool>,
    chunks: RefCell<Deque<Chunk, CHUNKS>>,
    /// What its tasks have used of the first chunk. A boost can take that past the chunk.
    spent: Cell<u64>,
    /// When its tasks last used any.
    spent_at: Cell<u64>,
    tasks: Cell<u32>,
    ready_tasks: Cell<u32>,
    /// When a task last ceased to be ready.
    left_at: Cell<u64>,
    /// That of its first task, so that its tasks rank side by side.
    birth: Cell<u64>,
}

impl Service for Server {}

impl Blank for Server {
    const BLANK: Self = Self {
        budget: Cell::new(0),
        period: Cell::new(0),
        has_constant_bandwidth: Cell::new(false),
        chunks: RefCell::new(Deque::new()),
        spent: Cell::new(0),
        spent_at: Cell::new(0),
        tasks: Cell::new(0),
        ready_tasks: Cell::new(0),
        left_at: Cell::new(0),
        birth: Cell::new(0),
    };
}

impl Server {
    pub fn timing(&self) -> Timing {
        let (period, compute) = (self.period.get(), self.budget.get());
        Timing { period, deadline: period, compute, offset: 0 }
    }

    fn first(&self) -> Chunk {
        self.chunks.borrow().front().copied().unwrap_or_default()
    }

    /// The instant from which the first chunk can be used.
    pub fn usable_from(&self) -> u64 {
        self.first().from
    }

    /// A server's tasks are ranked as if they were as old as its first.
    pub fn birth(&self) -> u64 {
        self.birth.get()
    }

    /// The policy at the first task's birth decides the kind of server.
    pub fn add_task(&self, birth: u64, has_constant_bandwidth: bool) {
        if self.tasks.replace(self.tasks.get() + 1) == 0 {
            self.birth.set(birth);
            self.has_constant_bandwidth.set(has_constant_bandwidth);
        }
    }

    pub fn remove_task(&self) {
        self.tasks.update(|count| count - 1);
    }

    /// What is left of the first chunk.
    pub fn left(&self) -> u64 {
        self.first().time.saturating_sub(self.spent.get())
    }

    /// Counts `time` that one of its tasks has run for, up to `instant`.
    pub fn charge(&self, time: u64, instant: u64) {
        if time > 0 {
            self.spent.update(|spent| spent + time);
            self.spent_at.set(instant);
        }
    }

    /// The instant from which what was spent of the first chunk counts.
    fn spent_from(&self) -> u64 {
        let (from, spent, at) = (self.first().from, self.spent.get(), self.spent_at.get());
        let is_late = spent > 0 && at > from.saturating_add(self.period.get());
        if is_late { from.max(at - spent) } else { from }
    }

    /// Whether all that was spent has come back by `now`.
    pub fn has_whole_budget(&self, now: u64) -> bool {
        let is_back = self.spent.get() == 0 || self.returns_at() <= now;
        is_back && self.chunks.borrow().back().is_none_or(|last| last.from <= now)
    }

    fn returns_at(&self) -> u64 {
        self.spent_from().saturating_add(self.period.get())
    }

    /// Whether the next of its tasks to become ready will end a pause.
    pub fn is_paused(&self, now: u64) -> bool {
        // A job that queued behind another follows it with no pause.
        self.ready_tasks.get() == 0 && self.left_at.get() != now
    }

    /// The most that it can take from `now` on. `task` is its timing.
    pub fn outlook(&self, task: Load, now: u64) -> Outlook {
        let (from, is_bandwidth) = (self.first().from, self.has_constant_bandwidth.get());
        let idle = Outlook { task, left: 0, due: None, next: from.max(now), is_bandwidth };
        if from > now || self.is_paused(now) {
            return idle;
        }
        let left = self.budget.get().saturating_sub(self.spent.get());
        let end = from.saturating_add(self.period.get());
        Outlook { left, due: (left > 0).then_some(end), next: end.max(now), ..idle }
    }

    /// Has what was spent of the first chunk come back a period later.
    pub fn pay(&self) {
        let from = self.returns_at();
        let mut chunks = self.chunks.borrow_mut();
        let Some(first) = chunks.pop_front() else { return };
        let time = self.spent.get().min(first.time);
        self.spent.update(|spent| spent - time);
        if time < first.time {
            let _has_room = chunks.push_front(Chunk { time: first.time - time, ..first });
        }
        let taken_along = if chunks.is_full() { chunks.pop_back() } else { None };
        let time = time + taken_along.map_or(0, |last| last.time);
        let from = chunks.back().map_or(from, |last| from.max(last.from));
        let _has_room = chunks.push_back(Chunk { from, time });
    }

    pub fn join(&self, now: u64) {
        match self.has_constant_bandwidth.get() {
            _ if !self.is_paused(now) => {}
            true => self.resume_at_constant_bandwidth(now),
            false => self.resume_sporadically(now),
        }
        self.ready_tasks.update(|count| count + 1);
    }

    pub fn leave(&self, now: u64) {
        self.left_at.set(now);
        self.ready_tasks.update(|count| count - 1);
    }

    /// It keeps its deadline and what is left, unless that would be more than its share of the time
    /// until then (Abeni and Buttazzo).
    fn resume_at_constant_bandwidth(&self, now: u64) {
        let Some(elapsed) = now.checked_sub(self.spent_from()) else { return };
        let product = |a: u64, b: &Cell<u64>| u128::from(a) * u128::from(b.get());
        if product(elapsed, &self.budget) >= product(self.spent.get(), &self.period) {
            self.fill(now);
        }
    }

    /// All that has come back becomes one chunk, which counts from now (Sprunt, Sha and Lehoczky).
    fn resume_sporadically(&self, now: u64) {
        self.spent.update(|spent| spent.min(self.budget.get()));
        while self.spent.get() > 0 {
            self.pay();
        }
        let (mut chunks, mut time) = (self.chunks.borrow_mut(), 0);
        while let Some(chunk) = chunks.pop_front_if(|chunk| chunk.from <= now) {
            time += chunk.time;
        }
        if time > 0 {
            let _has_room = chunks.push_front(Chunk { from: now, time });
        }
    }

    fn fill(&self, from: u64) {
        let mut chunks = self.chunks.borrow_mut();
        chunks.clear();
        let _has_room = chunks.push_back(Chunk { from, time: self.budget.get() });
        self.spent.set(0);
    }
}

pub type Servers = Table<Server, SERVERS, { slots(SERVERS) }>;

impl Servers {
    pub fn create_with<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        budget: u64,
        period: u64,
    ) -> Result<Handle> {
        if budget == 0 || period == 0 {
            return Err(Error::BadTime);
        }
        if budget > period || period == NEVER {
            return Err(Error::BadArgument);
        }
        self.create(sched, ObjectKind::Server, |server, _| {
            server.budget.set(budget);
            server.period.set(period);
            server.left_at.set(NEVER);
            server.fill(0);
            Ok(())
        })
    }

    pub fn delete_unused<P: Port>(&'static self, sched: &Scheduler<P>, handle: Handle) -> Result {
        self.delete(
            sched,
            handle,
            |server| if server.tasks.get() > 0 { Err(Error::Busy) } else { Ok(()) },
        )
    }
}
