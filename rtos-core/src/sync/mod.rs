//! Synchronisation, one service to a file. Each call masks, checks, acts, and blocks or wakes.

pub mod condvar;
pub mod flags;
pub mod mutex;
pub mod semaphore;
