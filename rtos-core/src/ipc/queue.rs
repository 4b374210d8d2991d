//! Queues: ring buffers in which every send and receive is of one size, so items stay whole.

use rtos_abi::trace::ObjectKind;
use rtos_abi::{Error, Handle, Timeout};

use super::ring::Ring;
use crate::base::Result;
use crate::base::arena::Arena;
use crate::base::config::QUEUES;
use crate::base::port::{Masked, Port};
use crate::base::span::{SHORT_BYTES, Span};
use crate::object::{Object, Table, slots};
use crate::sched::Scheduler;

pub struct Queues {
    pub table: Table<Ring, QUEUES, { slots(QUEUES) }>,
}

impl Queues {
    pub fn create<P: Port>(
        &'static self,
        (sched, arena): (&Scheduler<P>, &'static Arena),
        item_bytes: usize,
        items: usize,
    ) -> Result<Handle> {
        match item_bytes.saturating_mul(items) {
            0 => Err(Error::BadArgument),
            bytes => self
                .table
                .create(sched, ObjectKind::Queue, |ring, _| ring.reset(arena, bytes, item_bytes)),
        }
    }

    /// The part that is inlined serves a queue that nobody waits on, where the item's size is known.
    #[inline(always)]
    pub fn send<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        handle: Handle,
        item: Span,
        timeout: Timeout,
    ) -> Result {
        let masked = sched.enter(timeout)?;
        if let Some(Object { state: ring, .. }) = self.table.at_rest(handle)
            && ring.receivers().is_empty()
            && ring.room() > 0
            && is_short_item(ring, item)
        {
            // A sender waits only while the queue is full.
            ring.put_item(item);
            return Ok(());
        }
        self.send_contended(sched, masked, handle, timeout, item)
    }

    #[inline(never)]
    fn send_contended<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: Masked<P>,
        handle: Handle,
        timeout: Timeout,
        item: Span,
    ) -> Result {
        let queue = self.table.open(sched, &masked, handle)?;
        let ring = &queue.state;
        match ring.receivers().first() {
            Some(receiver) if is_short_item(ring, item) => {
                item.copy_to(receiver.request.buffer.get());
                sched.hand_over(masked, receiver)
            }
            _ if !fits(ring, item) => Err(Error::BadArgument),
            _ if ring.room() == 0 => ring.wait_to_send(sched, masked, item, timeout),
            _ => queue.send(sched, masked, item, timeout, &mut 0),
        }
    }

    #[inline(always)]
    pub fn receive<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        handle: Handle,
        item: Span,
        timeout: Timeout,
    ) -> Result {
        let masked = sched.enter(timeout)?;
        if let Some(Object { state: ring, .. }) = self.table.at_rest(handle)
            && ring.held() > 0
            && ring.senders().is_empty()
            && is_short_item(ring, item)
        {
            ring.take_item(item);
            return Ok(());
        }
        self.receive_contended(sched, masked, handle, timeout, item)
    }

    #[inline(never)]
    fn receive_contended<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: Masked<P>,
        handle: Handle,
        timeout: Timeout,
        item: Span,
    ) -> Result {
        let queue = self.table.open(sched, &masked, handle)?;
        let ring = &queue.state;
        match ring.senders().first() {
            _ if !fits(ring, item) => Err(Error::BadArgument),
            Some(sender) if item.len() <= SHORT_BYTES => {
                ring.exchange_oldest(item, sender.request.buffer.get());
                sched.hand_over(masked, sender)
            }
            _ if ring.held() == 0 => ring.wait_to_receive(sched, masked, item, timeout),
            _ => queue.receive(sched, masked, item, timeout).map(drop),
        }
    }

    pub fn count<P: Port>(&'static self, sched: &Scheduler<P>, handle: Handle) -> Result<usize> {
        let masked = Masked::<P>::new();
        let ring = &self.table.open_to_take(sched, &masked, handle)?.state;
        Ok(ring.held().checked_div(ring.item_bytes()).unwrap_or(0))
    }
}

#[inline(always)]
fn fits(ring: &Ring, item: Span) -> bool {
    item.len() == ring.item_bytes() && !item.discards()
}

#[inline(always)]
fn is_short_item(ring: &Ring, item: Span) -> bool {
    item.len() <= SHORT_BYTES && fits(ring, item)
}
