//! Mutexes. `review.rs` works out how urgent their owners are.

use core::cell::Cell;

use rtos_abi::trace::{ExtraKind, ObjectKind};
use rtos_abi::{Error, FOREVER, Handle, Protocol, Timeout};

use crate::dispatch::Changed;
use crate::object::{Blank, Object, Service};
use crate::port::Masked;
use crate::task::{State, TaskRef, same};
use crate::terms::stack_resource::Resource;
use crate::trace::Kind;
use crate::urgency::UrgencyRef;
use crate::{Kernel, Port, Result};

pub(crate) type MutexRef = &'static Object<Mutex>;

/// Its owner is that of its queue.
#[repr(C)]
pub(crate) struct Mutex {
    /// The owner's next mutex.
    pub next_held: Cell<Option<MutexRef>>,
    pub ceiling: Cell<Option<UrgencyRef>>,
    pub protocol: Cell<Protocol>,
    /// Its owner ended with nobody waiting, and the next one is yet to be told.
    abandoned: Cell<bool>,
    pub resource: Resource,
}

impl Service for Mutex {}

impl Blank for Mutex {
    const BLANK: Self = Self {
        next_held: Cell::new(None),
        ceiling: Cell::new(None),
        resource: Resource::new(),
        protocol: Cell::new(Protocol::Inherit),
        abandoned: Cell::new(false),
    };
}

impl Object<Mutex> {
    #[inline(always)]
    pub fn owner(&self) -> Option<TaskRef> {
        self.header.waiters.owner.get()
    }

    /// Whether getting it changes nothing but its owner.
    #[inline(always)]
    fn is_simple(&self) -> bool {
        self.state.ceiling.get().is_none() && !self.state.abandoned.get()
    }

    /// `urgency`, or what holding this mutex makes of it. One with a ceiling inherits as well, in
    /// case the ceiling is too low.
    pub fn raise(&self, urgency: UrgencyRef) -> UrgencyRef {
        let inherits = self.state.protocol.get() != Protocol::None;
        let waiter = self.header.waiters.first().filter(|_| inherits);
        let urgency = urgency.at_least(waiter.map(|task| task.urgency()));
        match self.state.ceiling.get() {
            None => urgency,
            ceiling => urgency.at_least(ceiling).at_least(self.state.resource.lent.get()),
        }
    }

    #[inline(always)]
    fn give_to(&'static self, task: TaskRef) {
        self.header.waiters.owner.set(Some(task));
        self.state.next_held.set(task.held.replace(Some(self)));
    }

    /// Mutexes are mostly unlocked in reverse order, so this is mostly the first link.
    fn take_from(&self, owner: TaskRef) {
        self.header.waiters.owner.set(None);
        let mut link = &owner.held;
        while let Some(other) = link.get().filter(|held| !same(Some(*held), Some(self))) {
            link = &other.state.next_held;
        }
        link.set(self.state.next_held.get());
    }
}

impl<P: Port> Kernel<P> {
    /// Serves `zinux_mutex_create`.
    pub fn create_mutex(&'static self, protocol: u32, ceiling: u32) -> Result<Handle> {
        let protocols = [Protocol::Inherit, Protocol::Ceiling, Protocol::None];
        let protocol = *protocols.get(protocol as usize).ok_or(Error::BadArgument)?;
        let ceiling = match (ceiling, protocol) {
            (0, _) => None,
            (priority, Protocol::Ceiling) => Some(self.urgency_of_priority(priority)?),
            _ => return Err(Error::BadArgument),
        };
        self.create((&self.mutexes, ObjectKind::Mutex), 0, |mutex| {
            mutex.protocol.set(protocol);
            mutex.ceiling.set(ceiling);
            mutex.resource.reset();
            mutex.abandoned.set(false);
        })
    }

    /// Serves `zinux_mutex_delete`.
    pub fn delete_mutex(&'static self, handle: Handle) -> Result {
        self.delete(&self.mutexes, handle, |mutex| {
            if let Some(owner) = mutex.owner() {
                mutex.take_from(owner);
                self.record_extra(ExtraKind::Unlocked, owner, handle);
                self.ask_for_review(owner);
            }
            mutex.state.ceiling.take().inspect(|ceiling| self.ranking.give_back(ceiling));
        })
    }

    /// Serves `zinux_mutex_lock`.
    #[inline(always)]
    pub fn lock(&'static self, handle: Handle, timeout: Timeout) -> Result {
        let masked = Masked::<P>::new();
        let task = self.caller(&masked)?;
        match self.mutexes.at_rest(handle) {
            Some(mutex) if mutex.owner().is_none() && mutex.is_simple() => mutex.give_to(task),
            _ => return self.lock_fully(masked, handle, timeout),
        }
        self.record_extra(ExtraKind::Locked, task, handle);
        Ok(())
    }

    #[cold]
    #[inline(never)]
    fn lock_fully(&'static self, masked: Masked<P>, handle: Handle, timeout: Timeout) -> Result {
        let task = self.caller(&masked)?;
        let mutex = self.open(&masked, &self.mutexes, handle)?;
        if timeout == FOREVER && self.wait_for_owner_shortly(task, mutex).is_some() {
            return task.outcome.get();
        }
        self.lock_for(task, mutex, timeout)
    }

