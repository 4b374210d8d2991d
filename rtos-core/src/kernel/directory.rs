//! Objects of any kind: finding one by its handle, and the names by which other apps find it. Each
//! [realm](crate::Realm) has its own names.

use rtos_abi::{Error, Handle};

use super::Kernel;
use crate::base::Result;
use crate::base::app::Realm;
use crate::base::handle::slot_of;
use crate::base::name::{Name, check_name};
use crate::base::port::{Masked, Port};
use crate::object::Header;

/// How many kinds of object there are.
pub(super) const KINDS: usize = 11;

impl<P: Port> Kernel<P> {
    /// What a table has in a slot, if that has ever been used.
    #[inline(never)]
    pub(super) fn header_at(&self, kind: usize, slot: usize) -> Option<&Header> {
        match kind {
            0 => self.alarms.header_at(slot),
            1 => self.semaphores.header_at(slot),
            2 => self.mutexes.header_at(slot),
            3 => self.condvars.header_at(slot),
            4 => self.flags.header_at(slot),
            5 => self.mailboxes.table.header_at(slot),
            6 => self.queues.table.header_at(slot),
            7 => self.latest_cells.header_at(slot),
            8 => self.fifos.table.header_at(slot),
            9 => self.reserves.servers.header_at(slot),
            _ => self.pools.header_at(slot),
        }
    }

    /// Every slot of a kind that has ever been used.
    pub(super) fn headers_of(&self, kind: usize) -> impl Iterator<Item = &Header> {
        (0..).map_while(move |slot| self.header_at(kind, slot))
    }

    /// The object that has this handle, or had it last. The search runs unmasked, so the caller must
    /// look at the handle again.
    fn header_of(&self, handle: Handle) -> Option<&Header> {
        let mut headers = (0..KINDS).filter_map(|kind| self.header_at(kind, slot_of(handle)));
        headers.find(|header| header.handle() == handle)
    }

    /// Whether an object has this handle or had it last, and passes a test that is made masked.
    #[inline(never)]
    fn object_is(&self, handle: Handle, test: &dyn Fn(&Header) -> bool) -> bool {
        let (header, _masked) = (self.header_of(handle), Masked::<P>::new());
        header.is_some_and(|header| header.handle() == handle && test(header))
    }

    fn object_exists(&self, handle: Handle) -> bool {
        self.object_is(handle, &Header::exists)
    }

    /// Gives an object a name in the trace.
    pub fn name_object(&'static self, object: Handle, name: &[u8]) -> Result {
        check_name(name)?;
        if !self.object_exists(object) {
            return Err(Error::StaleHandle);
        }
        self.sched.record_object_name(object, name);
        Ok(())
    }

    /// Gives an object a name by which the apps of the caller's realm can find it.
    pub fn publish(&'static self, handle: Handle, name: &[u8]) -> Result {
        check_name(name)?;
        let name = Name::new(name);
        loop {
            let searched = self.directory_edition.get();
            let is_taken = self.find(name.as_bytes()).is_ok();
            let free = self.directory.iter().find(|(handle, _)| !self.object_exists(handle.get()));
            let (header, _masked) = (self.header_of(handle), Masked::<P>::new());
            if self.directory_edition.get() != searched {
                continue;
            }
            let header = header.filter(|header| header.exists() && header.handle() == handle);
            let header = header.ok_or(Error::StaleHandle)?;
            if is_taken || header.is_published() {
                return Err(Error::Busy);
            }
            let (its_handle, its_name) = free.ok_or(Error::Full)?;
            its_handle.set(handle);
            its_name.set(name);
            header.publish();
            self.directory_edition.set(searched.wrapping_add(1));
            return Ok(());
        }
    }

    /// The object that is published under a name in the caller's realm.
    pub fn find(&'static self, wanted: &[u8]) -> Result<Handle> {
        check_name(wanted)?;
        let mut named = self.directory.iter().filter_map(|(handle, name)| {
            let masked = Masked::<P>::new();
            let (handle, name) = (handle.get(), name.get());
            drop(masked);
            (name.as_bytes() == wanted).then_some(handle)
        });
        let is_there =
            |handle: &Handle| self.object_exists(*handle) && self.is_published_to_caller(*handle);
        named.find(is_there).ok_or(Error::NotFound)
    }

    /// Whether the object is published, in the caller's realm.
    pub fn is_published_to_caller(&'static self, handle: Handle) -> bool {
        let realm = self.sched.calling_app().realm();
        self.object_is(handle, &|it| it.is_published() && self.sched.app(it.app()).realm() == realm)
    }

    /// Whether the caller's app made this task or object.
    pub fn is_callers(&'static self, handle: Handle) -> bool {
        let masked = Masked::<P>::new();
        let (task_app, own) =
            (self.sched.find_task(handle).map(|it| it.app()), self.sched.app_id());
        drop(masked);
        task_app.map_or_else(|_| self.object_is(handle, &|it| it.app() == own), |app| app == own)
    }

    /// How many objects the untrusted apps have together.
    pub fn untrusted_objects(&'static self) -> usize {
        let headers = (0..KINDS).flat_map(|kind| self.headers_of(kind));
        headers
            .filter(|it| it.has_slot() && self.sched.app(it.app()).realm() != Realm::TRUSTED)
            .count()
    }
}
