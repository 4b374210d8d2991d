//! Priority inheritance: a task is as urgent as the most urgent of those that wait for it.
//!
//! [`Scheduler::update_priority`] works that out afresh for one task. If the task waits for another
//! in turn, that one's update is deferred, so a chain of any length costs one link a masked stretch.

use core::cell::Cell;
use core::ptr;

use rtos_abi::trace::{ExtraKind, Kind};
use rtos_abi::{Error, Handle, Timeout};

use super::schedule::NeedResched;
use super::state::Scheduler;
use super::state::pending::LOCKED;
use super::task::flag::*;
use super::task::{Lock, PriorityRef, State, TaskRef, WaitQueue};
use crate::base::Result;
use crate::base::port::{Caller, Port, debug_assert_masked, let_interrupts_in};
use crate::base::time::Moment;

impl Lock {
    pub const fn new() -> Self {
        Self {
            waiters: WaitQueue::new(),
            next_held: Cell::new(None),
            ceiling: Cell::new(None),
            lent: Cell::new(None),
            inherits: Cell::new(false),
            is_abandoned: Cell::new(false),
        }
    }

    pub fn reset(&self, inherits: bool, ceiling: Option<PriorityRef>) {
        self.inherits.set(inherits);
        self.ceiling.set(ceiling);
        self.lent.set(None);
        self.is_abandoned.set(false);
    }

    #[inline(always)]
    pub fn owner(&self) -> Option<TaskRef> {
        self.waiters.owner.get()
    }

    #[inline(always)]
    pub fn inherits(&self) -> bool {
        self.inherits.get()
    }

    /// Whether it is free, and taking it changes nothing but its owner.
    #[inline(always)]
    pub fn is_uncontended(&self) -> bool {
        address(self.owner()) | address(self.ceiling.get()) | usize::from(self.is_abandoned.get())
            == 0
    }

    /// The lock that a task locked last, if `handle` names it and giving it up changes only its owner.
    #[inline(always)]
    pub fn plain_to_release(task: TaskRef, handle: Handle) -> Option<&'static Self> {
        let lock = task.held.get()?;
        let effects = address(lock.waiters.first()) | usize::from(task.job.drop_pending.get());
        (lock.waiters.handle() == handle && effects == 0 && !task.is_boosted()).then_some(lock)
    }

    /// The owner's priority must be updated after a change to this, or to `lent`.
    pub fn ceiling(&self) -> &Cell<Option<PriorityRef>> {
        &self.ceiling
    }

    pub fn lent(&self) -> &Cell<Option<PriorityRef>> {
        &self.lent
    }
}

impl<P: Port> Scheduler<P> {
    /// Makes a task the owner of a lock that has none.
    #[inline(always)]
    pub fn add_held(&self, task: TaskRef, lock: &'static Lock) {
        lock.waiters.owner.set(Some(task));
        lock.next_held.set(task.held.replace(Some(lock)));
        self.record_extra(ExtraKind::Locked, task, lock.waiters.handle.get());
    }

    /// Takes from a task the lock that it locked last.
    #[inline(always)]
    pub fn remove_last_held(&self, task: TaskRef, lock: &Lock) {
        lock.waiters.owner.set(None);
        task.held.set(lock.next_held.get());
        self.record_extra(ExtraKind::Unlocked, task, lock.waiters.handle.get());
    }

    /// Gives a task a lock that has no owner, with its ceiling. It fails only to tell of `OwnerDied`.
    #[inline(always)]
    pub fn acquire(&self, task: TaskRef, lock: &'static Lock) -> Result {
        self.add_held(task, lock);
        if lock.ceiling.get().is_some() {
            self.raise_to_ceiling(task, lock);
        }
        if lock.is_abandoned.take() { Err(Error::OwnerDied) } else { Ok(()) }
    }

    #[inline(never)]
    fn raise_to_ceiling(&self, task: TaskRef, lock: &'static Lock) {
        self.hooks.get().inspect(|hooks| hooks.locked(self, lock));
        self.update_priority(task);
    }

