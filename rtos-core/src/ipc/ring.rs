//! A ring buffer of bytes, which mailboxes, queues and FIFOs all are.
//!
//! A waiter's `buffer` is its data, and its `number` how many bytes have moved. A caller's bytes are
//! copied, or probed, before the ring counts them, so a bad pointer leaves the ring as it was.

use core::cell::Cell;

use rtos_abi::{Error, Timeout};

use crate::base::Result;
use crate::base::arena::Arena;
use crate::base::port::{Masked, Port};
use crate::base::span::Span;
use crate::object::{Blank, Data, Object, Service};
use crate::sched::{Scheduler, Step, TaskRef, WaitQueue};

#[repr(C)]
pub struct Ring {
    /// Where the oldest byte is, and how many there are.
    oldest: Cell<usize>,
    held: Cell<usize>,
    /// The size of a queue's items.
    item_bytes: Cell<usize>,
    /// The receivers, and the senders.
    queues: [WaitQueue; 2],
    /// A FIFO's writers have gone. The first receive that finds it empty gets 0 bytes.
    is_at_end: Cell<bool>,
    data: Data,
}

impl Ring {
    pub fn reset(&self, arena: &'static Arena, bytes: usize, item_bytes: usize) -> Result {
        self.oldest.set(0);
        self.held.set(0);
        self.item_bytes.set(item_bytes);
        self.is_at_end.set(false);
        self.data.buffer.allocate(arena, bytes)
    }

    #[inline(always)]
    pub fn size(&self) -> usize {
        self.data.buffer.span().len()
    }

    #[inline(always)]
    pub fn held(&self) -> usize {
        self.held.get()
    }

    #[inline(always)]
    pub fn room(&self) -> usize {
        self.size() - self.held()
    }

    #[inline(always)]
    pub fn item_bytes(&self) -> usize {
        self.item_bytes.get()
    }

    #[inline(always)]
    pub fn receivers(&self) -> &WaitQueue {
        &self.queues[0]
    }

    #[inline(always)]
    pub fn senders(&self) -> &WaitQueue {
        &self.queues[1]
    }

    pub fn set_at_end(&self, is_at_end: bool) {
        self.is_at_end.set(is_at_end);
    }

    #[inline(always)]
    fn wrapped(&self, offset: usize) -> usize {
        offset.checked_sub(self.size()).unwrap_or(offset)
    }

    /// Whether a copy between the ring and `span` fits in one masked stretch.
    #[inline(always)]
    fn is_short(&self, span: Span) -> bool {
        span.is_short(self.oldest.get() | self.held() | self.size())
    }

    /// Copies in a queue's item, which never wraps. There must be room for it.
    #[inline(always)]
    pub fn put_item(&self, item: Span) {
        let held = self.held();
        item.copy_to_item(self.data.buffer.span(), self.wrapped(self.oldest.get() + held));
        self.held.set(held + item.len());
    }

    /// Copies out a queue's oldest item. There must be one.
    #[inline(always)]
    pub fn take_item(&self, item: Span) {
        let (oldest, held) = (self.oldest.get(), self.held());
        let next = self.wrapped(oldest + item.len());
        item.copy_from_item(self.data.buffer.span(), oldest);
        self.held.set(held - item.len());
        self.oldest.set(next);
    }

    /// Copies out the oldest item of a full queue, and puts `newest` in its place.
    #[inline(always)]
    pub fn exchange_oldest(&self, item: Span, newest: Span) {
        let place = self.data.buffer.span().after(self.oldest.get());
        let next = self.wrapped(self.oldest.get() + item.len());
        place.copy_to(item);
        newest.copy_to(place);
        self.oldest.set(next);
    }

    /// Copies in bytes that are short, and that there is room for.
    #[inline(never)]
    fn put(&self, data: Span) {
        let buffer = self.data.buffer.span();
        let place = buffer.after(self.wrapped(self.oldest.get() + self.held()));
        data.copy_to(place);
        if data.len() > place.len() {
            data.after(place.len()).copy_to(buffer);
        }
        self.held.update(|held| held + data.len());
    }

    /// Fills a short buffer with bytes that are there.
    #[inline(never)]
    fn take(&self, to: Span) {
        let buffer = self.data.buffer.span();
        let place = buffer.after(self.oldest.get());
        place.copy_to(to);
        if to.len() > place.len() {
            buffer.copy_to(to.after(place.len()));
        }
        self.held.update(|held| held - to.len());
        self.oldest.update(|oldest| self.wrapped(oldest + to.len()));
    }

