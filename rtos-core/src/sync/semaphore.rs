//! Counting semaphores. A unit goes straight to the first waiter, so nobody can take it meanwhile.

use core::cell::Cell;
use core::slice;

use rtos_abi::trace::ObjectKind;
use rtos_abi::{Error, Handle, NO_WAIT, Timeout};

use crate::base::Result;
use crate::base::config::SEMAPHORES;
use crate::base::port::{Masked, Port};
use crate::object::{Blank, Object, Service, Table, slots};
use crate::sched::{Scheduler, WaitQueue};

#[repr(C, align(8))]
pub struct Semaphore {
    /// Zero while there are waiters.
    count: Cell<u32>,
    /// The count up to which a signal has only to count: the limit, or 0 if there may be waiters.
    quiet_limit: Cell<u32>,
    limit: Cell<u32>,
    waiters: WaitQueue,
}

impl Service for Semaphore {
    fn queues(&self) -> &[WaitQueue] {
        slice::from_ref(&self.waiters)
    }
}

impl Blank for Semaphore {
    const BLANK: Self = Self {
        count: Cell::new(0),
        quiet_limit: Cell::new(0),
        limit: Cell::new(0),
        waiters: WaitQueue::new(),
    };
}

impl Semaphore {
    #[inline(always)]
    fn take_or_wait<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: Masked<P>,
        timeout: Timeout,
    ) -> Result {
        if let Some(count) = self.count.get().checked_sub(1) {
            self.count.set(count);
            return Ok(());
        }
        if timeout != NO_WAIT {
            self.quiet_limit.set(0);
        }
        sched.block(masked, &self.waiters, timeout)
    }
}

pub type Semaphores = Table<Semaphore, SEMAPHORES, { slots(SEMAPHORES) }>;

impl Semaphores {
    pub fn create_with<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        count: u32,
        limit: u32,
    ) -> Result<Handle> {
        if count > limit || limit == 0 {
            return Err(Error::BadArgument);
        }
        self.create(sched, ObjectKind::Semaphore, |semaphore, _| {
            semaphore.count.set(count);
            semaphore.quiet_limit.set(limit);
            semaphore.limit.set(limit);
            Ok(())
        })
    }

    #[inline(always)]
    pub fn wait<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        handle: Handle,
        timeout: Timeout,
    ) -> Result {
        let masked = Masked::new();
        let semaphore = self.at_rest(handle).map(|it| &it.state);
        match semaphore.and_then(|it| sched.check_waiter(&masked, timeout).is_ok().then_some(it)) {
            Some(semaphore) => semaphore.take_or_wait(sched, masked, timeout),
            None => self.open_and_wait(sched, handle, masked, timeout),
        }
    }

    #[cold]
    #[inline(never)]
    fn open_and_wait<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        handle: Handle,
        masked: Masked<P>,
        timeout: Timeout,
    ) -> Result {
        sched.check_waiter(&masked, timeout)?;
        self.open(sched, &masked, handle)?.state.take_or_wait(sched, masked, timeout)
    }

    #[inline(always)]
    pub fn signal<P: Port>(&'static self, sched: &Scheduler<P>, handle: Handle) -> Result {
        let masked = Masked::<P>::new();
        let Some(Object { state, .. }) = self.at_rest(handle) else {
            return self.open_and_signal(sched, handle, masked);
        };
        let (count, quiet_limit) = (state.count.get(), state.quiet_limit.get());
        if count < quiet_limit {
            state.count.set(count + 1);
            return Ok(());
        }
        match state.waiters.first() {
            Some(waiter) if !sched.is_interrupted() => sched.hand_over(waiter, masked),
            _ => self.open_and_signal(sched, handle, masked),
        }
    }

    #[inline(never)]
    fn open_and_signal<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        handle: Handle,
        masked: Masked<P>,
    ) -> Result {
        let semaphore = &self.open(sched, &masked, handle)?.state;
        match semaphore.waiters.first() {
            Some(waiter) => sched.hand_over(waiter, masked),
            None if semaphore.count == semaphore.limit => Err(Error::Full),
            None => {
                semaphore.count.update(|count| count + 1);
                semaphore.quiet_limit.set(semaphore.limit.get());
                Ok(())
            }
        }
    }

    pub fn count<P: Port>(&'static self, sched: &Scheduler<P>, handle: Handle) -> Result<u32> {
        let masked = Masked::new();
        Ok(self.open_to_take(sched, &masked, handle)?.state.count.get())
    }
}
