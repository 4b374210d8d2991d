//! Mailboxes: rings of bytes, with no boundaries between sends.

use rtos_abi::trace::ObjectKind;
use rtos_abi::{Error, Handle, Timeout};

use crate::memory::Span;
use crate::port::Masked;
use crate::{Kernel, Port, Result};

impl<P: Port> Kernel<P> {
    /// Serves `zinux_mailbox_create`.
    pub fn create_mailbox(&'static self, bytes: usize) -> Result<Handle> {
        if bytes == 0 {
            return Err(Error::BadArgument);
        }
        self.create((&self.mailboxes, ObjectKind::Mailbox), bytes, |ring| ring.reset(1))
    }

    /// Serves `zinux_mailbox_delete`.
    pub fn delete_mailbox(&'static self, handle: Handle) -> Result {
        self.delete(&self.mailboxes, handle, |_| ())
    }

    /// Serves `zinux_mailbox_send`.
    pub fn send_bytes(
        &'static self,
        handle: Handle,
        data: Span,
        timeout: Timeout,
        sent: &mut usize,
    ) -> Result {
        *sent = 0;
        let masked = self.enter(timeout)?;
        let ring = self.open(&masked, &self.mailboxes, handle)?;
        match data.len() {
            0 => Ok(()),
            _ if data.discards() => Err(Error::BadArgument),
            _ => self.send(masked.caller(), ring, data, timeout, sent),
        }
    }

    /// Serves `zinux_mailbox_receive`.
    pub fn receive_bytes(
        &'static self,
        handle: Handle,
        buffer: Span,
        timeout: Timeout,
    ) -> Result<usize> {
        let masked = self.enter(timeout)?;
        let ring = self.open(&masked, &self.mailboxes, handle)?;
        match buffer.len() {
            0 => Ok(0),
            _ => self.receive(masked.caller(), ring, buffer, timeout),
        }
    }

    /// Serves `zinux_mailbox_level`.
    pub fn mailbox_level(&'static self, handle: Handle) -> Result<(usize, usize)> {
        let masked = Masked::<P>::new();
        let ring = self.open(&masked, &self.mailboxes, handle)?;
        let held = ring.state.held.get();
        Ok((held, ring.header.buffer.get().len() - held))
    }
}
