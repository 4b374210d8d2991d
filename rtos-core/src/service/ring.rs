//! A ring of bytes, which mailboxes and queues both are.
//!
//! Receivers wait in `waiters` and senders in `others`. A waiter's `buffer` is its data, and its
//! `number` how many bytes have moved.

use core::cell::Cell;

use rtos_abi::{Error, Timeout};

use crate::memory::{CHUNK_BYTES, Span};
use crate::object::{Blank, Header, Object, Service, Step};
use crate::port::Caller;
use crate::task::TaskRef;
use crate::{Kernel, Port, Result};

pub(crate) type RingRef = &'static Object<Ring>;

pub(crate) struct Ring {
    /// Where the oldest byte is, and how many there are.
    oldest: Cell<usize>,
    pub held: Cell<usize>,
    /// The size of a queue's items.
    pub item_bytes: Cell<usize>,
    /// A FIFO's writers have gone. The first receive that finds it empty gets 0 bytes.
    pub is_at_end: Cell<bool>,
    /// The waiter whose request the transfer under way completes.
    served: Cell<Option<TaskRef>>,
}

impl Ring {
    pub fn reset(&self, item_bytes: usize) {
        self.oldest.set(0);
        self.held.set(0);
        self.item_bytes.set(item_bytes);
        self.is_at_end.set(false);
    }

    /// How much of a send of `whole` bytes, of which `left` remain, can go in now.
    #[inline(always)]
    fn admits(&self, header: &Header, whole: usize, left: usize) -> usize {
        let size = header.buffer.get().len();
        let room = size - self.held.get();
        if left <= room || whole > size { left.min(room) } else { 0 }
    }

    /// Copies in a queue's item, which never wraps. False if there is no room.
    #[inline(always)]
    pub fn put_words(&self, header: &Header, item: Span) -> bool {
        let (buffer, held) = (header.buffer.get(), self.held.get());
        let place = buffer.words(wrapped(buffer, self.oldest.get() + held), item.len());
        let Some(place) = place.filter(|_| held < buffer.len()) else { return false };
        self.held.set(held + item.len());
        place.copy_from(item);
        true
    }

    /// Copies one out. False if there is none.
    #[inline(always)]
    pub fn take_words(&self, header: &Header, item: Span) -> bool {
        let (buffer, oldest, held) = (header.buffer.get(), self.oldest.get(), self.held.get());
        let Some(place) = buffer.words(oldest, item.len()).filter(|_| held > 0) else {
            return false;
        };
        self.held.set(held - item.len());
        self.oldest.set(wrapped(buffer, oldest + item.len()));
        place.copy_to(item);
        true
    }

    /// Counts `bytes` as put in, and says where they go.
    fn put(&self, header: &Header, bytes: usize) -> [Span; 2] {
        let end = self.oldest.get() + self.held.replace(self.held.get() + bytes);
        stretch(header.buffer.get(), end, bytes)
    }

    /// Counts `bytes` as taken out, and says where they are.
    fn take(&self, header: &Header, bytes: usize) -> [Span; 2] {
        let buffer = header.buffer.get();
        self.held.update(|held| held - bytes);
        stretch(buffer, self.oldest.replace(wrapped(buffer, self.oldest.get() + bytes)), bytes)
    }
}

#[inline(always)]
fn wrapped(buffer: Span, offset: usize) -> usize {
    offset.checked_sub(buffer.len()).unwrap_or(offset)
}

fn stretch(buffer: Span, offset: usize, bytes: usize) -> [Span; 2] {
    let first = buffer.after(wrapped(buffer, offset)).first(bytes);
    [first, buffer.first(bytes - first.len())]
}

impl Service for Ring {
    fn step(&self, header: &'static Header) -> Step {
        if let Some(task) = self.served.take() {
            return Step::Wake(task);
        }
        let has_news = |_: &TaskRef| self.held.get() > 0 || self.is_at_end.take();
        if let Some(receiver) = header.waiters.first().filter(has_news) {
            let buffer = receiver.request.buffer.get().first(self.held.get());
            header.transfer.begin(self.take(header, buffer.len()), [buffer, Span::EMPTY]);
            receiver.request.number.set(buffer.len());
            self.served.set(Some(receiver));
            return Step::Worked;
        }
        let Some(sender) = header.others.first() else { return Step::Idle };
        let (whole, sent) = (sender.request.buffer.get(), &sender.request.number);
        let left = whole.after(sent.get());
        let piece = left.first(self.admits(header, whole.len(), left.len()));
        if piece.len() == 0 {
            return Step::Idle;
        }
        header.transfer.begin([piece, Span::EMPTY], self.put(header, piece.len()));
        sent.update(|sent| sent + piece.len());
        self.served.set(Some(sender).filter(|_| piece.len() == left.len()));
        Step::Worked
    }
}

