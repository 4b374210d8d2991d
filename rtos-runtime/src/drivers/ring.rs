//! A serial port's ring buffer. It is made of `Cell`s, so a caller that faults leaves it whole.

use core::cell::Cell;

use rtos_core::abi::SERIAL_RING_BYTES as CAPACITY;

const _: () = assert!(CAPACITY.is_power_of_two(), "the indices wrap");

pub struct Ring<T> {
    pushed: Cell<usize>,
    popped: Cell<usize>,
    items: [Cell<T>; CAPACITY],
}

impl<T: Copy> Ring<T> {
    pub const fn new(items: [Cell<T>; CAPACITY]) -> Self {
        Self { pushed: Cell::new(0), popped: Cell::new(0), items }
    }

    pub fn clear(&self) {
        self.popped.set(self.pushed.get());
    }

    pub fn held(&self) -> usize {
        self.pushed.get().wrapping_sub(self.popped.get())
    }

    pub fn room(&self) -> usize {
        CAPACITY - self.held()
    }

    /// There must be room.
    pub fn push(&self, item: T) {
        debug_assert!(self.room() > 0);
        self.items[self.pushed.get() % CAPACITY].set(item);
        self.pushed.update(|count| count.wrapping_add(1));
    }

    pub fn oldest(&self) -> Option<&Cell<T>> {
        (self.held() > 0).then(|| &self.items[self.popped.get() % CAPACITY])
    }

    pub fn pop(&self) -> Option<T> {
        let item = self.oldest()?.get();
        self.popped.update(|count| count.wrapping_add(1));
        Some(item)
    }
}
