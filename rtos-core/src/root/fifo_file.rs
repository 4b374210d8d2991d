//! FIFOs, from the root stage's side. Nothing here waits: the root stage does, for [`News::FIFO`](super::News::FIFO).

use rtos_abi::{Error, Handle, NO_WAIT};

use super::fifo::Fifos;
use crate::base::Result;
use crate::base::port::{Masked, Port};
use crate::base::span::Span;
use crate::sched::Scheduler;

/// One opening of a FIFO. Once the FIFO is deleted, every call on it fails with `StaleHandle`.
#[repr(C)]
pub struct FifoFile {
    handle: Handle,
    /// The FIFO's count of finishes when this was opened.
    finishes: u32,
    reads: bool,
    writes: bool,
    has_read: bool,
}

/// What a file would find.
#[derive(Default)]
#[repr(C)]
pub struct FifoLevel {
    /// The bytes that there are to read.
    pub held: usize,
    /// The bytes that there is room to write.
    pub room: usize,
    /// The ring's size.
    pub size: usize,
    /// A read has reached the end of the file.
    pub is_at_end: bool,
}

impl Fifos {
    pub fn open_file<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        number: u32,
        reads: bool,
        writes: bool,
    ) -> Result<FifoFile> {
        let masked = Masked::<P>::new();
        let handle = self.handle_of(number).ok_or(Error::StaleHandle)?;
        let (ring, ends) = self.open(sched, &masked, handle)?;
        ends.readers.update(|files| files + u32::from(reads));
        ends.writers.update(|files| files + u32::from(writes));
        if writes {
            ring.state.set_at_end(false);
        }
        Ok(FifoFile { handle, finishes: ends.finishes.get(), reads, writes, has_read: false })
    }

    pub fn close_file<P: Port>(&'static self, sched: &Scheduler<P>, file: &FifoFile) {
        let masked = Masked::<P>::new();
        let Ok((ring, ends)) = self.open(sched, &masked, file.handle) else { return };
        ends.readers.update(|files| files - u32::from(file.reads));
        ends.writers.update(|files| files - u32::from(file.writes));
        if file.writes && ends.writers.get() == 0 {
            ring.state.set_at_end(true);
            let _cannot_fail = ring.serve_waiters(sched, masked);
        }
    }

    pub fn file_level<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        file: &FifoFile,
    ) -> Result<FifoLevel> {
        let masked = Masked::<P>::new();
        let (ring, ends) = self.open(sched, &masked, file.handle)?;
        let (size, held) = (ring.state.size(), ring.state.held());
        let has_met_writer = file.has_read || file.finishes != ends.finishes.get();
        // Room that a task is waiting for is that task's.
        let room = if ring.state.senders().is_empty() { size - held } else { 0 };
        Ok(FifoLevel {
            held,
            room,
            size,
            is_at_end: held == 0 && ends.is_finished.get() && has_met_writer,
        })
    }

    pub fn read_file<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        file: &mut FifoFile,
        buffer: Span,
    ) -> Result<usize> {
        let masked = Masked::<P>::new();
        let (ring, _) = self.open(sched, &masked, file.handle)?;
        if ring.state.held() == 0 || buffer.len() == 0 {
            return Ok(0);
        }
        file.has_read = true;
        ring.receive(sched, masked, buffer, NO_WAIT)
    }

    pub fn write_file<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        file: &FifoFile,
        data: Span,
        least: usize,
    ) -> Result<usize> {
        let masked = Masked::<P>::new();
        let (ring, _) = self.open(sched, &masked, file.handle)?;
        let piece = data.first(ring.state.room());
        if piece.len() < least.max(1) || piece.discards() {
            return Ok(0);
        }
        // It is refused if a task waits for the room.
        Ok(ring.send(sched, masked, piece, NO_WAIT, &mut 0).map_or(0, |()| piece.len()))
    }
}
