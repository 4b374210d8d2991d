//! What a task can have besides a rank: turns, a budget, a server, predecessors, arrivals.
//!
//! All of it is reached through one [`Regulator`], which exists only once an app has asked for any
//! of it. An image that never does links none of it, and its calls pay nothing.
//!
//! The regulator looks only at the most urgent ready task. If that may not run, it is *held*, made
//! to wait, or ranked again, and the next one is looked at. Each look is one short event.

pub(crate) mod admission;
mod analysis;
mod arrivals;
mod budget;
mod hold;
mod precedence;
pub(crate) mod server;
pub(crate) mod stack_resource;
mod turns;

use core::cell::Cell;

use rtos_abi::{Error, NEVER, OnOverrun, TaskTerms, Timing};

use crate::config::{MUTEXES, TASKS};
use crate::port::Masked;
use crate::queue::tournament::{Tournament, nodes};
use crate::service::mutex::MutexRef;
use crate::task::{Task, TaskRef};
use crate::urgency::Key;
use crate::{Kernel, Port, Result};

/// A task's terms, and its state under them.
pub(crate) struct Terms {
    pub server: Cell<Option<server::ServerRef>>,
    pub arrivals: arrivals::Arrivals,
    pub turns: turns::Turns,
    pub links: precedence::Links,
    pub hold: hold::Hold,
    on_overrun: Cell<OnOverrun>,
    /// Its current job has.
    has_overrun: Cell<bool>,
    blocking: Cell<u64>,
    /// Set if `admit` made the task. Only an image that calls `admit` links the test.
    pub admission: Cell<Option<&'static dyn admission::Retest>>,
}

impl Terms {
    pub const fn new() -> Self {
        Self {
            server: Cell::new(None),
            arrivals: arrivals::Arrivals::new(),
            turns: turns::Turns::new(),
            links: precedence::Links::new(),
            hold: hold::Hold::new(),
            on_overrun: Cell::new(OnOverrun::Ignore),
            has_overrun: Cell::new(false),
            blocking: Cell::new(0),
            admission: Cell::new(None),
        }
    }
}

impl Task {
    /// The timing that the policy ranks it by.
    pub(crate) fn ranked_timing(&self, own: &Timing) -> Timing {
        self.terms.server.get().map_or(*own, |server| server.state.timing())
    }
}

/// The regulator's own state.
pub(crate) struct Regulation {
    holds: Tournament<hold::ByEnd, { nodes(TASKS) }>,
    turns: turns::Rota,
    ceilings: Tournament<stack_resource::ByLevel, { nodes(MUTEXES) }>,
    pub admission: admission::Admission,
}

impl Regulation {
    pub const fn new() -> Self {
        Self {
            holds: Tournament::new(),
            turns: turns::Rota::new(),
            ceilings: Tournament::new(),
            admission: admission::Admission::new(),
        }
    }
}

