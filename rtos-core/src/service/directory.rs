//! Names for objects, by which other apps find them. Each [realm](crate::Realm) has its own.

use core::cell::Cell;

use rtos_abi::{Error, Handle, MAX_PUBLISHED};

use crate::port::Masked;
use crate::trace::check_name;
use crate::{Kernel, Name, Port, Result};

/// An entry is free once its object is gone.
pub(crate) struct Directory {
    /// Counts the changes, so that a search can run unmasked.
    edition: Cell<u32>,
    entries: [(Cell<Handle>, Cell<Name>); MAX_PUBLISHED],
}

impl Directory {
    pub const fn new() -> Self {
        let entries = [const { (Cell::new(0), Cell::new(Name::EMPTY)) }; _];
        Self { edition: Cell::new(0), entries }
    }
}

impl<P: Port> Kernel<P> {
    /// Serves `zinux_publish`.
    pub fn publish(&'static self, handle: Handle, name: &[u8]) -> Result {
        check_name(name)?;
        let (name, Directory { edition, entries }) = (Name::new(name), &self.directory);
        loop {
            let searched = edition.get();
            let is_taken = self.find(name.as_bytes()).is_ok();
            let free = entries.iter().find(|(handle, _)| !self.object_exists(handle.get()));
            let _masked = Masked::<P>::new();
            if edition.get() != searched {
                continue;
            }
            let header = self.header_of(handle).filter(|header| header.exists());
            let header = header.ok_or(Error::StaleHandle)?;
            if is_taken || header.is_published.get() {
                return Err(Error::Busy);
            }
            let (its_handle, its_name) = free.ok_or(Error::Full)?;
            its_handle.set(handle);
            its_name.set(name);
            header.is_published.set(true);
            edition.set(searched.wrapping_add(1));
            return Ok(());
        }
    }

    /// Serves `zinux_find`.
    pub fn find(&'static self, wanted: &[u8]) -> Result<Handle> {
        check_name(wanted)?;
        let named = self.directory.entries.iter().filter_map(|(handle, name)| {
            let masked = Masked::<P>::new();
            let (handle, name) = (handle.get(), name.get());
            drop(masked);
            (name.as_bytes() == wanted).then_some(handle)
        });
        named
            .filter(|handle| self.object_exists(*handle))
            .find(|handle| self.is_published_to_caller(*handle))
            .ok_or(Error::NotFound)
    }

    /// Whether the object is published, in the caller's realm.
    pub fn is_published_to_caller(&'static self, handle: Handle) -> bool {
        let _masked = Masked::<P>::new();
        self.header_of(handle).is_some_and(|header| {
            header.is_published.get() && self.realm_of(header.app.get()) == self.app().realm.get()
        })
    }
}
