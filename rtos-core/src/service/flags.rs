//! Event flags. A waiter's `word` is the bits that it wants, and then those that it got; its
//! `number` is its options.

use core::cell::Cell;

use rtos_abi::trace::ObjectKind;
use rtos_abi::{Error, FLAGS_ALL, FLAGS_CLEAR, Handle, Timeout};

use crate::object::{Blank, Header, Service, Step};
use crate::port::Masked;
use crate::queue::waiters::QueueRef;
use crate::{Kernel, Port, Result};

pub(crate) struct Flags {
    bits: Cell<u32>,
    /// Each waiter in turn is being woken, or moved to the second queue.
    sifting: Cell<bool>,
    /// The two queues change roles after each sifting.
    swapped: Cell<bool>,
}

impl Flags {
    fn queues(&self, header: &'static Header) -> (QueueRef, QueueRef) {
        let Header { waiters, others, .. } = header;
        if self.swapped.get() { (others, waiters) } else { (waiters, others) }
    }

    fn try_take(&self, wanted: u32, options: u32) -> Option<u32> {
        let found = self.bits.get() & wanted;
        if found == 0 || (options & FLAGS_ALL != 0 && found != wanted) {
            return None;
        }
        if options & FLAGS_CLEAR != 0 {
            self.bits.update(|bits| bits & !found);
        }
        Some(found)
    }
}

impl Service for Flags {
    fn step(&self, header: &'static Header) -> Step {
        if !self.sifting.get() {
            return Step::Idle;
        }
        let (unsifted, sifted) = self.queues(header);
        let Some(task) = unsifted.first() else {
            self.sifting.set(false);
            self.swapped.update(|swapped| !swapped);
            return Step::Idle;
        };
        let request = &task.request;
        if let Some(found) = self.try_take(request.word.get(), request.number.get() as u32) {
            request.word.set(found);
            return Step::Wake(task);
        }
        unsifted.remove(task);
        sifted.insert(task);
        Step::Worked
    }
}

impl Blank for Flags {
    const BLANK: Self =
        Self { bits: Cell::new(0), sifting: Cell::new(false), swapped: Cell::new(false) };
}

impl<P: Port> Kernel<P> {
    /// Serves `zinux_flags_create`.
    pub fn create_flags(&'static self) -> Result<Handle> {
        self.create((&self.flags, ObjectKind::Flags), 0, |flags| flags.bits.set(0))
    }

    /// Serves `zinux_flags_delete`.
    pub fn delete_flags(&'static self, handle: Handle) -> Result {
        self.delete(&self.flags, handle, |_| ())
    }

    /// Serves `zinux_flags_set`.
    pub fn set_flags(&'static self, handle: Handle, bits: u32) -> Result {
        let masked = Masked::<P>::new();
        let flags = self.open(&masked, &self.flags, handle)?;
        flags.state.bits.update(|old| old | bits);
        if flags.header.has_waiters() {
            flags.state.sifting.set(true);
            self.carry_out(masked.caller(), flags);
        }
        Ok(())
    }

    /// Serves `zinux_flags_clear`.
    pub fn clear_flags(&'static self, handle: Handle, bits: u32) -> Result<u32> {
        let masked = Masked::<P>::new();
        let all = &self.open(&masked, &self.flags, handle)?.state.bits;
        Ok(all.replace(all.get() & !bits))
    }

    /// Serves `zinux_flags_wait`.
    pub fn wait_flags(
        &'static self,
        handle: Handle,
        bits: u32,
        options: u32,
        timeout: Timeout,
    ) -> Result<u32> {
        if bits == 0 || options & !(FLAGS_ALL | FLAGS_CLEAR) != 0 {
            return Err(Error::BadArgument);
        }
        let masked = self.enter(timeout)?;
        let flags = self.open(&masked, &self.flags, handle)?;
        if let Some(found) = flags.state.try_take(bits, options) {
            return Ok(found);
        }
        let waiter = self.waiter(timeout)?;
        let request = &waiter.task.request;
        request.word.set(bits);
        request.number.set(options as usize);
        self.wait_on(waiter, flags, flags.state.queues(&flags.header).0)?;
        Ok(request.word.get())
    }
}
