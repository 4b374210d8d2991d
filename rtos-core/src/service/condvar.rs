//! Condition variables.

use core::cell::Cell;

use rtos_abi::trace::ObjectKind;
use rtos_abi::{Error, FOREVER, Handle, Timeout};

use crate::dispatch::Changed;
use crate::object::{Blank, Header, Service, Step};
use crate::port::Masked;
use crate::task::{TaskRef, same};
use crate::{Kernel, Port, Result};

pub(crate) struct Condvar {
    waking_all: Cell<bool>,
}

impl Service for Condvar {
    fn step(&self, header: &'static Header) -> Step {
        let next = header.waiters.first().filter(|_| self.waking_all.get());
        self.waking_all.set(next.is_some());
        next.map_or(Step::Idle, Step::Wake)
    }
}

impl Blank for Condvar {
    const BLANK: Self = Self { waking_all: Cell::new(false) };
}

impl<P: Port> Kernel<P> {
    /// Serves `zinux_condvar_create`.
    pub fn create_condvar(&'static self) -> Result<Handle> {
        self.create((&self.condvars, ObjectKind::Condvar), 0, |_| ())
    }

    /// Serves `zinux_condvar_delete`.
    pub fn delete_condvar(&'static self, handle: Handle) -> Result {
        self.delete(&self.condvars, handle, |_| ())
    }

    /// Serves `zinux_condvar_wait`. `relocked` is left alone if the mutex was never unlocked.
    pub fn wait_condvar(
        &'static self,
        handle: Handle,
        mutex_handle: Handle,
        timeout: Timeout,
        relocked: &mut Result,
    ) -> Result {
        let masked = Masked::<P>::new();
        let task = self.caller(&masked)?;
        let condvar = self.open(&masked, &self.condvars, handle)?;
        // Opening it could let others run, and a mutex that is held is never busy.
        let mutex = Some(self.mutexes.slot(mutex_handle)).filter(|mutex| {
            mutex.header.handle.get() == mutex_handle && same(mutex.owner(), Some(task))
        });
        let mutex = mutex.ok_or(Error::NotOwner)?;
        let waiter = self.waiter(timeout)?;
        let Changed = self.unlock_for(task, mutex);
        let outcome = self.wait_on(waiter, condvar, &condvar.header.waiters);
        *relocked = self.relock(&masked, task, mutex_handle);
        outcome
    }

    /// The caller counts on having the mutex back, so neither a drop nor an early wake ends this.
    fn relock(&'static self, masked: &Masked<P>, task: TaskRef, handle: Handle) -> Result {
        loop {
            match self.lock_for(task, self.open(masked, &self.mutexes, handle)?, FOREVER) {
                Err(Error::JobDropped | Error::Interrupted) => {}
                outcome => return outcome,
            }
        }
    }

    /// Serves `zinux_condvar_notify`.
    pub fn notify(&'static self, handle: Handle, all: bool) -> Result {
        let masked = Masked::<P>::new();
        let condvar = self.open(&masked, &self.condvars, handle)?;
        match condvar.header.waiters.first() {
            None => {}
            Some(_) if all => {
                condvar.state.waking_all.set(true);
                self.carry_out(masked.caller(), condvar);
            }
            Some(waiter) => self.reschedule(masked.caller(), self.end_wait(waiter, Ok(()))),
        }
        Ok(())
    }
}
