//! FIFOs, from the real-time side. Each is a ring with a number, by which the root stage finds it.

use core::cell::Cell;

use rtos_abi::trace::ObjectKind;
use rtos_abi::{Error, Handle, Timeout};

use super::News;
use crate::handle::slot_of;
use crate::memory::Span;
use crate::port::Masked;
use crate::service::ring::RingRef;
use crate::{Kernel, Port, Result};

/// What a FIFO has beside its ring.
pub(crate) struct FifoEnds {
    pub number: Cell<u32>,
    /// The root stage's open files.
    pub readers: Cell<u32>,
    pub writers: Cell<u32>,
    /// The real-time side has finished writing, and how often it has.
    pub is_finished: Cell<bool>,
    pub finishes: Cell<u32>,
    pub refused: Cell<u32>,
}

impl FifoEnds {
    pub const fn new() -> Self {
        Self {
            number: Cell::new(0),
            readers: Cell::new(0),
            writers: Cell::new(0),
            is_finished: Cell::new(false),
            finishes: Cell::new(0),
            refused: Cell::new(0),
        }
    }
}

impl<P: Port> Kernel<P> {
    pub(super) fn open_fifo(
        &'static self,
        masked: &Masked<P>,
        handle: Handle,
    ) -> Result<(RingRef, &'static FifoEnds)> {
        Ok((self.open(masked, &self.fifos, handle)?, &self.fifo_ends[slot_of(handle)]))
    }

    /// The handle of the FIFO with this number.
    pub(super) fn numbered_fifo(&self, number: u32) -> Option<Handle> {
        self.fifo_numbers.get(number as usize).map(Cell::get).filter(|handle| *handle != 0)
    }

    /// Serves `zinux_fifo_create`.
    pub fn create_fifo(&'static self, number: u32, bytes: usize) -> Result<Handle> {
        let _masked = Masked::<P>::new();
        let place = self
            .fifo_numbers
            .get(number as usize)
            .filter(|_| bytes > 0)
            .ok_or(Error::BadArgument)?;
        if place.get() != 0 {
            return Err(Error::Busy);
        }
        let handle = self.create((&self.fifos, ObjectKind::Fifo), bytes, |ring| ring.reset(1))?;
        let ends = &self.fifo_ends[slot_of(handle)];
        for count in [&ends.readers, &ends.writers, &ends.refused] {
            count.set(0);
        }
        ends.number.set(number);
        ends.is_finished.set(false);
        place.set(handle);
        Ok(handle)
    }

    /// Serves `zinux_fifo_delete`.
    pub fn delete_fifo(&'static self, handle: Handle) -> Result {
        self.delete(&self.fifos, handle, |_| {
            self.fifo_numbers[self.fifo_ends[slot_of(handle)].number.get() as usize].set(0);
            self.tell_root(News::FIFO);
        })
    }

    /// Serves `zinux_fifo_write`.
    pub fn write_fifo(&'static self, handle: Handle, data: Span, timeout: Timeout) -> Result {
        let masked = self.enter(timeout)?;
        let (ring, ends) = self.open_fifo(&masked, handle)?;
        let outcome = match data.len() {
            0 => return Ok(()),
            bytes if data.discards() || bytes > ring.header.buffer.get().len() => {
                Err(Error::BadArgument)
            }
            _ => {
                ends.is_finished.set(false);
                self.send(masked.caller(), ring, data, timeout, &mut 0)
            }
        };
        if matches!(outcome, Err(Error::Timeout | Error::BadArgument)) {
            ends.refused.update(|records| records.saturating_add(1));
        }
        self.tell_files(ends);
        outcome
    }

    /// Serves `zinux_fifo_read`.
    pub fn read_fifo(
        &'static self,
        handle: Handle,
        buffer: Span,
        timeout: Timeout,
    ) -> Result<usize> {
        let masked = self.enter(timeout)?;
        let (ring, ends) = self.open_fifo(&masked, handle)?;
        if buffer.len() == 0 {
            return Ok(0);
        }
        self.receive(masked.caller(), ring, buffer, timeout).inspect(|_| self.tell_files(ends))
    }

    /// Serves `zinux_fifo_finish`.
    pub fn finish_fifo(&'static self, handle: Handle) -> Result {
        let masked = Masked::<P>::new();
        let (_, ends) = self.open_fifo(&masked, handle)?;
        ends.is_finished.set(true);
        ends.finishes.update(|count| count.wrapping_add(1));
        self.tell_files(ends);
        Ok(())
    }

    /// Serves `zinux_fifo_refused`.
    pub fn fifo_refused(&'static self, handle: Handle) -> Result<u32> {
        Ok(self.open_fifo(&Masked::new(), handle)?.1.refused.get())
    }

    fn tell_files(&self, ends: &FifoEnds) {
        if ends.readers.get() + ends.writers.get() > 0 {
            self.tell_root(News::FIFO);
        }
    }
}
