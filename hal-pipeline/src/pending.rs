//! The root stage's pending interrupts. Each is counted, so that three edges are three calls of
//! its handler.

use core::cell::Cell;

use crate::{Irq, Line};

/// How often the root stage has had to wait.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counters {
    /// Interrupts that came while the root stage was stalled or preempted.
    pub deferred: u64,
    /// The deferred interrupts whose handlers have run since.
    pub replayed: u64,
}

/// Use it only with interrupts masked.
pub(crate) struct Pending {
    /// A bit for each interrupt whose count is not zero.
    owed: [Cell<u32>; Irq::COUNT / 32],
    counts: [Cell<u32>; Irq::COUNT],
    /// How many of each count were deferred.
    deferred: [Cell<u32>; Irq::COUNT],
    ever_deferred: [Cell<u32>; Irq::COUNT],
    total_deferred: Cell<u64>,
    total_replayed: Cell<u64>,
}

impl Pending {
    pub const fn new() -> Self {
        Self {
            owed: [const { Cell::new(0) }; _],
            counts: [const { Cell::new(0) }; _],
            deferred: [const { Cell::new(0) }; _],
            ever_deferred: [const { Cell::new(0) }; _],
            total_deferred: Cell::new(0),
            total_replayed: Cell::new(0),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.owed.iter().all(|word| word.get() == 0)
    }

    pub fn contains(&self, irq: Irq) -> bool {
        self.counts[irq.index()].get() != 0
    }

    /// A count stops at `u32::MAX`.
    #[inline]
    pub fn add(&self, irq: Irq, is_deferred: bool) {
        let index = irq.index();
        let Some(count) = self.counts[index].get().checked_add(1) else { return };
        self.counts[index].set(count);
        self.owed[index / 32].update(|word| word | 1 << (index % 32));
        if is_deferred {
            self.deferred[index].update(|count| count + 1);
            self.ever_deferred[index].update(|count| count.wrapping_add(1));
            self.total_deferred.update(|total| total + 1);
        }
    }

    #[inline]
    pub fn take(&self) -> Option<Irq> {
        let (word, bit) =
            self.owed.iter().enumerate().find_map(|(word, bits)| {
                bits.get().checked_ilog2().map(|bit| (word, bit as usize))
            })?;
        let index = word * 32 + bit;
        self.counts[index].update(|count| count - 1);
        if self.counts[index].get() == 0 {
            self.owed[word].update(|bits| bits & !(1 << bit));
        }
        if let Some(deferred) = self.deferred[index].get().checked_sub(1) {
            self.deferred[index].set(deferred);
            self.total_replayed.update(|total| total + 1);
        }
        Some(Irq::from_index(index))
    }

    pub fn ever_deferred(&self, line: Line) -> u32 {
        self.ever_deferred[Irq::Line(line).index()].get()
    }

    pub fn counters(&self) -> Counters {
        Counters { deferred: self.total_deferred.get(), replayed: self.total_replayed.get() }
    }
}