    /// The heir has only just become ready, so it goes behind its new equals.
    #[inline(never)]
    fn raise_heir(&self, heir: TaskRef, lock: &'static Lock) {
        self.hooks.get().inspect(|hooks| hooks.locked(self, lock));
        self.set_priorities(heir, heir.base.get(), false);
    }

    /// Takes a lock from its owner, and with it the priority that the lock gave.
    pub fn release(&self, owner: TaskRef, lock: &'static Lock) -> NeedResched {
        self.pass_on(owner, lock, Ok(()));
        self.update_priority(owner);
        if owner.job.drop_pending.get() {
            self.request_update(owner);
        }
        NeedResched
    }

    /// Takes a lock that is being deleted from its owner. The caller must reschedule.
    pub fn confiscate(&self, owner: TaskRef, lock: &Lock) {
        unlink(owner, lock);
        self.record_extra(ExtraKind::Unlocked, owner, lock.waiters.handle.get());
        self.request_update(owner);
    }

    /// Moves a lock from its owner to the first waiter, whose wait ends in `outcome`.
    #[inline(always)]
    pub(super) fn pass_on(&self, owner: TaskRef, lock: &'static Lock, outcome: Result) {
        unlink(owner, lock);
        if let Some(heir) = lock.waiters.first() {
            let NeedResched = self.wake(heir, outcome);
            self.add_held(heir, lock);
            if lock.ceiling.get().is_some() {
                self.raise_heir(heir, lock);
            }
        } else {
            lock.is_abandoned.set(outcome.is_err());
            self.record_extra(ExtraKind::Unlocked, owner, lock.waiters.handle.get());
        }
    }

    /// Has `owner` inherit from the running task, which is about to wait for it.
    #[inline(never)]
    pub fn lend_priority(&self, owner: TaskRef) {
        let priority = self.current.get().priority();
        if priority.is_above(owner.priority()) {
            if !owner.is_boosted() {
                self.record(Kind::Boosted, owner, 1);
            }
            self.change_priority(owner, priority, true);
        }
    }

    /// Works out a task's effective priority again. The caller must reschedule.
    #[inline(always)]
    pub fn update_priority(&self, task: TaskRef) {
        self.set_base_priority(task, task.base.get());
    }

    #[inline(always)]
    pub(super) fn set_base_priority(&self, task: TaskRef, base: PriorityRef) {
        self.set_priorities(task, base, true);
    }

    #[inline(never)]
    fn set_priorities(&self, task: TaskRef, base: PriorityRef, boost_goes_first: bool) {
        debug_assert_masked::<P>();
        let was_boosted = task.is_boosted();
        task.base.set(base);
        let priority = inherited_by(task);
        let is_boosted = !ptr::eq(priority, base);
        if !ptr::eq(priority, task.priority()) {
            self.change_priority(task, priority, boost_goes_first && (was_boosted || is_boosted));
        }
        if was_boosted != is_boosted {
            self.record(Kind::Boosted, task, is_boosted.into());
        }
    }

    /// A boost, or its end, puts a ready task at the head of its new equals: it stands in for the
    /// waiter, or has been preempted. So does the running task's change of its own priority.
    #[inline(always)]
    fn change_priority(&self, task: TaskRef, priority: PriorityRef, is_inherited: bool) {
        if task.state.get() == State::Ready {
            self.requeue(task, priority, is_inherited || ptr::eq(self.current.get(), task));
        } else {
            self.change_priority_of_unready(task, priority, is_inherited);
        }
    }

    #[cold]
    #[inline(never)]
    fn change_priority_of_unready(&self, task: TaskRef, priority: PriorityRef, is_inherited: bool) {
        if task.wake_timer.is_postponable.get() {
            self.stop_postponing(task);
        }
        if task.state.get() == State::Ready {
            return self.requeue(task, priority, is_inherited);
        }
        let queue = task.queue().inspect(|queue| queue.tasks.remove(task));
        task.priority.set(priority);
        if let Some(queue) = queue {
            queue.tasks.insert(task);
            self.queue_changed(queue);
        }
    }

