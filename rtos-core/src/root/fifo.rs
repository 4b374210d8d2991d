//! FIFOs, from the real-time side. Each is a ring buffer with a number, by which the root stage finds it.

use core::cell::Cell;

use rtos_abi::trace::ObjectKind;
use rtos_abi::{Error, FIFOS, Handle, Timeout};

use crate::base::Result;
use crate::base::app::AppId;
use crate::base::arena::Arena;
use crate::base::handle::slot_of;
use crate::base::news::News;
use crate::base::port::{Masked, Port};
use crate::base::span::Span;
use crate::ipc::ring::Ring;
use crate::object::{Object, Table, slots};
use crate::sched::Scheduler;

/// What a FIFO has beside its ring buffer.
pub(super) struct Ends {
    number: Cell<u32>,
    /// The root stage's open files.
    pub readers: Cell<u32>,
    pub writers: Cell<u32>,
    /// The real-time side has finished writing, and how often it has.
    pub is_finished: Cell<bool>,
    pub finishes: Cell<u32>,
    refused: Cell<u32>,
}

impl Ends {
    const fn new() -> Self {
        let [number, readers, writers, finishes, refused] = [const { Cell::new(0) }; _];
        Self { number, readers, writers, is_finished: Cell::new(false), finishes, refused }
    }

    fn tell_files<P: Port>(&self, sched: &Scheduler<P>) {
        if self.readers.get() + self.writers.get() > 0 {
            sched.root_events.post::<P>(News::FIFO);
        }
    }
}

/// A FIFO, as people are shown it.
pub struct FifoView {
    /// The app that made it.
    pub app: AppId,
    /// The size of its ring buffer.
    pub size: usize,
    /// The bytes in it.
    pub held: usize,
    /// The records that did not fit.
    pub refused: u32,
    /// The root stage's open files, for reading and for writing.
    pub files: [u32; 2],
}

pub(crate) struct Fifos {
    pub table: Table<Ring, FIFOS, { slots(FIFOS) }>,
    /// Each FIFO's ends by its slot, and its handle by its number.
    ends: [Ends; FIFOS],
    numbered: [Cell<Handle>; FIFOS],
}

impl Fifos {
    pub const fn new() -> Self {
        let (ends, numbered) = ([const { Ends::new() }; _], [const { Cell::new(0) }; _]);
        Self { table: Table::new(), ends, numbered }
    }

    pub(super) fn open<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: &Masked<P>,
        handle: Handle,
    ) -> Result<(&'static Object<Ring>, &'static Ends)> {
        Ok((self.table.open(sched, masked, handle)?, &self.ends[slot_of(handle) % FIFOS]))
    }

    pub(super) fn handle_of(&self, number: u32) -> Option<Handle> {
        self.numbered.get(number as usize).map(Cell::get).filter(|handle| *handle != 0)
    }

    pub fn create<P: Port>(
        &'static self,
        (sched, arena): (&Scheduler<P>, &'static Arena),
        number: u32,
        bytes: usize,
    ) -> Result<Handle> {
        let _masked = Masked::<P>::new();
        let place =
            self.numbered.get(number as usize).filter(|_| bytes > 0).ok_or(Error::BadArgument)?;
        if place.get() != 0 {
            return Err(Error::Busy);
        }
        let handle = self.table.create(sched, ObjectKind::Fifo, |ring, slot| {
            let ends = &self.ends[slot];
            [&ends.readers, &ends.writers, &ends.refused]
                .into_iter()
                .for_each(|count| count.set(0));
            ends.number.set(number);
            ends.is_finished.set(false);
            ring.reset(arena, bytes, 1)
        })?;
        place.set(handle);
        Ok(handle)
    }

    pub fn delete<P: Port>(&'static self, sched: &Scheduler<P>, handle: Handle) -> Result {
        self.table.delete(sched, handle, |_| {
            self.numbered[self.ends[slot_of(handle)].number.get() as usize].set(0);
            sched.root_events.post::<P>(News::FIFO);
            Ok(())
        })
    }

    /// A record goes in whole, or is counted as refused.
    pub fn write<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        handle: Handle,
        data: Span,
        timeout: Timeout,
    ) -> Result {
        let masked = sched.enter(timeout)?;
        let (ring, ends) = self.open(sched, &masked, handle)?;
        let outcome = match data.len() {
            0 => return Ok(()),
            bytes if data.discards() || bytes > ring.state.size() => {
                drop(masked);
                Err(Error::BadArgument)
            }
            _ => {
                ends.is_finished.set(false);
                ring.send(sched, masked, data, timeout, &mut 0)
            }
        };
        let _masked = Masked::<P>::new();
        if matches!(outcome, Err(Error::Timeout | Error::BadArgument)) {
            ends.refused.update(|records| records.saturating_add(1));
        }
        ends.tell_files(sched);
        outcome
    }

    pub fn read<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        handle: Handle,
        buffer: Span,
        timeout: Timeout,
    ) -> Result<usize> {
        let masked = sched.enter(timeout)?;
        let (ring, ends) = self.open(sched, &masked, handle)?;
        if buffer.len() == 0 {
            return Ok(0);
        }
        let bytes = ring.receive(sched, masked, buffer, timeout)?;
        let _masked = Masked::<P>::new();
        ends.tell_files(sched);
        Ok(bytes)
    }

    pub fn finish<P: Port>(&'static self, sched: &Scheduler<P>, handle: Handle) -> Result {
        let masked = Masked::<P>::new();
        let (_, ends) = self.open(sched, &masked, handle)?;
        ends.is_finished.set(true);
        ends.finishes.update(|count| count.wrapping_add(1));
        ends.tell_files(sched);
        Ok(())
    }

    pub fn refused<P: Port>(&'static self, sched: &Scheduler<P>, handle: Handle) -> Result<u32> {
        let masked = Masked::<P>::new();
        Ok(self.open(sched, &masked, handle)?.1.refused.get())
    }

    pub fn view<P: Port>(&'static self, sched: &Scheduler<P>, number: u32) -> Option<FifoView> {
        let masked = Masked::<P>::new();
        let (ring, ends) = self.open(sched, &masked, self.handle_of(number)?).ok()?;
        Some(FifoView {
            app: ring.header.app(),
            size: ring.state.size(),
            held: ring.state.held(),
            refused: ends.refused.get(),
            files: [ends.readers.get(), ends.writers.get()],
        })
    }
}
