//! The part of an object that is the same for every kind.

use core::cell::Cell;

use rtos_abi::{Error, Handle};

use crate::base::Result;
use crate::base::app::AppId;
use crate::base::port::{Caller, Masked, Port};
use crate::sched::{Busy, NeedResched, Scheduler, Step, TaskRef, WaitQueue, Waitable};

/// The state of one kind of object.
pub trait Service {
    fn queues(&self) -> &[WaitQueue] {
        &[]
    }

    /// Does the next bounded piece of a copy that is under way. `None` if none is.
    fn go_on_copying(&self) -> Option<Step> {
        None
    }

    /// Does the next bounded piece of work for the waiters. A waiter whose timeout had run out by
    /// `expired_by` must get nothing.
    fn serve_next(&self, _expired_by: u64) -> Step {
        Step::Done
    }

    /// See [`Waitable::waiters_changed`].
    fn waiters_changed(&self) -> bool {
        false
    }

    /// Does the next bounded piece of work that its deletion takes. False if there was none.
    fn wind_up(&self) -> bool {
        false
    }

    /// Frees a deleted object's buffer. False if the buffer is still in others' hands.
    fn free_buffer(&self) -> bool {
        true
    }
}

/// The free slots of a table.
pub(super) struct FreeList {
    /// How many slots have ever been used.
    pub used: Cell<usize>,
    pub last_freed: Cell<Option<&'static Header>>,
}

#[repr(C)]
pub struct Header {
    /// The handle while the object is neither busy nor deleted, so one comparison admits a call.
    open: Cell<Handle>,
    /// The handle that it has, or last had.
    handle: Cell<Handle>,
    app: Cell<AppId>,
    exists: Cell<bool>,
    /// It exists, or is deleted and has yet to give up its slot.
    has_slot: Cell<bool>,
    is_published: Cell<bool>,
    busy: Busy,
    /// The latest instant at which a handler came ahead of timeouts that were due.
    expired_by: Cell<u64>,
    service: Cell<Option<&'static dyn Service>>,
    free_list: Cell<Option<&'static FreeList>>,
    pub(super) next_free: Cell<Option<&'static Header>>,
}

impl Header {
    pub(super) const fn new() -> Self {
        Self {
            open: Cell::new(0),
            handle: Cell::new(0),
            app: Cell::new(0),
            exists: Cell::new(false),
            has_slot: Cell::new(false),
            is_published: Cell::new(false),
            busy: Busy::new(),
            expired_by: Cell::new(0),
            service: Cell::new(None),
            free_list: Cell::new(None),
            next_free: Cell::new(None),
        }
    }

    pub(super) fn bring_to_life(
        &'static self,
        (handle, app): (Handle, AppId),
        service: &'static dyn Service,
        free_list: &'static FreeList,
    ) {
        self.handle.set(handle);
        self.open.set(handle);
        self.app.set(app);
        self.exists.set(true);
        self.has_slot.set(true);
        self.is_published.set(false);
        self.service.set(Some(service));
        self.free_list.set(Some(free_list));
        service.queues().iter().for_each(|queue| queue.label(handle, Some(self)));
    }

    /// [`close`](Waitable::close), for the first slot of a table before any use.
    #[inline(always)]
    pub(super) fn close_unused(&self) {
        self.open.set(1);
    }

    /// Whether `handle` names the object, and nothing is under way in it.
    #[inline(always)]
    pub fn is_open_to(&self, handle: Handle) -> bool {
        self.open.get() == handle
    }

    #[inline(always)]
    pub fn handle(&self) -> Handle {
        self.handle.get()
    }

    pub fn app(&self) -> AppId {
        self.app.get()
    }

    pub fn exists(&self) -> bool {
        self.exists.get()
    }

    pub fn has_slot(&self) -> bool {
        self.has_slot.get()
    }

    pub fn is_busy(&self) -> bool {
        self.busy.is_set()
    }

    pub fn is_published(&self) -> bool {
        self.is_published.get()
    }

    pub fn publish(&self) {
        self.is_published.set(true);
    }

    #[inline(always)]
    pub(super) fn expired_by(&self) -> u64 {
        self.expired_by.get()
    }

    fn first_waiters(&self) -> impl Iterator<Item = TaskRef> {
        self.queues().iter().filter_map(WaitQueue::first)
    }

    /// Finishes whatever is under way, and fails unless `handle` then names the object.
    #[cold]
    pub(super) fn open_slowly<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        caller: Caller<P>,
        handle: Handle,
    ) -> Result {
        sched.refuse_policy()?;
        if self.handle() == handle {
            // A timeout or a drop that is due comes before a handler's call, even if the handler ran first.
            if let Some(now) = sched.unhandled_until() {
                self.expired_by.set(now);
                if self.first_waiters().any(|task| task.expiry(now).is_some()) {
                    sched.mark_busy(self);
                }
            }
            sched.finish(caller, self);
        }
        if self.is_open_to(handle) { Ok(()) } else { Err(Error::StaleHandle) }
    }

    /// Opens the object for a caller that may delete it.
    #[inline(never)]
    pub(super) fn open_to_delete<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: &Masked<P>,
        handle: Handle,
    ) -> Result {
        masked.refuse_nested()?;
        self.open_slowly(sched, masked.caller(), handle)?;
        if self.exists() { Ok(()) } else { Err(Error::StaleHandle) }
    }

    /// Ends an open object, and every wait on it. The caller must not be nested.
    pub fn delete<P: Port>(&'static self, sched: &Scheduler<P>, caller: Caller<P>) {
        self.exists.set(false);
        self.close();
        if self.first_waiters().next().is_some() || !self.give_up_slot() {
            sched.complete(caller, self);
        }
        sched.reschedule(caller, NeedResched);
    }

    /// Frees the slot of a deleted object that has no waiter left, unless its buffer is still lent.
    pub fn give_up_slot(&'static self) -> bool {
        let is_free = self.service.get().is_some_and(Service::free_buffer);
        if let Some(list) = self.free_list.get().filter(|_| is_free && self.has_slot.take()) {
            self.next_free.set(list.last_freed.replace(Some(self)));
        }
        is_free
    }
}

impl Waitable for Header {
    fn busy(&self) -> &Busy {
        &self.busy
    }

    fn queues(&self) -> &[WaitQueue] {
        self.service.get().map_or(&[], Service::queues)
    }

    /// A handle that leads to this slot ends in the slot's number, and this does not.
    fn close(&self) {
        self.open.set(self.handle() ^ 1);
    }

    fn step(&'static self) -> Step {
        let Some(service) = self.service.get() else { return Step::Done };
        if let Some(step) = service.go_on_copying() {
            return step;
        }
        if !self.exists() {
            if service.wind_up() {
                return Step::Worked;
            }
            let Some(task) = self.first_waiters().next() else {
                self.give_up_slot();
                return Step::Done;
            };
            return Step::Wake(task, Err(Error::Deleted));
        }
        let expired = |task: TaskRef| Some(Step::Wake(task, Err(task.expiry(self.expired_by())?)));
        if self.expired_by() != 0
            && let Some(step) = self.first_waiters().find_map(expired)
        {
            service.waiters_changed();
            return step;
        }
        let step = service.serve_next(self.expired_by());
        if matches!(step, Step::Done) {
            self.open.set(self.handle());
        }
        step
    }

    fn waiters_changed(&self) -> bool {
        self.service.get().is_some_and(Service::waiters_changed)
    }
}