    /// Counts `bytes` as put in, and says where they go.
    fn reserve(&self, bytes: usize) -> [Span; 2] {
        self.stretch(self.oldest.get() + self.held.replace(self.held() + bytes), bytes)
    }

    /// Counts `bytes` as taken out, and says where they are.
    fn consume(&self, bytes: usize) -> [Span; 2] {
        self.held.update(|held| held - bytes);
        self.stretch(self.oldest.replace(self.wrapped(self.oldest.get() + bytes)), bytes)
    }

    fn stretch(&self, offset: usize, bytes: usize) -> [Span; 2] {
        let buffer = self.data.buffer.span();
        let first = buffer.after(self.wrapped(offset)).first(bytes);
        [first, buffer.first(bytes - first.len())]
    }

    /// How much of a send of `whole` bytes, of which `left` remain, can go in now. Only a send that
    /// is larger than the ring goes in pieces.
    #[inline(always)]
    fn admits(&self, whole: usize, left: usize) -> usize {
        if left <= self.room() || whole > self.size() { left.min(self.room()) } else { 0 }
    }

    fn serve_receiver(&self, receiver: TaskRef) -> Step {
        let buffer = receiver.request.buffer.get().first(self.held());
        receiver.request.number.set(buffer.len());
        if !self.is_short(buffer) {
            let from = self.consume(buffer.len());
            return self.data.copy_for_waiter(Some(receiver), from, [buffer, Span::EMPTY]);
        }
        self.take(buffer);
        Step::Wake(receiver, Ok(()))
    }

    fn serve_sender(&self, sender: TaskRef) -> Step {
        let (whole, sent) = (sender.request.buffer.get(), &sender.request.number);
        let left = whole.after(sent.get());
        let piece = left.first(self.admits(whole.len(), left.len()));
        if piece.len() == 0 {
            return Step::Done;
        }
        sent.update(|sent| sent + piece.len());
        let served = (piece.len() == left.len()).then_some(sender);
        if served.is_none() || !self.is_short(piece) {
            return self.data.copy_for_waiter(
                served,
                [piece, Span::EMPTY],
                self.reserve(piece.len()),
            );
        }
        self.put(piece);
        Step::Wake(sender, Ok(()))
    }
}

impl Service for Ring {
    fn queues(&self) -> &[WaitQueue] {
        &self.queues
    }

    fn go_on_copying(&self) -> Option<Step> {
        self.data.go_on_copying()
    }

    #[inline(never)]
    fn serve_next(&self, _: u64) -> Step {
        match (self.receivers().first(), self.senders().first()) {
            (Some(receiver), _) if self.held() > 0 || self.is_at_end.take() => {
                self.serve_receiver(receiver)
            }
            (_, Some(sender)) => self.serve_sender(sender),
            _ => Step::Done,
        }
    }

    /// A sender that was behind a longer send may now fit.
    fn waiters_changed(&self) -> bool {
        self.may_serve()
    }

    fn free_buffer(&self) -> bool {
        self.data.free_buffer()
    }
}

impl Blank for Ring {
    const BLANK: Self = Self {
        oldest: Cell::new(0),
        held: Cell::new(0),
        item_bytes: Cell::new(0),
        queues: [const { WaitQueue::new() }; 2],
        is_at_end: Cell::new(false),
        data: Data::new(),
    };

    #[inline(always)]
    fn may_serve(&self) -> bool {
        (!self.senders().is_empty() && self.room() > 0)
            || (!self.receivers().is_empty() && self.held() > 0)
    }
}

