//! Making objects, finding them, and deleting them.

use core::cell::Cell;

use rtos_abi::trace::ObjectKind;
use rtos_abi::{Error, Handle};

use super::{Blank, Header, Object, ObjectRef, Table};
use crate::dispatch::Changed;
use crate::handle::slot_of;
use crate::memory::Span;
use crate::port::{Caller, Masked};
use crate::{AppId, Kernel, Port, Result};

impl<P: Port> Kernel<P> {
    /// Makes an object with a buffer of `bytes`, if any, and has `set_up` give it its first state.
    pub(crate) fn create<S: Blank, const N: usize>(
        &'static self,
        (table, kind): (&'static Table<S, N>, ObjectKind),
        bytes: usize,
        set_up: impl FnOnce(&S),
    ) -> Result<Handle> {
        let _masked = Masked::<P>::new();
        let object = table.slots.get(table.first_free.get()).ok_or(Error::NoFreeObject)?;
        let handle = self.bring_to_life(&object.header, &table.first_free, kind, bytes)?;
        set_up(&object.state);
        Ok(handle)
    }

    /// What is the same for every kind.
    #[inline(never)]
    fn bring_to_life(
        &'static self,
        header: &Header,
        first_free: &Cell<usize>,
        kind: ObjectKind,
        bytes: usize,
    ) -> Result<Handle> {
        let app = self.maker()?;
        header.buffer.set(match bytes {
            0 => Span::EMPTY,
            _ => self.arena.allocate(bytes).ok_or(Error::NoMemory)?,
        });
        let handle = self.generations.next_handle(first_free.replace(header.next_free.get()));
        header.handle.set(handle);
        header.open.set(handle);
        header.app.set(app);
        header.exists.set(true);
        header.is_published.set(false);
        self.record_object(handle, kind);
        Ok(handle)
    }

    /// The object that a handle names, with nothing under way in it.
    #[inline(always)]
    pub(crate) fn open<S: Blank, const N: usize>(
        &self,
        masked: &Masked<P>,
        table: &'static Table<S, N>,
        handle: Handle,
    ) -> Result<&'static Object<S>> {
        let object = table.slot(handle);
        if object.header.open.get() != handle {
            self.open_busy(masked.caller(), object, handle)?;
        }
        Ok(object)
    }

    #[cold]
    fn open_busy(&self, caller: Caller, object: ObjectRef, handle: Handle) -> Result {
        if object.header.is(handle) {
            self.finish(caller, object);
        }
        if object.header.open.get() == handle { Ok(()) } else { Err(Error::StaleHandle) }
    }

    /// The slot that a handle points at in each table.
    #[inline(always)]
    pub(crate) fn slots_for(&'static self, handle: Handle) -> [ObjectRef; 11] {
        [
            self.semaphores.slot(handle),
            self.mutexes.slot(handle),
            self.queues.slot(handle),
            self.mailboxes.slot(handle),
            self.condvars.slot(handle),
            self.flags.slot(handle),
            self.pools.slot(handle),
            self.latest_cells.slot(handle),
            self.alarms.slot(handle),
            self.fifos.slot(handle),
            self.servers.slot(handle),
        ]
    }

    /// That of the object of any kind that has this handle, or had it last.
    #[inline(never)]
    pub(crate) fn header_of(&'static self, handle: Handle) -> Option<&'static Header> {
        let mut headers = self.slots_for(handle).into_iter().map(|object| &object.header);
        headers.find(|header| header.handle.get() == handle)
    }

    pub(crate) fn object_exists(&'static self, handle: Handle) -> bool {
        let _masked = Masked::<P>::new();
        self.header_of(handle).is_some_and(Header::exists)
    }

    /// Deletes an object, once `take_down` has undone what is special to its kind.
    pub(crate) fn delete<S: Blank, const N: usize>(
        &self,
        table: &'static Table<S, N>,
        handle: Handle,
        take_down: impl FnOnce(&'static Object<S>),
    ) -> Result {
        let masked = Masked::<P>::new();
        masked.refuse_nested()?;
        let object = self.open(&masked, table, handle)?;
        take_down(object);
        self.close(masked.caller(), object);
        Ok(())
    }

    /// Ends an open object, and every wait on it.
    pub(crate) fn close(&self, caller: Caller, object: ObjectRef) {
        object.header.exists.set(false);
        object.header.shut();
        if object.header.has_waiters() || object.state.is_lent() {
            self.carry_out(caller, object);
        } else {
            self.retire(object);
            self.reschedule(caller, Changed);
        }
    }

    pub(crate) fn delete_all_of<S: Blank, const N: usize>(
        &'static self,
        app: AppId,
        table: &Table<S, N>,
        delete: fn(&'static Self, Handle) -> Result,
    ) {
        for Object { header, .. } in &table.slots {
            let masked = Masked::<P>::new();
            let owned = (header.exists() && header.app.get() == app).then(|| header.handle.get());
            drop(masked);
            let _may_have_been_deleted = owned.map(|handle| delete(self, handle));
        }
    }

    /// Frees the slot of a deleted object that has no waiter left.
    pub(crate) fn retire(&self, object: ObjectRef) {
        let header = &object.header;
        if let Some(first_free) = header.free_slots.get().filter(|_| !object.state.is_lent()) {
            header.next_free.set(first_free.replace(slot_of(header.handle.get())));
            self.arena.free(header.buffer.get());
        }
    }
}
