//! What every kind of object has: a handle, wait queues, and a way to work in short steps.
//!
//! Most calls are over in one masked stretch. One that copies much, or wakes many, makes the object
//! *busy* instead, and the work goes on a step at a time with interrupts let in between. Whoever
//! wants a busy object first helps to finish it, so each call still seems to happen at once.

mod chores;
mod life;

use core::cell::Cell;

pub(crate) use chores::Chores;
use rtos_abi::Handle;

use crate::AppId;
use crate::memory::{Span, Transfer};
use crate::queue::waiters::WaitQueue;
use crate::task::TaskRef;

pub(crate) type ObjectRef = &'static Object<dyn Service>;

/// What one step of a busy object came to.
pub(crate) enum Step {
    /// There was nothing left to do.
    Idle,
    Worked,
    /// This waiter has what it waited for.
    Wake(TaskRef),
}

/// The state of one kind of object.
pub(crate) trait Service: 'static {
    /// Does the next bounded piece of work for the waiters. No transfer is under way.
    fn step(&self, _header: &'static Header) -> Step {
        Step::Idle
    }

    /// Does the next bounded piece of work that its deletion takes. False if there was none.
    fn wind_up(&self) -> bool {
        false
    }

    /// Whether a deleted object's buffer is still in others' hands.
    fn is_lent(&self) -> bool {
        false
    }
}

/// The state of a slot that has never been used.
pub(crate) trait Blank: Service + Sized {
    const BLANK: Self;
}

#[repr(C)]
pub(crate) struct Header {
    /// The handle while the object is neither busy nor deleted, so one comparison admits a call.
    open: Cell<Handle>,
    pub waiters: WaitQueue,
    /// For a service that has two kinds of waiter.
    pub others: WaitQueue,
    /// The handle that it has, or last had.
    pub handle: Cell<Handle>,
    pub app: Cell<AppId>,
    exists: Cell<bool>,
    pub is_published: Cell<bool>,
    busy: Cell<bool>,
    /// It is among the kernel's [`Chores`], which `next_chore` chains.
    is_chore: Cell<bool>,
    next_chore: Cell<Option<ObjectRef>>,
    /// The first free slot of its table, and the one after this if this is free.
    free_slots: Cell<Option<&'static Cell<usize>>>,
    next_free: Cell<usize>,
    /// Its part of the arena.
    pub buffer: Cell<Span>,
    pub transfer: Transfer,
}

/// The alignment keeps an address in a table cheap to work out.
#[repr(C, align(128))]
pub(crate) struct Object<S: ?Sized> {
    pub header: Header,
    pub state: S,
}

impl Header {
    const fn new() -> Self {
        Self {
            open: Cell::new(0),
            waiters: WaitQueue::new(),
            others: WaitQueue::new(),
            handle: Cell::new(0),
            app: Cell::new(0),
            exists: Cell::new(false),
            is_published: Cell::new(false),
            busy: Cell::new(false),
            is_chore: Cell::new(false),
            next_chore: Cell::new(None),
            free_slots: Cell::new(None),
            next_free: Cell::new(0),
            buffer: Cell::new(Span::EMPTY),
            transfer: Transfer::new(),
        }
    }

    #[inline(never)]
    fn prepare(&self, slot: usize, is_usable: bool, first_free: &'static Cell<usize>) {
        self.handle.set(slot as Handle);
        self.shut();
        if is_usable {
            self.free_slots.set(Some(first_free));
            self.next_free.set(first_free.replace(slot));
        }
    }

    #[inline(always)]
    pub fn is_busy(&self) -> bool {
        self.busy.get()
    }

    /// Whether `handle` names it, and nothing is under way in it.
    #[inline(always)]
    pub fn is_at_rest(&self, handle: Handle) -> bool {
        self.open.get() == handle
    }

    /// Admits no call. A handle that leads here ends in this slot's number, and this does not.
    fn shut(&self) {
        self.open.set(self.handle.get() ^ 1);
    }

    #[inline(always)]
    pub fn exists(&self) -> bool {
        self.exists.get()
    }

    fn is(&self, handle: Handle) -> bool {
        self.exists() && self.handle.get() == handle
    }

    #[inline(always)]
    pub fn has_waiters(&self) -> bool {
        self.waiters.first().is_some() || self.others.first().is_some()
    }

    /// The most urgent of each queue.
    fn first_waiters(&self) -> impl Iterator<Item = TaskRef> {
        self.waiters.first().into_iter().chain(self.others.first())
    }
}

/// A power of two, so that a mask finds a handle's slot.
pub(crate) const fn slots(capacity: usize) -> usize {
    if capacity < 2 { 2 } else { capacity.next_power_of_two() }
}

/// No table has more.
pub(crate) const MOST_SLOTS: usize = {
    use crate::config::*;
    let all = SEMAPHORES | MUTEXES | CONDVARS | FLAGS | MAILBOXES | QUEUES | POOLS | LATEST_CELLS;
    slots(all | ALARMS | SERVERS | rtos_abi::FIFOS)
};

/// The slots of one kind of object. `N` comes from [`slots`].
#[repr(C)]
pub(crate) struct Table<S, const N: usize> {
    slots: [Object<S>; N],
    /// `N` when none is free.
    first_free: Cell<usize>,
}

impl<S: Blank, const N: usize> Table<S, N> {
    pub const fn new() -> Self {
        let slots = [const { Object { header: Header::new(), state: S::BLANK } }; N];
        Self { slots, first_free: Cell::new(0) }
    }

    pub fn prepare(&'static self, capacity: usize) {
        self.first_free.set(N);
        for (slot, object) in self.slots.iter().enumerate().rev() {
            object.header.prepare(slot, slot < capacity, &self.first_free);
        }
    }

    pub fn slots(&self) -> &[Object<S>] {
        &self.slots
    }

    /// The object that a handle names, if nothing is under way in it.
    #[inline(always)]
    pub fn at_rest(&self, handle: Handle) -> Option<&Object<S>> {
        Some(self.slot(handle)).filter(|object| object.header.is_at_rest(handle))
    }

    /// The slot that a handle points at, whatever is in it.
    #[inline(always)]
    pub fn slot(&self, handle: Handle) -> &Object<S> {
        &self.slots[handle as usize % N]
    }
}
