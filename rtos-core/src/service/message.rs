//! Direct messages: a client sends to a task, and waits until that task has replied.
//!
//! A client waits in the server's `clients`, and then in its `served`. The server owns both, so it
//! inherits from them as from a mutex. A waiter's `buffer` is its message, and its `word` the ticket.

use rtos_abi::{Error, Handle, MAX_MESSAGE_BYTES, Message, Timeout};

use crate::dispatch::Changed;
use crate::handle::slot_of;
use crate::memory::Span;
use crate::port::Masked;
use crate::task::{TaskRef, same};
use crate::{Kernel, Port, Result};

fn check(message: &Message) -> Result {
    if message.bytes as usize <= MAX_MESSAGE_BYTES { Ok(()) } else { Err(Error::BadArgument) }
}

/// Copies a client's request to `to`, and returns its ticket.
fn accept(server: TaskRef, client: TaskRef, to: Span) -> u32 {
    server.clients.remove(client);
    server.served.insert(client);
    client.request.buffer.get().copy_to(to);
    client.request.word.get()
}

impl<P: Port> Kernel<P> {
    /// Serves `zinux_message_send`.
    pub fn send_message(
        &'static self,
        id: Handle,
        message: &mut Message,
        timeout: Timeout,
    ) -> Result {
        check(message)?;
        let masked = Masked::<P>::new();
        let (client, server) = (self.caller(&masked)?, self.task(id)?);
        let waiter = self.refuse_deadlock(client, server).and_then(|()| self.waiter(timeout));
        let waiter = waiter.or_else(|error| self.fail(error))?;
        client.request.buffer.set(Span::of_message(message));
        client.request.word.set(client.tickets.next_handle(client.slot()));
        self.join_queue(client, &server.clients, id);
        if server.listening.first().is_some() {
            server.request.word.set(accept(server, client, server.request.buffer.get()));
            let Changed = self.end_wait(server, Ok(()));
        }
        self.review(server);
        self.block(waiter)
    }

    /// Serves `zinux_message_receive`, and returns the ticket.
    pub fn receive_message(&self, message: &mut Message, timeout: Timeout) -> Result<u32> {
        let masked = Masked::<P>::new();
        let (server, buffer) = (self.caller(&masked)?, Span::of_message(message));
        buffer.probe();
        if let Some(client) = server.clients.first() {
            return Ok(accept(server, client, buffer));
        }
        let waiter = self.waiter(timeout)?;
        server.request.buffer.set(buffer);
        self.join_queue(server, &server.listening, server.id.get());
        self.block(waiter).map(|()| server.request.word.get())
    }

    /// Serves `zinux_message_reply`. The ticket is stale if its client has stopped waiting.
    pub fn reply(&'static self, ticket: u32, mut message: Message) -> Result {
        check(&message)?;
        let masked = Masked::<P>::new();
        let server = self.current_task().ok_or(Error::WrongContext)?;
        let client = self.tasks.get(slot_of(ticket)).filter(|client| {
            same(client.queue.get(), Some(&server.served)) && client.request.word.get() == ticket
        });
        let client = client.ok_or(Error::StaleHandle)?;
        Span::of_message(&mut message).copy_to(client.request.buffer.get());
        let changed = self.end_wait(client, Ok(()));
        self.review(server);
        self.reschedule(masked.caller(), changed);
        Ok(())
    }
}
