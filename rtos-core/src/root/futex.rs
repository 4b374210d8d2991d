//! Futexes: wait queues that the root stage's threads name by a number, and that nobody creates.
//!
//! A queue exists only while a task waits in it, so there are never more queues than tasks. The
//! caller keeps the state that its tasks wait for. It passes a *ticket*, the count of wakes from
//! before it looked at that state, and a wait is refused if there has been a wake since.
//!
//! To wake all of a queue's tasks is to *close* it: newcomers get another queue, and each task
//! that leaves the closed one wakes the next. So the waker's priority delays none of them.

use core::cell::Cell;

use rtos_abi::{Error, Handle, Timeout};

use crate::base::config::TASKS;
use crate::base::port::{Masked, Port};
use crate::base::{Result, is_same};
use crate::sched::{Lock, NeedResched, Scheduler, TaskRef};

const BUCKETS: usize = 32;

type Link = Cell<Option<&'static Futex>>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Free,
    Open,
    /// All its waiters are to be woken.
    Closed,
}

struct Futex {
    /// The owner is the task that inherits from the waiters.
    lock: Lock,
    key: Cell<u64>,
    stage: Cell<Stage>,
    /// The next in its bucket, or the next that is free.
    next: Link,
    /// What points at it, while it is open.
    link: Cell<Option<&'static Link>>,
}

/// The queues. Only a root stage that has threads needs them, so it keeps them.
pub struct Futexes {
    wakes: Cell<u32>,
    /// Counts the changes to the buckets.
    version: Cell<u32>,
    used: Cell<usize>,
    free: Link,
    buckets: [Link; BUCKETS],
    /// By slot, the queue that each task has entered and not left.
    entered: [Link; TASKS],
    futexes: [Futex; TASKS],
}

impl Futexes {
    /// All zeros.
    #[expect(clippy::new_without_default, reason = "it is only ever a static")]
    pub const fn new() -> Self {
        Self {
            wakes: Cell::new(0),
            version: Cell::new(0),
            used: Cell::new(0),
            free: Cell::new(None),
            buckets: [const { Cell::new(None) }; _],
            entered: [const { Cell::new(None) }; _],
            futexes: [const {
                Futex {
                    lock: Lock::new(),
                    key: Cell::new(0),
                    stage: Cell::new(Stage::Free),
                    next: Cell::new(None),
                    link: Cell::new(None),
                }
            }; _],
        }
    }

    /// The ticket for a wait that is decided on from now.
    #[inline(always)]
    pub fn ticket(&self) -> u32 {
        self.wakes.get()
    }

    /// Refuses the waits that have been decided on, and have not begun. The caller is masked.
    #[inline(always)]
    pub fn outdate_tickets(&self) {
        self.wakes.update(|wakes| wakes.wrapping_add(1));
    }

    /// `owner` is the task that inherits the caller's priority, or a stale id. `Busy` means that
    /// the caller must look at its state again.
    pub(crate) fn wait<P: Port>(
        &'static self,
        sched: &'static Scheduler<P>,
        (key, ticket): (u64, u32),
        owner: Handle,
        timeout: Timeout,
    ) -> Result {
        let masked = Masked::<P>::new();
        let task = sched.calling_task(&masked)?;
        let found = self.find(&masked, key);
        if ticket != self.ticket() {
            return Err(Error::Busy);
        }
        let owner = sched.find_task(owner).ok();
        // To give waiters a new owner could close a cycle, so each is woken and asks again.
        if let Some(futex) = found.filter(|futex| futex.is_misowned(task, owner)) {
            self.close(futex, Stage::Closed);
            sched.reschedule(masked.caller(), futex.wake_first(sched));
            return Err(Error::Busy);
        }
        let owner = owner.or(found.and_then(|futex| futex.lock.owner()));
        let due = match owner {
            Some(owner) => sched.may_wait_for(masked.caller(), owner, timeout)?,
            None => sched.due_of(timeout)?,
        };
        let futex = found.or_else(|| self.open(key)).ok_or(Error::NoFreeObject)?;
        self.entered[task.slot()].set(Some(futex));
        sched.use_queues();
        if let Some(owner) = owner {
            if futex.lock.owner().is_none() {
                sched.add_held(owner, &futex.lock);
            }
            sched.lend_priority(owner);
        }
        let outcome = sched.block_until(masked, &futex.lock.waiters, due);
        let masked = Masked::<P>::new();
        if let Some(need) = self.leave(sched, task.slot()) {
            sched.reschedule(masked.caller(), need);
        }
        outcome
    }