    /// The short way, for the first to wait for a less urgent owner that is ready.
    #[inline(always)]
    fn wait_for_owner_shortly(&self, task: TaskRef, mutex: MutexRef) -> Option<()> {
        let owner = mutex.owner().filter(|owner| owner.state.get() == State::Ready)?;
        let (ring, owners_ring) = (self.short_way(task)?, self.short_way(owner)?);
        let inherits = mutex.state.protocol.get() == Protocol::Inherit;
        if !inherits || mutex.header.waiters.first().is_some() || !ring.is_above(owner) {
            return None;
        }
        self.queue_shortly(task, mutex);
        task.state.set(State::Waiting);
        self.ready.remove_first(ring, task);
        self.shift_shortly(owner, owners_ring, task.urgency());
        self.switch_from(task, Some(owner));
        Some(())
    }

    #[inline(never)]
    pub(crate) fn lock_for(&self, task: TaskRef, mutex: MutexRef, timeout: Timeout) -> Result {
        if let Some(owner) = mutex.owner() {
            return self.wait_for_owner(task, mutex, owner, timeout);
        }
        mutex.give_to(task);
        self.record_extra(ExtraKind::Locked, task, mutex.header.handle.get());
        if mutex.state.ceiling.get().is_some() {
            self.raise_to_ceiling(task, mutex);
        }
        if mutex.state.abandoned.replace(false) { Err(Error::OwnerDied) } else { Ok(()) }
    }

    #[inline(never)]
    fn raise_to_ceiling(&self, owner: TaskRef, mutex: MutexRef) {
        self.regulator.get().inspect(|regulator| regulator.locked(mutex));
        self.review(owner);
    }

    #[inline(never)]
    fn wait_for_owner(
        &self,
        task: TaskRef,
        mutex: MutexRef,
        owner: TaskRef,
        timeout: Timeout,
    ) -> Result {
        let waiter = self.refuse_deadlock(task, owner).and_then(|()| self.waiter(timeout));
        let waiter = waiter.or_else(|error| self.fail(error))?;
        self.join_queue_of(task, mutex, &mutex.header.waiters);
        self.review(owner);
        self.block(waiter)
    }

    /// Serves `zinux_mutex_unlock`. A guard may be dropped in a critical section, so this works there.
    #[inline(always)]
    pub fn unlock(&'static self, handle: Handle) -> Result {
        let masked = Masked::<P>::new();
        // The head of a task's list is a mutex that it owns.
        if let Ok(task) = self.caller(&masked)
            && let Some(mutex) = task.held.get()
            && mutex.header.is_at_rest(handle)
            && mutex.header.waiters.first().is_none()
            && !task.is_boosted()
            && !task.doomed.get()
        {
            mutex.header.waiters.owner.set(None);
            task.held.set(mutex.state.next_held.get());
            self.record_extra(ExtraKind::Unlocked, task, handle);
            return Ok(());
        }
        self.unlock_fully(masked, handle)
    }

    #[cold]
    #[inline(never)]
    fn unlock_fully(&'static self, masked: Masked<P>, handle: Handle) -> Result {
        let task = self.current_task().ok_or(Error::WrongContext)?;
        let mutex = self.open(&masked, &self.mutexes, handle)?;
        if !same(mutex.owner(), Some(task)) {
            return Err(Error::NotOwner);
        }
        let is_eventful = mutex.header.has_waiters() || task.is_boosted() || task.doomed.get();
        if !is_eventful {
            mutex.take_from(task);
            self.record_extra(ExtraKind::Unlocked, task, handle);
        } else {
            let changed = self.pass_on_shortly(task, mutex);
            self.reschedule(
                masked.caller(),
                changed.unwrap_or_else(|| self.unlock_for(task, mutex)),
            );
        }
        Ok(())
    }

    /// The short way, for an owner whose one waiter is all that makes it urgent.
    #[inline(always)]
    fn pass_on_shortly(&self, task: TaskRef, mutex: MutexRef) -> Option<Changed> {
        let heir = mutex.header.waiters.first().filter(|_| mutex.is_simple())?;
        let (ring, heirs_ring) = (self.short_way(task)?, self.short_way_from_queue(heir)?);
        let holds_no_other =
            same(task.held.get(), Some(mutex)) && mutex.state.next_held.get().is_none();
        if !holds_no_other || task.has_clients() || task.doomed.get() || !task.is_boosted() {
            return None;
        }
        task.held.set(None);
        self.unqueue_shortly(&mutex.header.waiters, heir);
        mutex.give_to(heir);
        heir.state.set(State::Ready);
        self.ready.append(heirs_ring, heir);
        self.shift_shortly(task, ring, task.own_urgency());
        Some(Changed)
    }

    #[inline(never)]
    pub(crate) fn unlock_for(&self, task: TaskRef, mutex: MutexRef) -> Changed {
        self.pass_on(task, mutex, Ok(()));
        self.review(task);
        if task.doomed.get() {
            self.ask_for_review(task);
        }
        Changed
    }

    /// Takes a mutex from its owner, and gives it to the first waiter, whose lock ends in `outcome`.
    pub(crate) fn pass_on(&self, owner: TaskRef, mutex: MutexRef, outcome: Result) {
        mutex.take_from(owner);
        let Some(heir) = mutex.header.waiters.first() else {
            self.record_extra(ExtraKind::Unlocked, owner, mutex.header.handle.get());
            return mutex.state.abandoned.set(outcome.is_err());
        };
        self.leave_wait(heir, outcome);
        mutex.give_to(heir);
        self.record_extra(ExtraKind::Locked, heir, mutex.header.handle.get());
        // The other waiters are no more urgent than the heir.
        if mutex.state.ceiling.get().is_some() {
            self.raise_to_ceiling(heir, mutex);
        }
        self.record(Kind::Woke, Some(heir), 0);
        self.make_ready(heir);
    }
}
