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
use rtos_abi::{BuiltinPolicy, Error, Handle, NEVER, Timing};
use rtos_bounds::Task as Load;
use rtos_bounds::outlook::Outlook;

use crate::object::{Blank, Object, Service};
use crate::port::Masked;
use crate::task::TaskRef;
use crate::urgency::Key;
use crate::{Kernel, Port, Result};

pub(crate) type ServerRef = &'static Object<Server>;

/// Past this many, a chunk that comes back takes the last one along.
const CHUNKS: usize = 8;

#[derive(Clone, Copy, Default)]
struct Chunk {
    from: u64,
    time: u64,
}

pub(crate) struct Server {
    budget: Cell<u64>,
    period: Cell<u64>,
    has_constant_bandwidth: Cell<bool>,
    chunks: RefCell<Deque<Chunk, CHUNKS>>,
    /// What its tasks have used of the first chunk. A boost can take that past the chunk.
    spent: Cell<u64>,
    /// When its tasks last used any.
    spent_at: Cell<u64>,
    pub tasks: Cell<u32>,
    ready_tasks: Cell<u32>,
    /// When a task last ceased to be ready.
    left_at: Cell<u64>,
    /// That of its first task, so that its tasks rank side by side.
    pub birth: Cell<u64>,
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

    fn left(&self) -> u64 {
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
    pub(super) fn has_whole_budget(&self, now: u64) -> bool {
        let is_back = self.spent.get() == 0 || self.returns_at() <= now;
        is_back && self.chunks.borrow().back().is_none_or(|last| last.from <= now)
    }

    fn returns_at(&self) -> u64 {
        self.spent_from().saturating_add(self.period.get())
    }

    /// Whether the next of its tasks to become ready will end a pause.
    pub(super) fn is_paused(&self, now: u64) -> bool {
        // A job that queued behind another follows it with no pause.
        self.ready_tasks.get() == 0 && self.left_at.get() != now
    }

    /// The most that it can take from `now` on. `task` is its timing.
    pub(super) fn outlook(&self, task: Load, now: u64) -> Outlook {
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
    fn pay(&self) {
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

    pub(super) fn join(&self, now: u64) {
        match self.has_constant_bandwidth.get() {
            _ if !self.is_paused(now) => {}
            true => self.resume_at_constant_bandwidth(now),
            false => self.resume_sporadically(now),
        }
        self.ready_tasks.update(|count| count + 1);
    }

    pub(super) fn leave(&self, now: u64) {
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

impl<P: Port> Kernel<P> {
    /// Serves `zinux_server_create`.
    pub fn create_server(&'static self, budget: u64, period: u64) -> Result<Handle> {
        if budget == 0 || budget > period || period == NEVER {
            return Err(if budget == 0 || period == 0 {
                Error::BadTime
            } else {
                Error::BadArgument
            });
        }
        self.create((&self.servers, ObjectKind::Server), 0, |server| {
            server.budget.set(budget);
            server.period.set(period);
            server.left_at.set(NEVER);
            server.fill(0);
        })
    }

    /// Serves `zinux_server_delete`.
    pub fn delete_server(&'static self, handle: Handle) -> Result {
        let masked = Masked::<P>::new();
        masked.refuse_nested()?;
        let server = self.open(&masked, &self.servers, handle)?;
        if server.state.tasks.get() > 0 {
            return Err(Error::Busy);
        }
        self.close(masked.caller(), server);
        Ok(())
    }

    pub(super) fn assign_server(&'static self, task: TaskRef, handle: Handle) -> Result {
        let masked = Masked::<P>::new();
        let server = self.open(&masked, &self.servers, handle)?;
        if server.state.tasks.replace(server.state.tasks.get() + 1) == 0 {
            server.state.birth.set(task.birth.get());
            let is_edf = self.policies.is(BuiltinPolicy::EarliestDeadlineFirst);
            server.state.has_constant_bandwidth.set(is_edf);
        }
        task.terms.server.set(Some(server));
        Ok(())
    }

    /// `None` if the server's rank is fixed.
    fn key_by_server(&self, task: TaskRef, server: ServerRef) -> Option<Key> {
        let (timing, from) = (server.state.timing(), server.state.first().from);
        let tie = match task.terms.turns.are_taken.get() {
            true => from.saturating_add(timing.deadline),
            false => task.release.get(),
        };
        let key = || (self.policies.current().job_rank(&timing, from), tie, task.age());
        task.rank().is_per_job().then(key)
    }

    /// The task is in no queue.
    pub(super) fn rank_by_server(&self, task: TaskRef, server: ServerRef) {
        self.key_by_server(task, server).inspect(|key| task.job_urgency.key.set(*key));
    }

    /// Another of its tasks may have moved the server on, since this one was ranked.
    pub(super) fn server_due(&self, task: TaskRef) -> u64 {
        let server = task.terms.server.get().filter(|_| !task.terms.hold.is_on());
        let (Some(server), now) = (server, self.charged_since.get()) else { return NEVER };
        let key = self.key_by_server(task, server);
        let is_stale = key.is_some_and(|key| key != task.job_urgency.key.get());
        if is_stale || server.state.first().from > now {
            return now;
        }
        now.saturating_add(server.state.left())
    }

    pub(super) fn apply_server(&'static self, task: TaskRef, now: u64) {
        let Some(server) = task.terms.server.get() else { return };
        if server.state.left() == 0 {
            server.state.pay();
        }
        if let Some(key) = self.key_by_server(task, server) {
            self.rekey(task, key);
            self.count_in_rota(task);
        }
        let from = server.state.first().from;
        if from > now {
            self.hold(task, from, server.header.handle.get());
        }
    }
}