    /// Wakes the most urgent task that waits on `key`, or all of them. False if there was none.
    pub(crate) fn wake<P: Port>(&'static self, sched: &Scheduler<P>, key: u64, all: bool) -> bool {
        let masked = Masked::<P>::new();
        self.outdate_tickets();
        let found = self.find(&masked, key).filter(|futex| !futex.lock.waiters.is_empty());
        let Some(futex) = found else { return false };
        if all {
            self.close(futex, Stage::Closed);
        }
        loop {
            sched.reschedule(masked.caller(), futex.wake_first(sched));
            masked.caller().pause();
            // The queue may be another by now. If so, its waiters are to be woken too.
            if !futex.is_draining() {
                return true;
            }
        }
    }

    /// Call it masked, when the task in `slot` has stopped waiting or has ended.
    #[inline(never)]
    pub(crate) fn leave<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        slot: usize,
    ) -> Option<NeedResched> {
        let futex = self.entered.get(slot)?.take()?;
        if futex.is_draining() {
            return Some(futex.wake_first(sched));
        }
        if futex.stage.get() == Stage::Free || !futex.lock.waiters.is_empty() {
            return None;
        }
        self.close(futex, Stage::Free);
        futex.next.set(self.free.replace(Some(futex)));
        Some(sched.release(futex.lock.owner()?, &futex.lock))
    }

    fn bucket(&self, key: u64) -> &Link {
        let mixed = (key as u32).wrapping_mul(0x9e37_79b9);
        &self.buckets[(mixed >> (u32::BITS - BUCKETS.ilog2())) as usize]
    }

    /// Lets interrupts in after each queue that it passes.
    #[inline(never)]
    fn find<P: Port>(&self, masked: &Masked<P>, key: u64) -> Option<&'static Futex> {
        let mut futex = self.bucket(key).get()?;
        while futex.key.get() != key {
            let version = self.version.get();
            masked.caller().pause();
            let is_unchanged = version == self.version.get();
            futex = if is_unchanged { &futex.next } else { self.bucket(key) }.get()?;
        }
        Some(futex)
    }

    fn open(&'static self, key: u64) -> Option<&'static Futex> {
        let fresh = || self.futexes.get(self.used.replace(self.used.get() + 1));
        let (futex, bucket) = (self.free.get().or_else(fresh)?, self.bucket(key));
        self.free.set(futex.next.replace(bucket.replace(Some(futex))));
        futex.next.get().inspect(|next| next.link.set(Some(&futex.next)));
        futex.link.set(Some(bucket));
        futex.key.set(key);
        futex.stage.set(Stage::Open);
        futex.lock.reset(true, None);
        self.version.update(|version| version.wrapping_add(1));
        Some(futex)
    }

    #[inline(never)]
    fn close(&self, futex: &Futex, stage: Stage) {
        futex.stage.set(stage);
        if let Some(link) = futex.link.take() {
            link.set(futex.next.get());
            futex.next.get().inspect(|next| next.link.set(Some(link)));
            self.version.update(|version| version.wrapping_add(1));
        }
    }
}

impl Futex {
    /// Whether its waiters have another owner than the one that `waiter` has found.
    fn is_misowned(&self, waiter: TaskRef, owner: Option<TaskRef>) -> bool {
        match owner {
            Some(owner) => !is_same(self.lock.owner(), owner),
            None => is_same(self.lock.owner(), waiter),
        }
    }

    fn is_draining(&self) -> bool {
        self.stage.get() == Stage::Closed && !self.lock.waiters.is_empty()
    }

    /// If the queue has an owner, the woken task takes its place.
    #[inline(never)]
    fn wake_first<P: Port>(&'static self, sched: &Scheduler<P>) -> NeedResched {
        match (self.lock.owner(), self.lock.waiters.first()) {
            (Some(owner), _) => sched.release(owner, &self.lock),
            (None, Some(first)) => sched.wake(first, Ok(())),
            (None, None) => NeedResched,
        }
    }
}
