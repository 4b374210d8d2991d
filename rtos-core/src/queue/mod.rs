//! The structures that order tasks. None allocates, and none walks a list.

pub mod ranking;
pub mod ready;
pub mod tournament;
pub mod waiters;
