//! The stack resource policy (Baker): the ceiling protocol for jobs that are ranked one by one.
//!
//! A task's *level* is its relative deadline, and a mutex's the shortest of its users'. A job starts
//! only if its own is shorter than that of every locked mutex. If not, the owner goes just ahead of it.

use core::cell::Cell;

use crate::handle::slot_of;
use crate::object::Object;
use crate::queue::tournament::Order;
use crate::service::mutex::{Mutex, MutexRef};
use crate::task::{TaskRef, same};
use crate::urgency::{Urgency, UrgencyRef};
use crate::{Kernel, Port};

/// A mutex's part.
pub(crate) struct Resource {
    /// 0 if it has no such user.
    pub level: Cell<u64>,
    /// It has been locked since it had one. A deleted mutex's slot may still be on the stack.
    is_stacked: Cell<bool>,
    /// Its level at the last lock, and that lock's number. Of two with one level, the later is on top.
    stacked_level: Cell<u64>,
    locked: Cell<u64>,
    /// What its owner has from a job that it keeps from starting.
    pub lent: Cell<Option<UrgencyRef>>,
    /// That is each of these in turn, since an urgency must not change while a task has it.
    urgencies: [Urgency; 2],
}

impl Resource {
    pub const fn new() -> Self {
        Self {
            level: Cell::new(0),
            is_stacked: Cell::new(false),
            stacked_level: Cell::new(0),
            locked: Cell::new(0),
            lent: Cell::new(None),
            urgencies: [const { Urgency::new() }; 2],
        }
    }

    pub fn reset(&self) {
        self.level.set(0);
        self.is_stacked.set(false);
        self.lent.set(None);
    }

    pub fn add_level(&self, level: u64) {
        self.level.update(|old| if old == 0 { level } else { old.min(level) });
    }
}

pub(super) struct ByLevel;

impl Order for ByLevel {
    type Item = Object<Mutex>;

    fn is_before(a: &Object<Mutex>, b: &Object<Mutex>) -> bool {
        let (a, b) = (&a.state.resource, &b.state.resource);
        (&a.stacked_level, &b.locked) < (&b.stacked_level, &a.locked)
    }
}

impl<P: Port> Kernel<P> {
    /// An unlock leaves the mutex here, and so costs nothing: it goes when it is next in the way.
    pub(super) fn stack_mutex(&self, mutex: MutexRef) {
        let resource = &mutex.state.resource;
        if resource.level.get() != 0 {
            resource.lent.set(None);
            resource.is_stacked.set(true);
            resource.locked.set(self.next_number());
            resource.stacked_level.set(resource.level.get());
            self.regulation.ceilings.place(slot_of(mutex.header.handle.get()), mutex);
        }
    }

    /// A task on a server is exempt, since what is left of a budget can be due at any time. So is
    /// one that takes turns, which its deadline does not rank.
    pub(super) fn is_under_ceiling(&self, task: TaskRef) -> bool {
        let Some(mutex) = self.regulation.ceilings.first() else { return false };
        let resource = &mutex.state.resource;
        let has_lent = resource.lent.get().is_some_and(|lent| !task.urgency().is_above(lent));
        task.unstarted.get()
            && task.own_urgency().is_per_job()
            && task.terms.server.get().is_none()
            && !task.terms.turns.are_taken.get()
            && task.timing.get().deadline >= resource.stacked_level.get()
            && !(has_lent && mutex.owner().is_some())
    }

    pub(super) fn apply_ceiling(&self, task: TaskRef) {
        let Some(mutex) = self.regulation.ceilings.first() else { return };
        let Resource { is_stacked, lent, urgencies: [a, b], .. } = &mutex.state.resource;
        let Some(owner) = mutex.owner().filter(|_| is_stacked.get()) else {
            lent.set(None);
            return self.regulation.ceilings.remove(slot_of(mutex.header.handle.get()));
        };
        let (urgency, (rank, tie, age)) =
            (if same(lent.get(), Some(a)) { b } else { a }, task.urgency().key.get());
        urgency.key.set((rank, tie, age.saturating_sub(1)));
        lent.set(Some(urgency));
        self.review(owner);
    }
}
