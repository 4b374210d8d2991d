//! Queues: ring buffers in which every send and receive is of one size, so items stay whole.

use rtos_abi::trace::ObjectKind;
use rtos_abi::{Error, Handle, Timeout};

use super::ring::Ring;
use crate::base::Result;
use crate::base::arena::Arena;
use crate::base::config::QUEUES;
use crate::base::port::{Masked, Port};
use crate::base::span::Span;
use crate::object::{Object, Table, slots};
use crate::sched::{Scheduler, TaskRef};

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

    /// This is inlined, so that the copy is compiled for the item's size.
    #[inline(always)]
    pub fn send<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        handle: Handle,
        item: Span,
        timeout: Timeout,
    ) -> Result {
        let masked = Masked::new();
        if let Some(Object { state: ring, .. }) = self.table.at_rest(handle)
            && sched.check_waiter(&masked, timeout).is_ok()
            && fits_at_once(ring, item)
        {
            // A receiver waits only while the queue is empty, and a sender only while it is full.
            match ring.receivers().first() {
                None if ring.room() > 0 => {
                    ring.put_item(item);
                    return Ok(());
                }
                None => return wait_for_room(sched, masked, ring, timeout, item),
                Some(receiver) if may_serve_at_once(sched, receiver, item) => {
                    return give(sched, receiver, masked, item);
                }
                Some(_) => {}
            }
        }
        self.open_and_send(sched, masked, handle, timeout, item)
    }

    #[cold]
    #[inline(never)]
    fn open_and_send<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: Masked<P>,
        handle: Handle,
        timeout: Timeout,
        item: Span,
    ) -> Result {
        sched.check_waiter(&masked, timeout)?;
        let queue = self.table.open(sched, &masked, handle)?;
        if !fits(&queue.state, item) {
            return Err(Error::BadArgument);
        }
        queue.send(sched, masked, item, timeout, &mut 0)
    }

    #[inline(always)]
    pub fn receive<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        handle: Handle,
        item: Span,
        timeout: Timeout,
    ) -> Result {
        let masked = Masked::new();
        if let Some(Object { state: ring, .. }) = self.table.at_rest(handle)
            && sched.check_waiter(&masked, timeout).is_ok()
            && fits_at_once(ring, item)
        {
            match ring.senders().first() {
                None if ring.held() > 0 => {
                    ring.take_item(item);
                    return Ok(());
                }
                None => return wait_for_item(sched, masked, ring, timeout, item),
                Some(sender) if may_serve_at_once(sched, sender, item) => {
                    return exchange(sched, masked, ring, item);
                }
                Some(_) => {}
            }
        }
        self.open_and_receive(sched, masked, handle, timeout, item)
    }

    #[cold]
    #[inline(never)]
    fn open_and_receive<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: Masked<P>,
        handle: Handle,
        timeout: Timeout,
        item: Span,
    ) -> Result {
        sched.check_waiter(&masked, timeout)?;
        let queue = self.table.open(sched, &masked, handle)?;
        if !fits(&queue.state, item) {
            return Err(Error::BadArgument);
        }
        queue.receive(sched, masked, item, timeout).map(drop)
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
fn fits_at_once(ring: &Ring, item: Span) -> bool {
    item.is_short(item.len()) && fits(ring, item)
}

#[inline(always)]
fn may_serve_at_once<P: Port>(sched: &Scheduler<P>, waiter: TaskRef, item: Span) -> bool {
    !sched.is_interrupted() && item.is_short(waiter.request.buffer.get().start().addr())
}

#[inline(never)]
fn give<P: Port>(sched: &Scheduler<P>, receiver: TaskRef, masked: Masked<P>, item: Span) -> Result {
    item.copy_to(receiver.request.buffer.get());
    sched.hand_over(receiver, masked)
}

/// Takes the oldest item of a full queue, and lets the first sender's in.
#[inline(never)]
fn exchange<P: Port>(sched: &Scheduler<P>, masked: Masked<P>, ring: &Ring, item: Span) -> Result {
    let Some(sender) = ring.senders().first() else { unreachable!() };
    ring.exchange_oldest(item, sender.request.buffer.get());
    sched.hand_over(sender, masked)
}

#[inline(never)]
fn wait_for_room<P: Port>(
    sched: &Scheduler<P>,
    masked: Masked<P>,
    ring: &'static Ring,
    timeout: Timeout,
    item: Span,
) -> Result {
    ring.wait_to_send(sched, masked, item, timeout)
}

#[inline(never)]
fn wait_for_item<P: Port>(
    sched: &Scheduler<P>,
    masked: Masked<P>,
    ring: &'static Ring,
    timeout: Timeout,
    item: Span,
) -> Result {
    ring.wait_to_receive(sched, masked, item, timeout)
}
