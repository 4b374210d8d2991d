use bytemuck::{AnyBitPattern, NoUninit};
use rtos_abi::MAX_MESSAGE_BYTES;

use crate::task::TaskId;
use crate::time::Limit;
use crate::{Error, Result};

/// A request to a task, or its reply: up to 64 bytes.
#[derive(Clone, Copy, Debug)]
pub struct Message(pub(crate) rtos_abi::Message);

impl Message {
    /// No bytes.
    pub const EMPTY: Self = Self(rtos_abi::Message { bytes: 0, data: [0; _] });

    /// A message of `bytes`, unless there are too many.
    #[inline]
    pub fn new(bytes: &[u8]) -> Result<Self> {
        let mut message = Self::EMPTY;
        message.0.data.get_mut(..bytes.len()).ok_or(Error::BadArgument)?.copy_from_slice(bytes);
        message.0.bytes = bytes.len() as u32;
        Ok(message)
    }

    /// A message of one plain value.
    #[inline]
    pub fn of<T: NoUninit>(value: T) -> Self {
        const { assert!(size_of::<T>() <= MAX_MESSAGE_BYTES, "a message has at most 64 bytes") };
        Self::new(bytemuck::bytes_of(&value)).unwrap_or(Self::EMPTY)
    }

    /// Its bytes.
    pub fn bytes(&self) -> &[u8] {
        &self.0.data[..self.0.bytes as usize]
    }

    /// Its bytes as one plain value, unless that is of another size.
    pub fn read<T: AnyBitPattern>(&self) -> Result<T> {
        bytemuck::try_pod_read_unaligned(self.bytes()).map_err(|_| Error::BadArgument)
    }
}

/// A message whose sender is waiting for the reply.
#[derive(Debug)]
#[must_use = "the client waits until it is replied to"]
pub struct Request {
    /// What the client sent.
    pub message: Message,
    ticket: u32,
}

impl Request {
    /// Ends the client's wait. It never waits itself, and fails with [`StaleHandle`](Error::StaleHandle)
    /// if the client has given up. Only the task that received the request may.
    #[inline]
    pub fn reply(self, message: Message) -> Result<()> {
        rtos_abi::zinux_message_reply(self.ticket, &message.0).into_result()
    }
}

/// Sends a request to a task, and waits for the reply. Until then the server is as urgent as the
/// caller. If it ends first, this fails with [`Deleted`](Error::Deleted). Task.
#[inline]
pub fn send(server: TaskId, request: Message) -> Result<Message> {
    send_within(server, request, Limit::FOREVER)
}

/// As [`send`], with a limit. There is no try form, since a reply always takes a wait.
#[inline]
pub fn send_within(
    server: TaskId,
    mut request: Message,
    limit: impl Into<Limit>,
) -> Result<Message> {
    rtos_abi::zinux_message_send(server.0, &mut request.0, limit.into().0).into_result()?;
    Ok(request)
}

/// Waits for a request to the calling task, and takes that of the most urgent client. Task.
#[inline]
pub fn receive() -> Result<Request> {
    receive_within(Limit::FOREVER)
}

/// As [`receive`], but never waits. Task.
#[inline]
pub fn try_receive() -> Result<Request> {
    receive_within(Limit::NO_WAIT)
}

/// As [`receive`], with a limit.
#[inline]
pub fn receive_within(limit: impl Into<Limit>) -> Result<Request> {
    let (mut message, mut ticket) = (Message::EMPTY, 0);
    rtos_abi::zinux_message_receive(&mut message.0, &mut ticket, limit.into().0).into_result()?;
    Ok(Request { message, ticket })
}
