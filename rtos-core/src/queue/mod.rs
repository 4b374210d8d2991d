//! The structures that order tasks. None allocates, and none walks a list.

pub mod heap;
pub mod levels;
pub mod ranking;
pub mod ready;
pub mod sleepers;
pub mod tournament;
pub mod waiters;
