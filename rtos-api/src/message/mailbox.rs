use core::ffi::c_void;

use embedded_io::{ErrorType, Read, ReadReady, Write, WriteReady};

use crate::object::sealed::Reach as _;
use crate::object::{Created, Reach, Settings, Static, common_methods, named_methods};
use crate::time::Limit;
use crate::{Error, Result};

/// A ring of bytes. Room and bytes go straight to the first waiter, so nobody can take them
/// meanwhile. A reference to one is an `embedded-io` reader and writer.
#[derive(Clone, Copy, Debug)]
pub struct Mailbox<R = Static>(R);

/// A send that did not finish.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unsent {
    /// How many bytes went in. It is 0 unless the data is larger than the ring.
    pub sent: usize,
    /// Why the rest did not.
    pub error: Error,
}

impl Mailbox {
    /// A mailbox of `bytes`, for a `static`.
    pub const fn new(bytes: usize) -> Self {
        assert!(bytes > 0, "a mailbox needs room for a byte");
        let create = |Settings { numbers: [bytes, _], .. }| Ok(Mailbox::create(bytes)?.0);
        Self(Static::new(create, [bytes, 0]))
    }
}

impl Mailbox<Created> {
    named_methods!(Self);

    /// Makes a mailbox of `bytes`.
    pub fn create(bytes: usize) -> Result<Self> {
        Created::by(|new| rtos_abi::zinux_mailbox_create(bytes, new)).map(Self)
    }

    /// Deletes it, and ends every wait on it. Start function or task.
    pub fn delete(self) -> Result<()> {
        self.0.call(|it| rtos_abi::zinux_mailbox_delete(it))
    }
}

impl<R: Reach> Mailbox<R> {
    common_methods!(0);

    /// Sends `data`, waiting for room. If it fits in the ring it goes in whole or not at all, and
    /// otherwise in pieces.
    pub fn send(&self, data: &[u8]) -> Result<(), Unsent> {
        self.send_within(data, Limit::FOREVER)
    }

    /// As [`send`](Self::send), but never waits.
    pub fn try_send(&self, data: &[u8]) -> Result<(), Unsent> {
        self.send_within(data, Limit::NO_WAIT)
    }

    /// As [`send`](Self::send), with a limit.
    pub fn send_within(&self, data: &[u8], limit: impl Into<Limit>) -> Result<(), Unsent> {
        let (Limit(timeout), mut sent) = (limit.into(), 0);
        let outcome = self.0.call(|it| {
            // SAFETY: the pointer and the length are a slice's.
            unsafe {
                rtos_abi::zinux_mailbox_send(
                    it,
                    data.as_ptr().cast(),
                    data.len(),
                    timeout,
                    Some(&mut sent),
                )
            }
        });
        outcome.map_err(|error| Unsent { sent, error })
    }

    /// Waits while the ring is empty, receives what is there and fits, and returns how much.
    pub fn receive(&self, buffer: &mut [u8]) -> Result<usize> {
        self.receive_within(buffer, Limit::FOREVER)
    }

    /// As [`receive`](Self::receive), but never waits.
    pub fn try_receive(&self, buffer: &mut [u8]) -> Result<usize> {
        self.receive_within(buffer, Limit::NO_WAIT)
    }

    /// As [`receive`](Self::receive), with a limit.
    pub fn receive_within(&self, buffer: &mut [u8], limit: impl Into<Limit>) -> Result<usize> {
        // SAFETY: the pointer and the length are a slice's.
        unsafe { self.take(buffer.as_mut_ptr().cast(), buffer.len(), limit.into()) }
    }

    /// Receives up to `bytes`, and throws them away.
    pub fn discard_within(&self, bytes: usize, limit: impl Into<Limit>) -> Result<usize> {
        // SAFETY: a null buffer discards.
        unsafe { self.take(core::ptr::null_mut(), bytes, limit.into()) }
    }

    /// # Safety
    /// As for `zinux_mailbox_receive`.
    unsafe fn take(
        &self,
        buffer: *mut c_void,
        bytes: usize,
        Limit(timeout): Limit,
    ) -> Result<usize> {
        let mut received = 0;
        self.0.call(|it| {
            // SAFETY: the caller's promise.
            unsafe {
                rtos_abi::zinux_mailbox_receive(it, buffer, bytes, timeout, Some(&mut received))
            }
        })?;
        Ok(received)
    }

    /// How many bytes it holds, and how many more it has room for.
    pub fn level(&self) -> Result<(usize, usize)> {
        let (mut held, mut room) = (0, 0);
        self.0.call(|it| rtos_abi::zinux_mailbox_level(it, &mut held, &mut room))?;
        Ok((held, room))
    }
}

impl<R> ErrorType for &Mailbox<R> {
    type Error = Error;
}

impl<R: Reach> Read for &Mailbox<R> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        self.receive(buffer)
    }
}

impl<R: Reach> Write for &Mailbox<R> {
    /// Sends what there is room for, or waits to send one byte.
    fn write(&mut self, data: &[u8]) -> Result<usize> {
        let bytes = self.level()?.1.max(1).min(data.len());
        Ok(self.send(&data[..bytes]).map(|()| bytes)?)
    }

    fn flush(&mut self) -> Result<()> {
        Ok(())
    }
}

impl<R: Reach> ReadReady for &Mailbox<R> {
    fn read_ready(&mut self) -> Result<bool> {
        Ok(self.level()?.0 > 0)
    }
}

impl<R: Reach> WriteReady for &Mailbox<R> {
    fn write_ready(&mut self) -> Result<bool> {
        Ok(self.level()?.1 > 0)
    }
}

impl Unsent {
    fn error(&self) -> Error {
        self.error
    }
}

impl From<Unsent> for Error {
    fn from(unsent: Unsent) -> Self {
        unsent.error
    }
}

crate::error_like!(Unsent);
