//! Mutexes. The scheduler's [`Lock`] has the owner, and passes the waiters' priorities on to it.

use core::cell::Cell;
use core::slice;

use rtos_abi::trace::ObjectKind;
use rtos_abi::{Error, FOREVER, Handle, Protocol, Timeout};

use crate::base::config::MUTEXES;
use crate::base::port::{Masked, Port};
use crate::base::{Result, is_same};
use crate::object::{Blank, Service, Table, slots};
use crate::sched::{Lock, Scheduler, TaskRef, WaitQueue};

pub struct Mutex {
    lock: Lock,
    protocol: Cell<Protocol>,
}

impl Service for Mutex {
    fn queues(&self) -> &[WaitQueue] {
        slice::from_ref(&self.lock.waiters)
    }
}

impl Blank for Mutex {
    const BLANK: Self = Self { lock: Lock::new(), protocol: Cell::new(Protocol::Inherit) };
}

pub type Mutexes = Table<Mutex, MUTEXES, { slots(MUTEXES) }>;

impl Mutexes {
    /// `ceiling` is a priority's number, or 0.
    pub fn create_with<P: Port>(
        &'static self,
        sched: &'static Scheduler<P>,
        protocol: u32,
        ceiling: u32,
    ) -> Result<Handle> {
        let protocols = [Protocol::Inherit, Protocol::Ceiling, Protocol::None];
        let protocol = *protocols.get(protocol as usize).ok_or(Error::BadArgument)?;
        let ceiling = match (ceiling, protocol) {
            (0, _) => None,
            (number, Protocol::Ceiling) => Some(sched.numbered_priority(number)?),
            _ => return Err(Error::BadArgument),
        };
        self.create(sched, ObjectKind::Mutex, |mutex, _| {
            mutex.protocol.set(protocol);
            mutex.lock.reset(protocol != Protocol::None, ceiling);
            Ok(())
        })
    }

    pub fn delete_mutex<P: Port>(&'static self, sched: &Scheduler<P>, handle: Handle) -> Result {
        self.delete(sched, handle, |Mutex { lock, .. }| {
            lock.owner().inspect(|owner| sched.confiscate(owner, lock));
            lock.ceiling().take().inspect(|ceiling| sched.free_rank(ceiling));
            Ok(())
        })
    }

    #[inline(always)]
    pub fn lock<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        handle: Handle,
        timeout: Timeout,
    ) -> Result {
        let masked = Masked::<P>::new();
        let task = sched.calling_task(&masked)?;
        if let Some(mutex) = self.at_rest(handle)
            && mutex.state.lock.is_uncontended()
        {
            sched.add_held(task, &mutex.state.lock);
            return Ok(());
        }
        self.lock_contended(sched, masked, handle, timeout)
    }

    #[inline(never)]
    fn lock_contended<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: Masked<P>,
        handle: Handle,
        timeout: Timeout,
    ) -> Result {
        let lock = &self.open_to_take(sched, &masked, handle)?.state.lock;
        let Some(owner) = lock.owner() else { return sched.acquire(sched.waiter(FOREVER)?, lock) };
        let due = sched.may_wait_for(masked.caller(), owner, timeout)?;
        if lock.inherits() {
            sched.lend_priority(owner);
        }
        sched.block_until(masked, &lock.waiters, due)
    }

    /// A guard may be dropped in a critical section, so this works there.
    #[inline(always)]
    pub fn unlock<P: Port>(&'static self, sched: &Scheduler<P>, handle: Handle) -> Result {
        let masked = Masked::<P>::new();
        if let Ok(task) = sched.calling_task(&masked)
            && let Some(lock) = Lock::plain_to_release(task, handle)
        {
            sched.remove_last_held(task, lock);
            return Ok(());
        }
        self.unlock_contended(sched, masked, handle)
    }

    #[inline(never)]
    fn unlock_contended<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: Masked<P>,
        handle: Handle,
    ) -> Result {
        let task = sched.current_task()?;
        let lock = &self.open_to_take(sched, &masked, handle)?.state.lock;
        if !is_same(lock.owner(), task) {
            return Err(Error::NotOwner);
        }
        let has_effect = !lock.waiters.is_empty() || task.is_boosted() || task.has_drop_pending();
        let released = sched.release(task, lock);
        // In a critical section, a needless reschedule would cost an interrupt.
        if has_effect {
            sched.reschedule(masked.caller(), released);
        }
        Ok(())
    }

    /// The lock of a mutex that `task` holds. Such a mutex is never busy.
    pub(super) fn held_by(&'static self, task: TaskRef, handle: Handle) -> Result<&'static Lock> {
        let lock = self.at_rest(handle).map(|mutex| &mutex.state.lock);
        lock.filter(|lock| is_same(lock.owner(), task)).ok_or(Error::NotOwner)
    }

    /// The lock of a mutex that has the ceiling protocol.
    pub fn with_ceiling<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: &Masked<P>,
        handle: Handle,
    ) -> Result<&'static Lock> {
        let mutex = &self.open(sched, masked, handle)?.state;
        (mutex.protocol.get() == Protocol::Ceiling).then_some(&mutex.lock).ok_or(Error::BadArgument)
    }
}