    /// Moves a ready task to the head or the tail of the tasks that have `priority`.
    #[inline(never)]
    pub(super) fn requeue(&self, task: TaskRef, priority: PriorityRef, goes_first: bool) {
        self.ready.remove(task);
        task.priority.set(priority);
        if goes_first {
            task.ready_since.set(Moment::FIRST);
            self.ready.push_front(task, self.current.get());
        } else {
            self.note_when_ready(task);
            self.ready.push_back(task);
        }
    }

    /// Defers to the scheduler what cannot be done here: see [`update`](Self::update).
    #[inline(never)]
    pub fn request_update(&self, task: TaskRef) {
        debug_assert!(self.queue_calls.get().is_some());
        if !task.update_timer.is_queued() {
            self.start_timer(&task.update_timer, Moment::FIRST);
        }
    }

    /// Applies a task's new priority, suspension or pending drop, or takes its end a step further.
    pub(super) fn update(&self, task: TaskRef) {
        let hooks = self.hooks.get().filter(|_| task.has(HOOKED));
        if (task.job.drop_pending.get() && self.help(task))
            || hooks.is_some_and(|hooks| hooks.update(self, task))
        {
            return self.request_update(task);
        }
        if task.state.get() == State::Dying {
            return self.reap(task);
        }
        if task.state.get() == State::Ready && task.has(SUSPENDED) {
            self.withdraw(task, Error::Interrupted);
            task.state.set(State::Suspended);
        }
        self.update_priority(task);
        if task.job.drop_pending.get() && task.held.get().is_none() {
            self.drop_job(task);
        }
    }

    /// Returns the instant at which the running task's wait for `owner` would give up. It refuses
    /// the wait if `owner` waits for that task, at any remove.
    #[inline(always)]
    pub fn may_wait_for(&self, caller: Caller<P>, owner: TaskRef, timeout: Timeout) -> Result<u64> {
        let task = self.current.get();
        let is_chain = || owner.queue().is_some_and(|queue| queue.owner.get().is_some());
        if ptr::eq(owner, task) || (is_chain() && self.leads_to(owner, task)) {
            self.reschedule(caller, NeedResched);
            return Err(Error::Deadlock);
        }
        self.due_of(timeout).inspect_err(|_| self.reschedule(caller, NeedResched))
    }

    /// No task runs during the walk, so the chain can only get shorter. Handlers do run, so the
    /// caller must reschedule even if it then fails.
    #[cold]
    fn leads_to(&self, mut link: TaskRef, task: TaskRef) -> bool {
        self.set_pending(LOCKED);
        while let Some(next) = link.queue().and_then(|queue| queue.owner.get()) {
            link = next;
            let_interrupts_in::<P>();
        }
        self.clear_pending(LOCKED);
        ptr::eq(link, task)
    }
}

/// The most urgent of a task's base priority, its clients' and what its locks give it. A lock with
/// a ceiling inherits as well, in case the ceiling is too low.
#[inline(always)]
fn inherited_by(task: TaskRef) -> PriorityRef {
    let first_of = |queue: &WaitQueue| queue.first().map(|waiter| waiter.priority());
    let mut priority = task.base.get();
    if !task.clients.is_empty() || !task.served.is_empty() {
        priority = priority.at_least(first_of(&task.clients)).at_least(first_of(&task.served));
    }
    let mut held = task.held.get();
    while let Some(lock) = held {
        priority = priority.at_least(first_of(&lock.waiters).filter(|_| lock.inherits.get()));
        if lock.ceiling.get().is_some() {
            priority = priority.at_least(lock.ceiling.get()).at_least(lock.lent.get());
        }
        held = lock.next_held.get();
    }
    priority
}

/// Locks are mostly released in reverse order, so this mostly stops at the first link.
#[inline(always)]
fn unlink(owner: TaskRef, lock: &Lock) {
    lock.waiters.owner.set(None);
    let mut link = &owner.held;
    while let Some(other) = link.get().filter(|held| !ptr::eq(*held, lock)) {
        link = &other.next_held;
    }
    link.set(lock.next_held.get());
}

/// Zero for `None`, so that one test covers several of these.
#[inline(always)]
fn address<T>(reference: Option<&T>) -> usize {
    reference.map_or(0, |it| ptr::from_ref(it).addr())
}
