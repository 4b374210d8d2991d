//! The calls, one service to a file. Each masks, checks, acts, and waits or reschedules.

pub(crate) mod alarm;
mod clock;
pub(crate) mod condvar;
pub(crate) mod directory;
mod end;
pub(crate) mod flags;
pub(crate) mod interrupt;
mod join;
pub(crate) mod latest;
mod mailbox;
mod message;
pub(crate) mod mutex;
mod parameters;
mod periodic;
pub(crate) mod pin;
pub(crate) mod pool;
mod queue;
mod rank;
pub(crate) mod ring;
pub(crate) mod semaphore;
mod sleep;
mod spawn;
mod statistics;
mod suspend;
mod work;
mod yield_now;

pub(crate) use spawn::{Blueprint, Extras};
