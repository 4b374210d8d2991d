//! The slots of one kind of object: making objects, finding them and deleting them.

use core::cell::Cell;

use rtos_abi::trace::ObjectKind;
use rtos_abi::{Error, Handle};

use super::header::{FreeList, Header, Service};
use crate::base::Result;
use crate::base::app::AppId;
use crate::base::handle::slot_of;
use crate::base::port::{Masked, Port};
use crate::sched::{Scheduler, Step};

/// A kind of object.
pub trait Blank: Service + Sized + 'static {
    /// The state of a slot that has never been used.
    const BLANK: Self;

    /// False only if [`Service::serve_next`] is sure to find nothing to do.
    fn may_serve(&self) -> bool {
        false
    }
}

/// The alignment keeps an address in a table cheap to work out.
#[repr(C, align(128))]
pub struct Object<S> {
    pub header: Header,
    pub state: S,
}

impl<S: Blank> Object<S> {
    /// Ends a call that has changed what the waiters wait for. The first waiter is served at once,
    /// and any other work is done in steps.
    #[inline(always)]
    pub fn serve<P: Port>(&'static self, sched: &Scheduler<P>, masked: Masked<P>) -> Result {
        match self.state.serve_next(self.header.expired_by()) {
            Step::Done => {}
            Step::Worked => sched.complete(masked.caller(), &self.header),
            Step::Wake(task, _) if !self.state.may_serve() => return sched.hand_over(task, masked),
            Step::Wake(task, outcome) => {
                let woken = sched.wake(task, outcome);
                if self.state.may_serve() {
                    sched.complete(masked.caller(), &self.header);
                }
                sched.reschedule(masked.caller(), woken);
            }
        }
        Ok(())
    }
}

/// A power of two, so that a mask finds a handle's slot.
pub const fn slots(capacity: usize) -> usize {
    if capacity < 2 { 2 } else { capacity.next_power_of_two() }
}

/// `N` comes from [`slots`], and the first `CAPACITY` of them can be used. With this alignment,
/// one ARM instruction can hold a table's offset in the kernel.
#[repr(C, align(1024))]
pub struct Table<S, const CAPACITY: usize, const N: usize> {
    slots: [Object<S>; N],
    free: FreeList,
}

impl<S: Blank, const CAPACITY: usize, const N: usize> Table<S, CAPACITY, N> {
    pub const fn new() -> Self {
        let slots = [const { Object { header: Header::new(), state: S::BLANK } }; N];
        Self { slots, free: FreeList { used: Cell::new(0), last_freed: Cell::new(None) } }
    }

    /// A slot that has never been used is open to the handle 0, which leads only to the first slot.
    #[inline(always)]
    pub fn prepare(&self) {
        self.slots[0].header.close_unused();
    }

    /// The slot that a handle points at, whatever is in it.
    #[inline(always)]
    pub fn slot(&self, handle: Handle) -> &Object<S> {
        &self.slots[handle as usize % N]
    }

    /// The object that a handle names, if nothing is under way in it. The call must wake no waiter.
    #[inline(always)]
    pub fn at_rest(&self, handle: Handle) -> Option<&Object<S>> {
        let object = self.slot(handle);
        if object.header.is_open_to(handle) {
            return Some(object);
        }
        core::hint::cold_path();
        None
    }

    /// The object that a handle names, once whatever was under way in it has been finished.
    #[inline(always)]
    pub fn open<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: &Masked<P>,
        handle: Handle,
    ) -> Result<&'static Object<S>> {
        let object = self.slot(handle);
        if self.at_rest(handle).is_none() || sched.is_interrupted() {
            object.header.open_slowly(sched, masked.caller(), handle)?;
        }
        Ok(object)
    }

    /// The same, for a call that wakes no waiter, and so need not look for timeouts that are due.
    #[inline(always)]
    pub fn open_to_take<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: &Masked<P>,
        handle: Handle,
    ) -> Result<&'static Object<S>> {
        let object = self.slot(handle);
        if !object.header.is_open_to(handle) {
            object.header.open_slowly(sched, masked.caller(), handle)?;
        }
        Ok(object)
    }

    /// Makes an object, once `set_up` has given it its first state.
    pub fn create<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        kind: ObjectKind,
        set_up: impl FnOnce(&'static S, usize) -> Result,
    ) -> Result<Handle> {
        let _masked = Masked::<P>::new();
        let (slot, app) = vacancy(sched, &self.free, CAPACITY)?;
        let object = self.slot(slot as Handle);
        set_up(&object.state, slot)?;
        Ok(occupy(sched, (&object.header, &object.state), (&self.free, slot), kind, app))
    }

    /// Deletes an object, once `take_down` has undone what is special to its kind.
    pub fn delete<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        handle: Handle,
        take_down: impl FnOnce(&'static S) -> Result,
    ) -> Result {
        let masked = Masked::<P>::new();
        let object = self.slot(handle);
        object.header.open_to_delete(sched, &masked, handle)?;
        take_down(&object.state)?;
        object.header.delete(sched, masked.caller());
        Ok(())
    }

    #[inline(always)]
    pub fn header_at(&self, slot: usize) -> Option<&Header> {
        self.objects().get(slot).map(|object| &object.header)
    }

    /// Every slot that has ever been used.
    pub fn objects(&self) -> &[Object<S>] {
        self.slots.get(..self.free.used.get()).unwrap_or_default()
    }
}

/// The slot for a new object, and the app that is making it.
#[inline(never)]
fn vacancy<P: Port>(
    sched: &Scheduler<P>,
    free: &FreeList,
    capacity: usize,
) -> Result<(usize, AppId)> {
    let slot = free.last_freed.get().map_or(free.used.get(), |it| slot_of(it.handle()));
    if slot < capacity { Ok((slot, sched.creator()?)) } else { Err(Error::NoFreeObject) }
}

/// What `create` does for every kind.
#[inline(never)]
fn occupy<P: Port>(
    sched: &Scheduler<P>,
    (header, service): (&'static Header, &'static dyn Service),
    (free, slot): (&'static FreeList, usize),
    kind: ObjectKind,
    app: AppId,
) -> Handle {
    free.last_freed.set(header.next_free.take());
    free.used.update(|used| used.max(slot + 1));
    let handle =
        sched.static_handles.next_handle(slot).unwrap_or_else(|| sched.handles.next_handle(slot));
    header.bring_to_life((handle, app), service, free);
    sched.use_queues();
    sched.record_object(handle, kind);
    handle
}
