//! Mailboxes: ring buffers of bytes, with no boundaries between sends.

use rtos_abi::trace::ObjectKind;
use rtos_abi::{Error, Handle, Timeout};

use super::ring::Ring;
use crate::base::Result;
use crate::base::arena::Arena;
use crate::base::config::MAILBOXES;
use crate::base::port::{Masked, Port};
use crate::base::span::Span;
use crate::object::{Table, slots};
use crate::sched::Scheduler;

pub struct Mailboxes {
    pub table: Table<Ring, MAILBOXES, { slots(MAILBOXES) }>,
}

impl Mailboxes {
    pub fn create<P: Port>(
        &'static self,
        (sched, arena): (&Scheduler<P>, &'static Arena),
        bytes: usize,
    ) -> Result<Handle> {
        if bytes == 0 {
            return Err(Error::BadArgument);
        }
        self.table.create(sched, ObjectKind::Mailbox, |ring, _| ring.reset(arena, bytes, 1))
    }

    /// `sent` gets how much went in, even if the call fails.
    #[inline(never)]
    pub fn send<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        handle: Handle,
        data: Span,
        timeout: Timeout,
        sent: &mut usize,
    ) -> Result {
        *sent = 0;
        let masked = sched.enter(timeout)?;
        let mailbox = self.table.open(sched, &masked, handle)?;
        match data.len() {
            0 => Ok(()),
            _ if data.discards() => Err(Error::BadArgument),
            _ => mailbox.send(sched, masked, data, timeout, sent).inspect(|()| *sent = data.len()),
        }
    }

    #[inline(never)]
    pub fn receive<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        handle: Handle,
        buffer: Span,
        timeout: Timeout,
    ) -> Result<usize> {
        let masked = sched.enter(timeout)?;
        let mailbox = self.table.open(sched, &masked, handle)?;
        match buffer.len() {
            0 => Ok(0),
            _ => mailbox.receive(sched, masked, buffer, timeout),
        }
    }

    /// The bytes that it holds, and those that it has room for.
    pub fn level<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        handle: Handle,
    ) -> Result<(usize, usize)> {
        let masked = Masked::<P>::new();
        let ring = &self.table.open_to_take(sched, &masked, handle)?.state;
        Ok((ring.held(), ring.room()))
    }
}
