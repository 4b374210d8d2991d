//! Queues: rings in which every send and receive is of one size, so items stay whole.

use rtos_abi::trace::ObjectKind;
use rtos_abi::{Error, Handle, Timeout};

use super::ring::RingRef;
use crate::memory::{CHUNK_BYTES, Span};
use crate::object::Object;
use crate::port::Masked;
use crate::{Kernel, Port, Result};

impl<P: Port> Kernel<P> {
    /// Serves `zinux_queue_create`.
    pub fn create_queue(&'static self, item_bytes: usize, items: usize) -> Result<Handle> {
        match item_bytes.saturating_mul(items) {
            0 => Err(Error::BadArgument),
            bytes => {
                self.create((&self.queues, ObjectKind::Queue), bytes, |ring| ring.reset(item_bytes))
            }
        }
    }

    /// Serves `zinux_queue_delete`.
    pub fn delete_queue(&'static self, handle: Handle) -> Result {
        self.delete(&self.queues, handle, |_| ())
    }

    /// Serves `zinux_queue_send`.
    #[inline(always)]
    pub fn send_item(&'static self, handle: Handle, item: Span, timeout: Timeout) -> Result {
        let masked = self.enter(timeout)?;
        if let Some(Object { header, state }) = self.quiet_queue(handle, item)
            && state.put_words(header, item)
        {
            return Ok(());
        }
        self.send_item_fully(masked, handle, item, timeout)
    }

    #[cold]
    #[inline(never)]
    fn send_item_fully(
        &'static self,
        masked: Masked<P>,
        handle: Handle,
        item: Span,
        timeout: Timeout,
    ) -> Result {
        self.send(masked.caller(), self.open_queue(&masked, handle, item)?, item, timeout, &mut 0)
    }

    /// Serves `zinux_queue_receive`.
    #[inline(always)]
    pub fn receive_item(&'static self, handle: Handle, item: Span, timeout: Timeout) -> Result {
        let masked = self.enter(timeout)?;
        if let Some(Object { header, state }) = self.quiet_queue(handle, item)
            && state.take_words(header, item)
        {
            return Ok(());
        }
        self.receive_item_fully(masked, handle, item, timeout)
    }

    #[cold]
    #[inline(never)]
    fn receive_item_fully(
        &'static self,
        masked: Masked<P>,
        handle: Handle,
        item: Span,
        timeout: Timeout,
    ) -> Result {
        self.receive(masked.caller(), self.open_queue(&masked, handle, item)?, item, timeout)
            .map(drop)
    }

    /// A queue whose items are a few words, as `item` is, and on which nobody waits.
    #[inline(always)]
    fn quiet_queue(&'static self, handle: Handle, item: Span) -> Option<RingRef> {
        let is_small = item.len() <= CHUNK_BYTES && item.is_words();
        self.queues.at_rest(handle).filter(|ring| {
            is_small && item.len() == ring.state.item_bytes.get() && !ring.header.has_waiters()
        })
    }

    /// Serves `zinux_queue_count`.
    pub fn queue_count(&'static self, handle: Handle) -> Result<usize> {
        let masked = Masked::<P>::new();
        let ring = &self.open(&masked, &self.queues, handle)?.state;
        Ok(ring.held.get() / ring.item_bytes.get())
    }

    #[inline(always)]
    fn open_queue(
        &'static self,
        masked: &Masked<P>,
        handle: Handle,
        item: Span,
    ) -> Result<RingRef> {
        let ring = self.open(masked, &self.queues, handle)?;
        let fits = item.len() == ring.state.item_bytes.get() && !item.discards();
        if fits { Ok(ring) } else { Err(Error::BadArgument) }
    }
}
