//! Passing data between tasks, one service to a file. A short item goes straight to or from a
//! waiter's buffer, and a long one is copied in steps.

#[allow(unsafe_code)]
mod blocks;
pub mod latest;
pub mod mailbox;
pub mod message;
pub mod pool;
pub mod queue;
pub mod ring;
