//! An item for heaps that are ordered by two numbers.

use core::cell::Cell;

use crate::base::heap::{Heap, Item, Links};

pub struct Keyed {
    links: Links<Self>,
    key: Cell<(u64, u64)>,
    is_in_heap: Cell<bool>,
    slot: Cell<usize>,
}

impl Item for Keyed {
    fn links(&self) -> &Links<Self> {
        &self.links
    }

    fn is_before(&self, other: &Self) -> bool {
        self.key < other.key
    }
}

impl Keyed {
    pub const fn new() -> Self {
        let (key, is_in_heap) = (Cell::new((0, 0)), Cell::new(false));
        Self { links: Links::new(), key, is_in_heap, slot: Cell::new(0) }
    }

    pub fn key(&self) -> (u64, u64) {
        self.key.get()
    }

    /// The slot of the task or object that it stands for.
    pub fn slot(&self) -> usize {
        self.slot.get()
    }

    /// Puts it in the heap, or moves it there.
    pub fn place(&'static self, heap: &Heap<Self>, slot: usize, key: (u64, u64)) {
        self.leave(heap);
        self.key.set(key);
        self.slot.set(slot);
        self.is_in_heap.set(true);
        heap.insert(self);
    }

    pub fn leave(&'static self, heap: &Heap<Self>) {
        if self.is_in_heap.take() {
            heap.remove(self);
        }
    }
}
