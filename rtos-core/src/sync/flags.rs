//! Event flags. A waiter's `word` is the bits that it wants, and then those that it got. Its
//! `number` is its options.

use core::cell::Cell;
use core::slice;

use rtos_abi::trace::ObjectKind;
use rtos_abi::{Error, FLAGS_ALL, FLAGS_CLEAR, Handle, Timeout};

use crate::base::Result;
use crate::base::config::FLAGS;
use crate::base::heap::{Item, walk_on};
use crate::base::port::{Masked, Port};
use crate::object::{Blank, Service, Table, slots};
use crate::sched::{Scheduler, Step, TaskRef, WaitQueue};

/// How many waiters are looked at in one masked stretch.
const WAITERS_IN_A_STEP: usize = 6;

pub struct Flags {
    bits: Cell<u32>,
    /// Every bit that a waiter has wanted since the queue was last empty.
    wanted: Cell<u32>,
    waiters: WaitQueue,
    /// In a search that takes several steps: the waiter that it has got to, and the best so far.
    search: Cell<Option<(TaskRef, Option<TaskRef>)>>,
    /// The search is on its way back up the queue, and has been below that waiter.
    is_climbing: Cell<bool>,
}

impl Flags {
    /// The bits that satisfy a wait.
    #[inline(always)]
    fn found(&self, wanted: u32, options: u32) -> Option<u32> {
        let found = self.bits.get() & wanted;
        (found != 0 && (options & FLAGS_ALL == 0 || found == wanted)).then_some(found)
    }

    #[inline(always)]
    fn take(&self, found: u32, options: u32) -> u32 {
        if options & FLAGS_CLEAR != 0 {
            self.bits.update(|bits| bits & !found);
        }
        found
    }

    #[inline(always)]
    fn satisfies(&self, task: TaskRef, expired_by: u64) -> bool {
        self.found(task.request.word.get(), task.request.number.get() as u32).is_some()
            && (expired_by == 0 || task.expiry(expired_by).is_none())
    }

    #[inline(always)]
    fn give(&self, task: TaskRef) -> Step {
        let (word, options) = (&task.request.word, task.request.number.get() as u32);
        word.set(self.take(self.bits.get() & word.get(), options));
        Step::Wake(task, Ok(()))
    }

    /// Looks at the next few waiters, for the most urgent one that the bits satisfy.
    #[inline(never)]
    fn search_from(&self, first: TaskRef, expired_by: u64) -> Step {
        let (mut task, mut best) = self.search.take().unwrap_or((first, None));
        let mut is_climbing = self.is_climbing.take();
        for _ in 0..WAITERS_IN_A_STEP {
            let is_satisfied = self.satisfies(task, expired_by);
            if is_satisfied && best.is_none_or(|best| task.is_before(best)) {
                best = Some(task);
            }
            match walk_on(task, is_satisfied || is_climbing) {
                Some(next) => (task, is_climbing) = next,
                None => return best.map_or(Step::Done, |best| self.give(best)),
            }
        }
        self.search.set(Some((task, best)));
        self.is_climbing.set(is_climbing);
        Step::Worked
    }
}

impl Service for Flags {
    fn queues(&self) -> &[WaitQueue] {
        slice::from_ref(&self.waiters)
    }

    #[inline(always)]
    fn serve_next(&self, expired_by: u64) -> Step {
        match self.waiters.first() {
            Some(first) if self.satisfies(first, expired_by) => self.give(first),
            Some(first) => self.search_from(first, expired_by),
            None => Step::Done,
        }
    }

    fn waiters_changed(&self) -> bool {
        self.search.set(None);
        self.is_climbing.set(false);
        false
    }
}

impl Blank for Flags {
    const BLANK: Self = Self {
        bits: Cell::new(0),
        wanted: Cell::new(0),
        waiters: WaitQueue::new(),
        search: Cell::new(None),
        is_climbing: Cell::new(false),
    };

    #[inline(always)]
    fn may_serve(&self) -> bool {
        !self.waiters.is_empty() && self.bits.get() & self.wanted.get() != 0
    }
}

pub type FlagGroups = Table<Flags, FLAGS, { slots(FLAGS) }>;

impl FlagGroups {
    pub fn create_clear<P: Port>(&'static self, sched: &Scheduler<P>) -> Result<Handle> {
        self.create(sched, ObjectKind::Flags, |flags, _| {
            flags.bits.set(0);
            Ok(())
        })
    }

    #[inline(never)]
    pub fn set<P: Port>(&'static self, sched: &Scheduler<P>, handle: Handle, bits: u32) -> Result {
        let masked = Masked::<P>::new();
        let flags = self.open(sched, &masked, handle)?;
        flags.state.bits.update(|old| old | bits);
        if flags.state.may_serve() {
            return flags.serve(sched, masked);
        }
        Ok(())
    }

    /// Returns the bits as they were.
    pub fn clear<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        handle: Handle,
        bits: u32,
    ) -> Result<u32> {
        let masked = Masked::<P>::new();
        let all = &self.open_to_take(sched, &masked, handle)?.state.bits;
        Ok(all.replace(all.get() & !bits))
    }

    #[inline(always)]
    pub fn wait<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        handle: Handle,
        (bits, options): (u32, u32),
        timeout: Timeout,
    ) -> Result<u32> {
        if bits == 0 || options & !(FLAGS_ALL | FLAGS_CLEAR) != 0 {
            return Err(Error::BadArgument);
        }
        let masked = sched.enter(timeout)?;
        let flags = &self.open_to_take(sched, &masked, handle)?.state;
        if let Some(found) = flags.found(bits, options) {
            return Ok(flags.take(found, options));
        }
        let request = &sched.waiter(timeout)?.request;
        request.word.set(bits);
        request.number.set(options as usize);
        flags.wanted.update(|others| if flags.waiters.is_empty() { bits } else { others | bits });
        sched.block(masked, &flags.waiters, timeout).map(|()| request.word.get())
    }
}
