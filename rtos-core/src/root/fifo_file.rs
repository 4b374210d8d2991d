//! FIFOs, from the root stage's side. Nothing here waits: the root stage does, for [`News::FIFO`](super::News::FIFO).

use rtos_abi::{Error, Handle, NO_WAIT};

use crate::memory::Span;
use crate::port::Masked;
use crate::{Kernel, Port, Result};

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

impl<P: Port> Kernel<P> {
    /// Opens FIFO `number`.
    pub fn open_file(&'static self, number: u32, reads: bool, writes: bool) -> Result<FifoFile> {
        let masked = Masked::<P>::new();
        let handle = self.numbered_fifo(number).ok_or(Error::StaleHandle)?;
        let (ring, ends) = self.open_fifo(&masked, handle)?;
        ends.readers.update(|files| files + u32::from(reads));
        ends.writers.update(|files| files + u32::from(writes));
        ring.state.is_at_end.update(|is_at_end| is_at_end && !writes);
        Ok(FifoFile { handle, finishes: ends.finishes.get(), reads, writes, has_read: false })
    }

    /// Closing the last writer gives the real-time side end of file.
    pub fn close_file(&'static self, file: &FifoFile) {
        let masked = Masked::<P>::new();
        let Ok((ring, ends)) = self.open_fifo(&masked, file.handle) else { return };
        ends.readers.update(|files| files - u32::from(file.reads));
        ends.writers.update(|files| files - u32::from(file.writes));
        if file.writes && ends.writers.get() == 0 {
            ring.state.is_at_end.set(true);
            self.carry_out(masked.caller(), ring);
        }
    }

    /// As with a named pipe, a file does not find the end of what was over before it came.
    pub fn file_level(&'static self, file: &FifoFile) -> Result<FifoLevel> {
        let masked = Masked::<P>::new();
        let (ring, ends) = self.open_fifo(&masked, file.handle)?;
        let (size, held) = (ring.header.buffer.get().len(), ring.state.held.get());
        let has_met_writer = file.has_read || file.finishes != ends.finishes.get();
        // Room that a task is waiting for is that task's.
        let room = if ring.header.others.first().is_some() { 0 } else { size - held };
        Ok(FifoLevel {
            held,
            room,
            size,
            is_at_end: held == 0 && ends.is_finished.get() && has_met_writer,
        })
    }

    /// Reads what there is, which may be nothing.
    pub fn read_file(&'static self, file: &mut FifoFile, buffer: Span) -> Result<usize> {
        let masked = Masked::<P>::new();
        let (ring, _) = self.open_fifo(&masked, file.handle)?;
        if ring.state.held.get() == 0 || buffer.len() == 0 {
            return Ok(0);
        }
        file.has_read = true;
        self.receive(masked.caller(), ring, buffer, NO_WAIT)
    }

    /// Writes what there is room for, unless that is fewer than `least` bytes.
    pub fn write_file(&'static self, file: &FifoFile, data: Span, least: usize) -> Result<usize> {
        let masked = Masked::<P>::new();
        let (ring, _) = self.open_fifo(&masked, file.handle)?;
        let piece = data.first(ring.header.buffer.get().len() - ring.state.held.get());
        let mut sent = 0;
        if piece.len() >= least.max(1) {
            let _refused_if_a_task_waits =
                self.send(masked.caller(), ring, piece, NO_WAIT, &mut sent);
        }
        Ok(sent)
    }
}
