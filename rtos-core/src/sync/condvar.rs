//! Condition variables.

use core::cell::Cell;
use core::slice;

use rtos_abi::{Error, FOREVER, Handle, Timeout};

use super::mutex::Mutexes;
use crate::base::Result;
use crate::base::config::CONDVARS;
use crate::base::port::{Masked, Port};
use crate::object::{Blank, Service, Table, slots};
use crate::sched::{NeedResched, Scheduler, Step, WaitQueue};

pub struct Condvar {
    waiters: WaitQueue,
    is_waking_all: Cell<bool>,
}

impl Service for Condvar {
    fn queues(&self) -> &[WaitQueue] {
        slice::from_ref(&self.waiters)
    }

    fn serve_next(&self, _: u64) -> Step {
        let next = self.waiters.first().filter(|_| self.is_waking_all.get());
        next.map_or(Step::Done, |task| Step::Wake(task, Ok(())))
    }
}

impl Blank for Condvar {
    const BLANK: Self = Self { waiters: WaitQueue::new(), is_waking_all: Cell::new(false) };

    fn may_serve(&self) -> bool {
        !self.waiters.is_empty()
    }
}

pub type Condvars = Table<Condvar, CONDVARS, { slots(CONDVARS) }>;

impl Condvars {
    /// `relocked` gets how the mutex was locked again. It is left alone if that was never unlocked.
    pub fn wait<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        handle: Handle,
        (mutexes, mutex): (&'static Mutexes, Handle),
        timeout: Timeout,
        relocked: &mut Result,
    ) -> Result {
        let masked = Masked::<P>::new();
        let task = sched.calling_task(&masked)?;
        let condvar = &self.open_to_take(sched, &masked, handle)?.state;
        let lock = mutexes.held_by(task, mutex)?;
        let due = sched.due_of(timeout)?;
        let NeedResched = sched.release(task, lock);
        condvar.is_waking_all.set(false);
        let outcome = sched.block_until(masked, &condvar.waiters, due);
        // The caller counts on having the mutex back, so neither a drop nor an early wake ends this.
        loop {
            *relocked = mutexes.lock(sched, mutex, FOREVER);
            if !matches!(relocked, Err(Error::JobDropped | Error::Interrupted)) {
                return outcome;
            }
        }
    }

    pub fn notify<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        handle: Handle,
        all: bool,
    ) -> Result {
        let masked = Masked::<P>::new();
        let condvar = self.open(sched, &masked, handle)?;
        condvar.state.is_waking_all.set(all);
        match condvar.state.waiters.first() {
            Some(_) if all => return condvar.serve(sched, masked),
            Some(waiter) => return sched.hand_over(waiter, masked),
            None => {}
        }
        Ok(())
    }
}
