//! Direct messages: a client sends to a task, and waits until that task has replied.
//!
//! A client waits in the server's `clients`, and then in its `served`. The server owns both, so it
//! inherits from them as from a mutex. A waiter's `buffer` is its message, and its `word` the ticket.

use rtos_abi::{Error, Handle, MAX_MESSAGE_BYTES, Message, Timeout};

use crate::base::config::TASKS;
use crate::base::handle::{Generations, slot_of};
use crate::base::port::{Masked, Port};
use crate::base::span::Span;
use crate::base::{Result, is_same};
use crate::sched::{NeedResched, Scheduler, TaskRef};

pub struct Messages {
    /// For each slot, tells one message of its tasks' from the next.
    tickets: [Generations; TASKS],
}

fn check(message: &Message) -> Result {
    if message.bytes as usize <= MAX_MESSAGE_BYTES { Ok(()) } else { Err(Error::BadArgument) }
}

/// Copies a client's request to `to`, and returns its ticket.
fn copy_request(client: TaskRef, to: Span) -> u32 {
    client.request.buffer.get().copy_message_to(to);
    client.request.word.get()
}

impl Messages {
    pub const fn new() -> Self {
        Self { tickets: [const { Generations::new() }; _] }
    }

    /// The reply overwrites `message`.
    pub fn send<P: Port>(
        &self,
        sched: &'static Scheduler<P>,
        id: Handle,
        message: &mut Message,
        timeout: Timeout,
    ) -> Result {
        check(message)?;
        let message = Span::of_message(message);
        message.probe(true);
        let masked = Masked::<P>::new();
        let (client, server) = (sched.calling_task(&masked)?, sched.find_task(id)?);
        sched.use_queues();
        let due = sched.may_wait_for(masked.caller(), server, timeout)?;
        client.request.buffer.set(message);
        client.request.word.set(self.tickets[client.slot()].next_handle(client.slot()));
        let mut queue = &server.clients;
        if !server.listening.is_empty() {
            server.request.word.set(copy_request(client, server.request.buffer.get()));
            let NeedResched = sched.wake(server, Ok(()));
            queue = &server.served;
        }
        sched.lend_priority(server);
        // The client may be moved to the other queue, where it needs a number even if it needs none here.
        sched.number_arrival(client);
        sched.block_until(masked, queue, due)
    }

    /// Returns the ticket by which to reply.
    pub fn receive<P: Port>(
        sched: &Scheduler<P>,
        message: &mut Message,
        timeout: Timeout,
    ) -> Result<u32> {
        let buffer = Span::of_message(message);
        buffer.probe(true);
        let masked = Masked::<P>::new();
        let server = sched.calling_task(&masked)?;
        if let Some(client) = server.clients.first() {
            sched.move_waiter(client, &server.served);
            return Ok(copy_request(client, buffer));
        }
        server.request.buffer.set(buffer);
        sched.use_queues();
        sched.block(masked, &server.listening, timeout).map(|()| server.request.word.get())
    }

    /// The ticket is stale if its client has stopped waiting.
    pub fn reply<P: Port>(sched: &Scheduler<P>, ticket: u32, mut message: Message) -> Result {
        check(&message)?;
        let masked = Masked::<P>::new();
        let server = sched.current_task()?;
        let client = sched.task_at(slot_of(ticket));
        if !is_same(client.queue(), &server.served) || client.request.word.get() != ticket {
            return Err(Error::StaleHandle);
        }
        Span::of_message(&mut message).copy_message_to(client.request.buffer.get());
        let woken = sched.wake(client, Ok(()));
        if server.is_boosted() {
            sched.update_priority(server);
        }
        sched.reschedule(masked.caller(), woken);
        Ok(())
    }
}
