//! A message queue's file: a header, and a slot for each message.
//!
//! The messages are a list in order of priority, which one store changes. So if a process dies
//! with the lock, the next holder can work out all the rest from that list.

use core::ffi::c_int;
use core::ptr;

use crate::cancel::Point;
use crate::futex::{Secret, Wake, wake};
use crate::libc::*;
use crate::mutex::{INHERIT, Mutex, ROBUST};
use crate::thread::Thread;
use crate::time::Deadline;
use crate::word::Word;

const MAGIC: u32 = u32::from_le_bytes(*b"zmq1");
/// Ends a list.
const NONE: u32 = u32::MAX;

/// Linux's own limits, and one on the whole file.
const MOST_MESSAGES: usize = 65536;
const LONGEST_MESSAGE: usize = 16 << 20;
const LARGEST_FILE: usize = 1 << 30;

/// How many messages a queue holds, and how long each may be.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Shape {
    pub messages: usize,
    pub bytes: usize,
}

impl Shape {
    fn stride(self) -> usize {
        size_of::<Slot>() + self.bytes.next_multiple_of(4)
    }

    pub fn file_bytes(self) -> Result<usize> {
        if !(1..=MOST_MESSAGES).contains(&self.messages)
            || !(1..=LONGEST_MESSAGE).contains(&self.bytes)
        {
            return Err(EINVAL);
        }
        let slots = self.stride().checked_mul(self.messages).filter(|it| *it <= LARGEST_FILE);
        Ok(size_of::<Header>() + slots.ok_or(ENOSPC)?)
    }
}

/// What senders wait for, or receivers.
#[repr(C)]
struct Event {
    count: Word,
    waiters: Word,
    /// The waiters that have come since the last event.
    unserved: Word,
}

/// Who is to hear that a message has come to an empty queue.
#[repr(C)]
pub struct Registration {
    /// Odd while there is one. Each registration, and each end of one, adds 1.
    pub serial: Word,
    pub process: Word,
    /// The thread that waits on the registrant's behalf.
    pub helper: Word,
    /// A bit for each of the last 32 registrations that a message has ended.
    pub fired: Word,
    /// The process and the user that sent that message.
    pub sender: [Word; 2],
}

#[repr(C)]
pub struct Header {
    magic: u32,
    /// The permissions that the queue was made with.
    pub mode: u32,
    shape: Shape,
    pub secret: Secret,
    lock: Mutex,
    first: Word,
    last: Word,
    free: Word,
    pub count: Word,
    arrival: Event,
    departure: Event,
    pub registration: Registration,
}

#[repr(C)]
struct Slot {
    next: Word,
    priority: Word,
    bytes: Word,
}

/// A mapping of the file. Other processes can write there, so it has its own copy of the shape.
#[derive(Clone, Copy)]
pub struct Store {
    pub header: &'static Header,
    pub shape: Shape,
    slots: *mut u8,
}

impl Store {
    /// # Safety
    /// `start` must be a new file of the shape's size, which is mapped.
    pub unsafe fn format(start: *mut u8, shape: Shape, mode: u32, secret: Secret) -> Result {
        // SAFETY: the caller's promise, and zeros are a value of the other fields.
        let store = unsafe {
            let header = &mut *start.cast::<Header>();
            (header.magic, header.mode, header.shape, header.secret) = (MAGIC, mode, shape, secret);
            header.lock = Mutex::new(ROBUST | INHERIT, secret);
            Self::at(start, shape.file_bytes()?)?
        };
        store.header.first.set(NONE);
        store.repair();
        Ok(())
    }

    /// # Safety
    /// `bytes` must be mapped at `start`, for as long as the store is used.
    pub unsafe fn at(start: *mut u8, bytes: usize) -> Result<Self> {
        // SAFETY: the caller's promise, and a mapping has at least a page.
        let header = unsafe { &*start.cast::<Header>() };
        let store =
            Self { header, shape: header.shape, slots: start.wrapping_add(size_of::<Header>()) };
        if header.magic == MAGIC && store.shape.file_bytes() == Ok(bytes) {
            Ok(store)
        } else {
            Err(EINVAL)
        }
    }

    /// A slot, and where its message starts.
    fn slot(&self, index: u32) -> Option<(&Slot, *mut u8)> {
        let index = Some(index as usize).filter(|index| *index < self.shape.messages)?;
        let start = self.slots.wrapping_add(index * self.shape.stride());
        // SAFETY: it is within the mapping.
        Some((unsafe { &*start.cast() }, start.wrapping_add(size_of::<Slot>())))
    }

    /// The messages, in the order that they will be received.
    fn messages(&self) -> impl Iterator<Item = (u32, &Slot)> {
        let at = |index| self.slot(index).map(|(slot, _)| (index, slot));
        core::iter::successors(at(self.header.first.get()), move |(_, slot)| at(slot.next.get()))
            .take(self.shape.messages)
    }

    #[cold]
    fn repair(&self) {
        const IS_QUEUED: u32 = 1 << 31;
        let header = self.header;
        header.count.set(self.messages().count() as u32);
        header.last.set(self.messages().last().map_or(NONE, |(index, _)| index));
        let slots = || {
            (0..self.shape.messages as u32).filter_map(|index| Some((index, self.slot(index)?.0)))
        };
        slots().for_each(|(_, slot)| slot.bytes.set(slot.bytes.get() & !IS_QUEUED));
        self.messages().for_each(|(_, slot)| slot.bytes.set(slot.bytes.get() | IS_QUEUED));
        header.free.set(NONE);
        for (index, slot) in slots() {
            if slot.bytes.update(|bytes| bytes & !IS_QUEUED) & IS_QUEUED == 0 {
                slot.next.set(header.free.get());
                header.free.set(index);
            }
        }
    }

