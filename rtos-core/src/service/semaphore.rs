//! Counting semaphores.

use core::cell::Cell;

use rtos_abi::trace::ObjectKind;
use rtos_abi::{Error, FOREVER, Handle, Timeout};

use crate::object::{Blank, Object, Service};
use crate::port::Masked;
use crate::task::State;
use crate::{Kernel, Port, Result};

type SemaphoreRef = &'static Object<Semaphore>;

#[repr(C, align(8))]
pub(crate) struct Semaphore {
    /// Zero while there are waiters.
    count: Cell<u32>,
    /// The count up to which a signal has only to count: the limit, or 0 if there may be waiters.
    quiet_limit: Cell<u32>,
    limit: Cell<u32>,
}

impl Service for Semaphore {}

impl Blank for Semaphore {
    const BLANK: Self =
        Self { count: Cell::new(0), quiet_limit: Cell::new(0), limit: Cell::new(0) };
}

impl<P: Port> Kernel<P> {
    /// Serves `zinux_semaphore_create`.
    pub fn create_semaphore(&'static self, count: u32, limit: u32) -> Result<Handle> {
        if count > limit || limit == 0 {
            return Err(Error::BadArgument);
        }
        self.create((&self.semaphores, ObjectKind::Semaphore), 0, |semaphore| {
            semaphore.count.set(count);
            semaphore.quiet_limit.set(limit);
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
        let Some(semaphore) = self.semaphores.at_rest(handle) else {
            return self.wait_for_unit(masked, handle, timeout);
        };
        match semaphore.state.count.get().checked_sub(1) {
            Some(count) => semaphore.state.count.set(count),
            None if timeout == FOREVER => return self.await_unit(masked, semaphore),
            None => return self.wait_for_unit(masked, handle, timeout),
        }
        Ok(())
    }

    /// Waits for ever, the short way if it can.
    #[inline(never)]
    fn await_unit(&'static self, masked: Masked<P>, semaphore: SemaphoreRef) -> Result {
        if let Some(task) = self.running.get()
            && semaphore.header.waiters.first().is_none()
            && let Some(ring) = self.short_way(task)
        {
            semaphore.state.quiet_limit.set(0);
            self.queue_shortly(task, semaphore);
            self.leave_shortly(task, ring, State::Waiting);
            return task.outcome.get();
        }
        self.wait_for_unit(masked, semaphore.header.handle.get(), FOREVER)
    }

    #[cold]
    #[inline(never)]
    fn wait_for_unit(&'static self, masked: Masked<P>, handle: Handle, timeout: Timeout) -> Result {
        let semaphore = self.open(&masked, &self.semaphores, handle)?;
        let Some(count) = semaphore.state.count.get().checked_sub(1) else {
            let waiter = self.waiter(timeout)?;
            semaphore.state.quiet_limit.set(0);
            return self.wait_on(waiter, semaphore, &semaphore.header.waiters);
        };
        semaphore.state.count.set(count);
        Ok(())
    }

    /// Serves `zinux_semaphore_signal`.
    #[inline(always)]
    pub fn signal_semaphore(&'static self, handle: Handle) -> Result {
        let masked = Masked::<P>::new();
        let Some(semaphore) = self.semaphores.at_rest(handle) else {
            return self.signal_busy(masked, handle);
        };
        let Semaphore { count, quiet_limit, .. } = &semaphore.state;
        if count.get() >= quiet_limit.get() {
            return self.hand_unit_over(masked, semaphore);
        }
        count.update(|count| count + 1);
        Ok(())
    }

    #[cold]
    #[inline(never)]
    fn signal_busy(&'static self, masked: Masked<P>, handle: Handle) -> Result {
        let semaphore = self.open(&masked, &self.semaphores, handle)?;
        self.hand_unit_over(masked, semaphore)
    }

    #[inline(never)]
    fn hand_unit_over(&'static self, masked: Masked<P>, semaphore: SemaphoreRef) -> Result {
        let Object { header, state } = semaphore;
        match header.waiters.first() {
            Some(waiter) => self.serve(masked.caller(), &header.waiters, waiter),
            None if state.count == state.limit => return Err(Error::Full),
            None => {
                state.count.update(|count| count + 1);
                state.quiet_limit.set(state.limit.get());
            }
        }
        Ok(())
    }

    /// Serves `zinux_semaphore_count`.
    pub fn semaphore_count(&'static self, handle: Handle) -> Result<u32> {
        let masked = Masked::<P>::new();
        Ok(self.open(&masked, &self.semaphores, handle)?.state.count.get())
    }
}
