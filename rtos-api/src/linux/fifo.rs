use core::fmt;

use rtos_abi::text::format_into;

use crate::object::sealed::Reach as _;
use crate::object::{Created, common_methods, named_methods};
use crate::time::Limit;
use crate::{Error, Result};

/// The longest record that `write!` makes.
const FORMATTED_BYTES: usize = 256;

/// A ring of bytes that Linux reads or writes as `/dev/rtfN`, like a named pipe.
#[derive(Clone, Copy, Debug)]
pub struct Fifo(Created);

impl Fifo {
    named_methods!(Self);

    /// Makes FIFO `number`, from 0 to 15, of `bytes`. One that exists is [`Busy`](Error::Busy).
    pub fn create(number: u32, bytes: usize) -> Result<Self> {
        Created::by(|new| rtos_abi::zinux_fifo_create(number, bytes, new)).map(Self)
    }

    /// Deletes it, with what it holds. Linux's readers get end of file, and its writers `EPIPE`.
    /// Start function or task.
    pub fn delete(self) -> Result<()> {
        self.0.call(|it| rtos_abi::zinux_fifo_delete(it))
    }

    common_methods!(0);

    /// Writes a record, whole or not at all. It never waits for Linux: a record that does not fit is
    /// refused with [`Timeout`](Error::Timeout), and [counted](Self::refused).
    pub fn write(&self, record: &[u8]) -> Result<()> {
        self.write_within(record, Limit::NO_WAIT)
    }

    /// As [`write`](Self::write), but waits up to `limit` for Linux to make room.
    pub fn write_within(&self, record: &[u8], limit: impl Into<Limit>) -> Result<()> {
        let Limit(timeout) = limit.into();
        // SAFETY: the pointer and the length are a slice's.
        self.0.call(|it| unsafe {
            rtos_abi::zinux_fifo_write(it, record.as_ptr().cast(), record.len(), timeout)
        })
    }

    /// Lets `write!` and `writeln!` write one record, of up to 256 bytes.
    pub fn write_fmt(&mut self, text: fmt::Arguments<'_>) -> Result<()> {
        let mut record = [0; FORMATTED_BYTES];
        let bytes = format_into(&mut record, text).map_err(|_| Error::BadArgument)?;
        self.write(&record[..bytes])
    }

    /// Gives Linux's readers end of file once it is empty, until the next write.
    pub fn finish(&self) -> Result<()> {
        self.0.call(|it| rtos_abi::zinux_fifo_finish(it))
    }

    /// How many records it has refused.
    pub fn refused(&self) -> Result<u32> {
        let mut records = 0;
        self.0.call(|it| rtos_abi::zinux_fifo_refused(it, &mut records)).map(|()| records)
    }

    /// Waits while it is empty, reads what is there and fits, and returns how much. That is 0, once,
    /// when Linux's last writer has closed it. The next read waits for another writer.
    pub fn read(&self, buffer: &mut [u8]) -> Result<usize> {
        self.read_within(buffer, Limit::FOREVER)
    }

    /// As [`read`](Self::read), but never waits.
    pub fn try_read(&self, buffer: &mut [u8]) -> Result<usize> {
        self.read_within(buffer, Limit::NO_WAIT)
    }

    /// As [`read`](Self::read), with a limit.
    pub fn read_within(&self, buffer: &mut [u8], limit: impl Into<Limit>) -> Result<usize> {
        let (Limit(timeout), mut read) = (limit.into(), 0);
        self.0.call(|it| {
            // SAFETY: the pointer and the length are a slice's.
            unsafe {
                rtos_abi::zinux_fifo_read(
                    it,
                    buffer.as_mut_ptr().cast(),
                    buffer.len(),
                    timeout,
                    &mut read,
                )
            }
        })?;
        Ok(read)
    }
}

impl embedded_io::ErrorType for Fifo {
    type Error = Error;
}

impl embedded_io::Read for Fifo {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        Fifo::read(self, buffer)
    }
}