    pub fn locked<T>(&self, me: &Thread, body: impl FnOnce() -> T) -> Result<T> {
        let Header { lock, arrival, departure, secret, .. } = self.header;
        match lock.lock(me) {
            Err(EOWNERDEAD) => {
                self.repair();
                for event in [arrival, departure] {
                    event.count.add(1);
                    wake(secret.key(&event.count), Wake::All);
                }
                lock.make_consistent()?;
            }
            locked => locked?,
        }
        let result = body();
        lock.unlock(me).map(|()| result)
    }

    /// Tries `attempt` under the lock, until it succeeds. It waits for one event between tries, and
    /// success is the other event. With no deadline it does not wait.
    fn transfer<T>(
        &self,
        point: Point,
        [awaited, caused]: [&Event; 2],
        deadline: Option<Result<Deadline>>,
        mut attempt: impl FnMut() -> Option<T>,
    ) -> Result<T> {
        let (me, secret) = (Thread::current(), self.header.secret);
        let (mut waited, mut seen) = (Ok(()), None);
        loop {
            let done = self.locked(me, || {
                if let Some(count) = seen.take() {
                    awaited.waiters.set(awaited.waiters.get().wrapping_sub(1));
                    if count == awaited.count.get() {
                        awaited.unserved.set(awaited.unserved.get().saturating_sub(1));
                    }
                }
                // A cancelled receiver must take no message.
                if let Some(result) =
                    Some(()).filter(|()| waited != Err(ECANCELED)).and_then(|()| attempt())
                {
                    caused.count.set(caused.count.get().wrapping_add(1));
                    caused.unserved.set(0);
                    return Some((result, caused.waiters.get() != 0));
                }
                if waited.is_ok() && matches!(deadline, Some(Ok(_))) {
                    awaited.waiters.set(awaited.waiters.get().wrapping_add(1));
                    awaited.unserved.set(awaited.unserved.get().wrapping_add(1));
                    seen = Some(awaited.count.get());
                }
                None
            })?;
            if let Some((result, has_waiters)) = done {
                has_waiters.then(|| wake(secret.key(&caused.count), Wake::All));
                return Ok(result);
            }
            let deadline = waited.and(deadline.ok_or(EAGAIN)?)?;
            while let Some(ticket) = Some(me.ticket.get())
                .filter(|_| waited.is_ok() && seen == Some(awaited.count.get()))
            {
                waited = point.wait_or_fail(me, secret.key(&awaited.count), ticket, deadline);
            }
        }
    }

    /// `message` is no longer than the shape allows. `on_news` runs under the lock, if the queue was
    /// empty and no receiver was waiting.
    pub fn send(
        &self,
        point: Point,
        (message, priority): (&[u8], u32),
        deadline: Option<Result<Deadline>>,
        on_news: impl Fn(),
    ) -> Result {
        let header = self.header;
        self.transfer(point, [&header.departure, &header.arrival], deadline, || {
            let index = header.free.get();
            let (slot, data) = self.slot(index)?;
            header.free.set(slot.next.get());
            // SAFETY: the slot has room, and is free.
            unsafe {
                ptr::copy_nonoverlapping(
                    message.as_ptr(),
                    data,
                    message.len().min(self.shape.bytes),
                )
            };
            slot.bytes.set(message.len() as u32);
            slot.priority.set(priority);
            let is_ahead = |other: &&Slot| other.priority.get() >= priority;
            let last = self.slot(header.last.get()).map(|(last, _)| last).filter(is_ahead);
            let before =
                last.or_else(|| self.messages().map(|(_, it)| it).take_while(is_ahead).last());
            let link = before.map_or(&header.first, |before| &before.next);
            slot.next.set(link.get());
            link.set(index);
            if slot.next.get() == NONE {
                header.last.set(index);
            }
            header.count.set(header.count.get().wrapping_add(1));
            (header.count.get() == 1 && header.arrival.unserved.get() == 0).then(&on_news);
            Some(())
        })
    }

    /// Returns the message's length and its priority.
    ///
    /// # Safety
    /// `buffer` must have room for the longest message.
    pub unsafe fn receive(
        &self,
        point: Point,
        buffer: *mut u8,
        deadline: Option<Result<Deadline>>,
    ) -> Result<(c_int, u32)> {
        let header = self.header;
        self.transfer(point, [&header.arrival, &header.departure], deadline, || {
            let index = header.first.get();
            let (slot, data) = self.slot(index)?;
            let bytes = self.shape.bytes.min(slot.bytes.get() as usize);
            // SAFETY: the caller's promise, and the slot has that many.
            unsafe { ptr::copy_nonoverlapping(data, buffer, bytes) };
            header.first.set(slot.next.get());
            if header.first.get() == NONE {
                header.last.set(NONE);
            }
            slot.next.set(header.free.get());
            header.free.set(index);
            header.count.set(header.count.get().wrapping_sub(1));
            Some((bytes as c_int, slot.priority.get()))
        })
    }
}