/// What the rest of the kernel tells the regulator, masked. Once there is one, every task is watched.
pub(crate) trait Regulator {
    /// When it next has something to do.
    fn next_due(&'static self) -> u64;
    /// Does that.
    fn regulate(&'static self, due: u64);
    /// The task is about to join the ready queue.
    fn becomes_ready(&'static self, task: TaskRef);
    /// It has left it.
    fn ceases_to_be_ready(&'static self, task: TaskRef);
    /// Its job has ended, and it is in no queue.
    fn job_ended(&'static self, task: TaskRef);
    /// It is under review. True if it needs another.
    fn review(&'static self, task: TaskRef) -> bool;
    /// Its slot is about to be freed.
    fn task_ended(&'static self, task: TaskRef);
    /// A mutex with a ceiling has a new owner.
    fn locked(&'static self, mutex: MutexRef);
}

/// Of those due at one instant, the first here is done first.
#[derive(Clone, Copy)]
enum Duty {
    Overrun(TaskRef),
    Precedence(TaskRef),
    Server(TaskRef),
    Turn,
    Ceiling(TaskRef),
    Lift(TaskRef),
}

impl<P: Port> Regulator for Kernel<P> {
    fn next_due(&'static self) -> u64 {
        self.next_duty().0
    }

    fn regulate(&'static self, due: u64) {
        match self.next_duty().1 {
            Duty::Overrun(task) => self.overrun(task),
            Duty::Precedence(task) => self.await_predecessor(task),
            Duty::Server(task) => self.apply_server(task, due),
            Duty::Turn => self.ask_for_turn(due),
            Duty::Ceiling(task) => self.apply_ceiling(task),
            Duty::Lift(task) => self.lift(task),
        }
    }

    fn becomes_ready(&'static self, task: TaskRef) {
        if let Some(server) = task.terms.server.get() {
            // An event is handled as of its instant, and a call as of now.
            let is_event = self.settling.get() && !self.is_in_handler();
            server.state.join(if is_event { self.charged_since.get() } else { self.clock() });
            self.rank_by_server(task, server);
        }
        self.join_rota(task);
    }

    fn ceases_to_be_ready(&'static self, task: TaskRef) {
        task.terms.server.get().inspect(|server| server.state.leave(self.charged_since.get()));
        self.leave_rota(task);
    }

    fn job_ended(&'static self, task: TaskRef) {
        task.terms.has_overrun.set(false);
        task.terms.turns.reset();
        self.forget_hold(task);
        self.tell_followers(task);
    }

    fn review(&'static self, task: TaskRef) -> bool {
        self.wake_follower(task)
    }

    fn task_ended(&'static self, task: TaskRef) {
        let terms = &task.terms;
        terms.server.take().inspect(|server| server.state.tasks.update(|count| count - 1));
        self.arena.free(terms.arrivals.take_buffer());
        terms.links.clear();
        terms.on_overrun.set(OnOverrun::Ignore);
        terms.blocking.set(0);
        terms.admission.set(None);
    }

    fn locked(&'static self, mutex: MutexRef) {
        self.stack_mutex(mutex);
    }
}

impl<P: Port> Kernel<P> {
    pub(crate) fn start_regulating(&'static self) {
        if self.regulator.get().is_none() {
            let masked = Masked::<P>::new();
            self.regulator.set(Some(self));
            drop(masked);
            self.tasks.iter().for_each(|task| self.watch(task));
        }
    }

    /// Gives an embryo its terms. `free_slot` undoes that.
    pub(crate) fn set_terms(&'static self, task: TaskRef, terms: &TaskTerms) -> Result {
        let choices = [OnOverrun::Ignore, OnOverrun::Report, OnOverrun::Throttle];
        let on_overrun = *choices.get(terms.on_overrun as usize).ok_or(Error::BadArgument)?;
        if on_overrun != OnOverrun::Ignore && task.timing.get().compute == NEVER {
            return Err(Error::BadArgument);
        }
        self.start_regulating();
        task.terms.on_overrun.set(on_overrun);
        task.terms.blocking.set(terms.blocking);
        if terms.server != 0 {
            self.assign_server(task, terms.server)?;
        }
        if terms.backlog != 0 {
            self.give_backlog(task, terms.backlog as usize)?;
        }
        Ok(())
    }

    fn next_duty(&self) -> (u64, Duty) {
        let now = self.charged_since.get();
        let mut next = match self.regulation.holds.first() {
            Some(task) => (task.terms.hold.end(), Duty::Lift(task)),
            None => (NEVER, Duty::Turn),
        };
        let mut offer = |due: u64, duty: Duty| {
            if due <= next.0 {
                next = (due, duty);
            }
        };
        let first = self.charged.get();
        if let Some(task) = first.filter(|task| self.is_under_ceiling(task)) {
            offer(now, Duty::Ceiling(task));
        }
        offer(self.turn_due(), Duty::Turn);
        if let Some(task) = first {
            offer(self.server_due(task), Duty::Server(task));
            if task.terms.links.is_unchecked(task) {
                offer(now, Duty::Precedence(task));
            }
            offer(self.overrun_due(task), Duty::Overrun(task));
        }
        next
    }

    /// Changes the rank of a ready task that is ranked job by job.
    fn rekey(&self, task: TaskRef, key: Key) {
        if task.job_urgency.key.get() != key {
            self.ready.remove(task);
            task.job_urgency.key.set(key);
            self.ready.push(task);
            self.review(task);
        }
    }
}