impl Blank for Ring {
    const BLANK: Self = Self {
        oldest: Cell::new(0),
        held: Cell::new(0),
        item_bytes: Cell::new(0),
        is_at_end: Cell::new(false),
        served: Cell::new(None),
    };
}

impl<P: Port> Kernel<P> {
    /// Sends `data`, which is not empty. `sent` gets how much went in.
    #[inline(always)]
    pub(crate) fn send(
        &self,
        caller: Caller,
        ring: RingRef,
        data: Span,
        timeout: Timeout,
        sent: &mut usize,
    ) -> Result {
        let (header, bytes) = (&ring.header, data.len());
        let fits = bytes <= header.buffer.get().len() - ring.state.held.get();
        if bytes > CHUNK_BYTES || !fits || header.has_waiters() {
            return self.send_in_steps(caller, ring, data, timeout, sent);
        }
        let [first, second] = ring.state.put(header, bytes);
        data.copy_to(first);
        if second.len() > 0 {
            data.after(first.len()).copy_to(second);
        }
        *sent = bytes;
        Ok(())
    }

    #[inline(never)]
    fn send_in_steps(
        &self,
        caller: Caller,
        ring: RingRef,
        data: Span,
        timeout: Timeout,
        sent: &mut usize,
    ) -> Result {
        let header = &ring.header;
        data.probe();
        let is_first = header.others.first().is_none_or(|rival| self.outranks(rival));
        let piece = data.first(if is_first {
            ring.state.admits(header, data.len(), data.len())
        } else {
            0
        });
        let is_whole = piece.len() == data.len();
        // A send in pieces goes through the queue, so that a receiver finds the rest on offer.
        if !is_whole && let Ok(waiter) = self.waiter(timeout) {
            let request = &waiter.task.request;
            request.buffer.set(data);
            request.number.set(0);
            self.join_queue_of(waiter.task, ring, &header.others);
            if piece.len() > 0 {
                self.disturb(ring);
            }
            let outcome = self.block(waiter);
            *sent = request.number.get();
            return outcome;
        }
        if piece.len() > 0 {
            header.transfer.begin([piece, Span::EMPTY], ring.state.put(header, piece.len()));
            self.carry_out(caller, ring);
        }
        *sent = piece.len();
        if is_whole { Ok(()) } else { Err(Error::Timeout) }
    }

    /// Whether the caller goes ahead of a waiter. A handler always does, and the root stage never.
    fn outranks(&self, waiter: TaskRef) -> bool {
        let is_above = |task: TaskRef| task.urgency().is_above(waiter.urgency());
        self.is_in_handler() || self.running.get().is_some_and(is_above)
    }

    /// Receives into `buffer`, which is not empty, and returns how much.
    #[inline(always)]
    pub(crate) fn receive(
        &self,
        caller: Caller,
        ring: RingRef,
        buffer: Span,
        timeout: Timeout,
    ) -> Result<usize> {
        let (header, bytes) = (&ring.header, buffer.len());
        if bytes > CHUNK_BYTES || bytes > ring.state.held.get() || header.others.first().is_some() {
            return self.receive_in_steps(caller, ring, buffer, timeout);
        }
        let [first, second] = ring.state.take(header, bytes);
        first.copy_to(buffer);
        if second.len() > 0 {
            second.copy_to(buffer.after(first.len()));
        }
        Ok(bytes)
    }

    #[inline(never)]
    fn receive_in_steps(
        &self,
        caller: Caller,
        ring: RingRef,
        buffer: Span,
        timeout: Timeout,
    ) -> Result<usize> {
        let header = &ring.header;
        buffer.probe();
        let part = buffer.first(ring.state.held.get());
        if part.len() == 0 {
            if ring.state.is_at_end.take() {
                return Ok(0);
            }
            let waiter = self.waiter(timeout)?;
            waiter.task.request.buffer.set(buffer);
            self.wait_on(waiter, ring, &header.waiters)?;
            return Ok(waiter.task.request.number.get());
        }
        header.transfer.begin(ring.state.take(header, part.len()), [part, Span::EMPTY]);
        self.carry_out(caller, ring);
        Ok(part.len())
    }
}
