use core::ops::Deref;

use super::Queue;
use crate::Error;
use crate::object::Static;
use crate::time::Limit;

/// A [`Queue`] for a `static`, with room for `N` values of any type that may move between tasks.
///
/// Nothing can delete it, so its own `send` and `receive` cannot fail: they go on waiting through a
/// dropped job or an early wake. The try and limit forms are the queue's.
pub struct Channel<T, const N: usize>(Queue<T, Static>);

impl<T: Send, const N: usize> Channel<T, N> {
    /// An empty channel.
    #[expect(clippy::new_without_default, reason = "it is for statics")]
    pub const fn new() -> Self {
        const { assert!(N > 0, "a channel needs room for a value") };
        Self(Queue::declare(N))
    }

    /// Adds a value, waiting for room.
    ///
    /// # Panics
    /// Outside a task, in a critical section, or if the image has no room to make the channel.
    #[inline]
    pub fn send(&self, value: T) {
        let _never_fails = self.0.send_or_retry(value, Limit::FOREVER, |error| {
            retry_or_panic(error);
            true
        });
    }

    /// Takes the oldest value, waiting for one.
    ///
    /// # Panics
    /// As [`send`](Self::send) does.
    #[inline]
    pub fn receive(&self) -> T {
        self.0.receive_with_retries(retry_or_panic)
    }
}

#[cold]
fn retry_or_panic(error: Error) {
    assert!(matches!(error, Error::JobDropped | Error::Interrupted), "a channel failed: {error}");
}

impl<T, const N: usize> Deref for Channel<T, N> {
    type Target = Queue<T, Static>;

    #[inline]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}