impl Object<Ring> {
    /// Sends `data`, which is not empty and does not discard. Only data that is larger than the
    /// ring can go in in part, and then `sent` gets how much did.
    #[inline(never)]
    pub fn send<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: Masked<P>,
        data: Span,
        timeout: Timeout,
        sent: &mut usize,
    ) -> Result {
        let ring = &self.state;
        if data.len() > ring.size() {
            return self.send_in_pieces(sched, masked, data, timeout, sent);
        }
        if data.len() > ring.room() || ring.senders().first().is_some_and(|it| !outranks(sched, it))
        {
            return ring.wait_to_send(sched, masked, data, timeout);
        }
        // A receiver waits only while the ring is empty.
        let takes_all = |it: &TaskRef| data.len() <= it.request.buffer.get().len();
        let Some(receiver) = ring.receivers().first().filter(takes_all) else {
            return self.put_and_serve(sched, masked, data);
        };
        let buffer = receiver.request.buffer.get();
        receiver.request.number.set(data.len());
        if !data.is_short(buffer.start().addr()) {
            return self.give_in_steps(sched, masked, receiver, data);
        }
        data.copy_to(buffer);
        sched.hand_over(receiver, masked)
    }

    #[inline(never)]
    fn give_in_steps<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: Masked<P>,
        receiver: TaskRef,
        data: Span,
    ) -> Result {
        data.probe(false);
        let to = [receiver.request.buffer.get().first(data.len()), Span::EMPTY];
        let copier = &self.state.data;
        copier.wake_after_copy(receiver);
        copier.copy_for_caller((sched, masked.caller()), &self.header, [data, Span::EMPTY], to);
        Ok(())
    }

    #[inline(never)]
    fn put_and_serve<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: Masked<P>,
        data: Span,
    ) -> Result {
        let ring = &self.state;
        if ring.is_short(data) {
            ring.put(data);
            return if ring.may_serve() { self.serve_waiters(sched, masked) } else { Ok(()) };
        }
        data.probe(false);
        let to = ring.reserve(data.len());
        ring.data.copy_for_caller((sched, masked.caller()), &self.header, [data, Span::EMPTY], to);
        Ok(())
    }

    #[inline(never)]
    pub fn serve_waiters<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: Masked<P>,
    ) -> Result {
        self.serve(sched, masked)
    }

    /// The sender waits in the queue, so that a receiver finds the rest on offer. One that may not
    /// wait sends what fits.
    #[cold]
    #[inline(never)]
    fn send_in_pieces<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: Masked<P>,
        data: Span,
        timeout: Timeout,
        sent: &mut usize,
    ) -> Result {
        let ring = &self.state;
        let is_first = ring.senders().first().is_none_or(|rival| outranks(sched, rival));
        let piece = data.first(if is_first { ring.room() } else { 0 });
        let waiter = sched.waiter(timeout).and_then(|task| Ok((task, sched.due_of(timeout)?)));
        let Ok((task, due)) = waiter else {
            *sent = piece.len();
            if piece.len() > 0 {
                self.put_and_serve(sched, masked, piece)?;
            }
            return Err(Error::Timeout);
        };
        data.probe(false);
        task.request.buffer.set(data);
        task.request.number.set(0);
        sched.begin_wait(task, ring.senders(), due);
        if piece.len() > 0 {
            sched.mark_busy(&self.header);
        }
        let outcome = sched.await_wake(masked.caller(), task);
        *sent = task.request.number.get();
        outcome
    }

    /// Receives into `buffer`, which is not empty, and returns how much.
    #[inline(never)]
    pub fn receive<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: Masked<P>,
        buffer: Span,
        timeout: Timeout,
    ) -> Result<usize> {
        let ring = &self.state;
        if ring.held() == 0 {
            if ring.is_at_end.take() {
                return Ok(0);
            }
            let received = &sched.waiter(timeout)?.request.number;
            return ring.wait_to_receive(sched, masked, buffer, timeout).map(|()| received.get());
        }
        let part = buffer.first(ring.held());
        if ring.is_short(part) {
            ring.take(part);
            if ring.may_serve() {
                self.serve_waiters(sched, masked)?;
            }
        } else {
            part.probe(true);
            let from = ring.consume(part.len());
            ring.data.copy_for_caller(
                (sched, masked.caller()),
                &self.header,
                from,
                [part, Span::EMPTY],
            );
        }
        Ok(part.len())
    }
}

impl Ring {
    #[inline(always)]
    pub fn wait_to_send<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: Masked<P>,
        data: Span,
        timeout: Timeout,
    ) -> Result {
        let request = &sched.waiter(timeout)?.request;
        data.probe(false);
        request.buffer.set(data);
        request.number.set(0);
        sched.block(masked, self.senders(), timeout)
    }

    #[inline(always)]
    pub fn wait_to_receive<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: Masked<P>,
        buffer: Span,
        timeout: Timeout,
    ) -> Result {
        let request = &sched.waiter(timeout)?.request;
        buffer.probe(true);
        request.buffer.set(buffer);
        sched.block(masked, self.receivers(), timeout)
    }
}

/// Whether the caller goes ahead of a waiter. A handler always does, and the root stage never.
#[cold]
fn outranks<P: Port>(sched: &Scheduler<P>, waiter: TaskRef) -> bool {
    let is_above = |task: TaskRef| task.priority().is_above(waiter.priority());
    sched.is_in_handler() || sched.running_task().is_some_and(is_above)
}
