//! Ways to pass data between tasks and handlers.
//!
//! | to pass | use |
//! | --- | --- |
//! | values, by copy | [`Channel`], or at run time [`Queue`] |
//! | a stream of bytes | [`Mailbox`] |
//! | large values, with no copy | a [`Pool`]'s [`Block`], through a [`Channel`] |
//! | only the newest value | [`Latest`] |
//! | a request, and its reply | [`send`], [`receive`] and [`Request::reply`] |
//!
//! All but the last keep their data in the image's `buffer-bytes`. Long copies are made a few bytes at
//! a time, with interrupts and more urgent tasks let in between.

mod channel;
mod direct;
#[allow(unsafe_code)]
mod latest;
#[allow(unsafe_code)]
mod mailbox;
#[allow(unsafe_code)]
mod pool;
#[allow(unsafe_code)]
mod queue;

pub use channel::Channel;
pub use direct::{Message, Request, receive, receive_within, send, send_within, try_receive};
pub use latest::{CreateLatest, Latest, Version};
pub use mailbox::{Mailbox, Unsent};
pub use pool::{Block, CreatePool, Pool};
pub use queue::{Queue, Refused};

/// A value on its way to or from the kernel, which copies by words only what is aligned for that.
#[repr(C, align(4))]
struct Aligned<T>(T);

/// The size of a value that the kernel is to keep.
const fn size_of_value<T>() -> usize {
    const { assert!(size_of::<T>() > 0, "a value of no size carries nothing: use a semaphore") };
    size_of::<T>()
}
