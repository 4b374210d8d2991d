//! Counting semaphores.

use core::cell::Cell;

use rtos_abi::trace::ObjectKind;
use rtos_abi::{Error, Handle, Timeout};

use crate::object::{Blank, Service};
use crate::port::Masked;
use crate::{Kernel, Port, Result};

pub(crate) struct Semaphore {
    /// Zero while there are waiters.
    count: Cell<u32>,
    limit: Cell<u32>,
}

impl Service for Semaphore {}

impl Blank for Semaphore {
    const BLANK: Self = Self { count: Cell::new(0), limit: Cell::new(0) };
}

impl<P: Port> Kernel<P> {
    /// Serves `zinux_semaphore_create`.
    pub fn create_semaphore(&'static self, count: u32, limit: u32) -> Result<Handle> {
        if count > limit || limit == 0 {
            return Err(Error::BadArgument);
        }
        self.create((&self.semaphores, ObjectKind::Semaphore), 0, |semaphore| {
            semaphore.count.set(count);
            semaphore.limit.set(limit);
        })
    }

    /// Serves `zinux_semaphore_delete`.
    pub fn delete_semaphore(&'static self, handle: Handle) -> Result {
        self.delete(&self.semaphores, handle, |_| ())
    }

    /// Serves `zinux_semaphore_wait`.
    #[inline(always)]
    pub fn wait_semaphore(&'static self, handle: Handle, timeout: Timeout) -> Result {
        let masked = self.enter(timeout)?;
        let semaphore = self.open(&masked, &self.semaphores, handle)?;
        let Some(count) = semaphore.state.count.get().checked_sub(1) else {
            return self.wait_on(self.waiter(timeout)?, semaphore, &semaphore.header.waiters);
        };
        semaphore.state.count.set(count);
        Ok(())
    }

    /// Serves `zinux_semaphore_signal`.
    #[inline(always)]
    pub fn signal_semaphore(&'static self, handle: Handle) -> Result {
        let masked = Masked::<P>::new();
        let semaphore = self.open(&masked, &self.semaphores, handle)?;
        let Semaphore { count, limit } = &semaphore.state;
        match semaphore.header.waiters.first() {
            Some(waiter) => self.reschedule(masked.caller(), self.end_wait(waiter, Ok(()))),
            None if count == limit => return Err(Error::Full),
            None => count.update(|count| count + 1),
        }
        Ok(())
    }

    /// Serves `zinux_semaphore_count`.
    pub fn semaphore_count(&'static self, handle: Handle) -> Result<u32> {
        let masked = Masked::<P>::new();
        Ok(self.open(&masked, &self.semaphores, handle)?.state.count.get())
    }
}
