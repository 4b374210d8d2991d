//! Ways for tasks to wait for each other. Waiters are served by priority, and equals in order of arrival.

#[allow(unsafe_code)]
mod condvar;
mod flags;
#[allow(unsafe_code)]
mod mutex;
#[allow(unsafe_code)]
mod raw_mutex;
mod semaphore;

pub use condvar::Condvar;
pub use flags::{EventFlags, Wanted};
pub use mutex::{Abandoned, LockError, LockResult, Mutex, MutexGuard};
pub use raw_mutex::RawMutex;
pub use rtos_abi::Protocol;
pub use semaphore::Semaphore;
