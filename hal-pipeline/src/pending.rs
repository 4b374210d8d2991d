//! The root stage's pending interrupts. Each is counted, so that three edges are three calls of
//! its handler.

use core::cell::Cell;

use crate::{Irq, Line, VirtualIrq};

/// How often the root stage has had to wait.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counters {
    /// Interrupts that came while the root stage was stalled or preempted.
    pub deferred: u64,
    /// The deferred interrupts whose handlers have run since.
    pub replayed: u64,
}

/// The counts of one bank of lines, or of the virtual interrupts.
#[repr(C)]
struct Group {
    /// A bit for each interrupt whose count is not zero.
    owed: Cell<u32>,
    counts: [Cell<u32>; 32],
    /// How many of each count were deferred.
    deferred: [Cell<u32>; 32],
    ever_deferred: [Cell<u32>; 32],
}

impl Group {
    const fn new() -> Self {
        Self {
            owed: Cell::new(0),
            counts: [const { Cell::new(0) }; _],
            deferred: [const { Cell::new(0) }; _],
            ever_deferred: [const { Cell::new(0) }; _],
        }
    }
}

/// Use it only with interrupts masked.
pub(crate) struct Pending<const BANKS: usize> {
    lines: [Group; BANKS],
    virtuals: Group,
    total_deferred: Cell<u64>,
    total_replayed: Cell<u64>,
}

impl<const BANKS: usize> Pending<BANKS> {
    pub const fn new() -> Self {
        Self {
            lines: [const { Group::new() }; _],
            virtuals: Group::new(),
            total_deferred: Cell::new(0),
            total_replayed: Cell::new(0),
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.lines.iter().fold(self.virtuals.owed.get(), |all, bank| all | bank.owed.get()) == 0
    }

    #[inline]
    pub fn contains(&self, line: Line) -> bool {
        line.bank_of(&self.lines).owed.get() & line.bit() != 0
    }

    /// A count stops at `u32::MAX`.
    #[inline(always)]
    pub fn add(&self, irq: Irq, is_deferred: bool) {
        let (group, place) = self.find(irq);
        let Some(count) = group.counts[place].get().checked_add(1) else { return };
        group.counts[place].set(count);
        group.owed.update(|bits| bits | 1 << place);
        if is_deferred {
            group.deferred[place].update(|count| count + 1);
            group.ever_deferred[place].update(|count| count.wrapping_add(1));
            self.total_deferred.update(|total| total + 1);
        }
    }

    /// Lines come first, so that devices are replayed before software.
    #[inline]
    pub fn take(&self) -> Option<Irq> {
        let mut banks = self.lines.iter().enumerate().rev();
        let irq = match banks.find_map(|(bank, group)| Line::highest_in(bank, group.owed.get())) {
            Some(line) => Irq::Line(line),
            None => Irq::Virtual(VirtualIrq::new(self.virtuals.owed.get().checked_ilog2()? as u8)),
        };
        let (group, place) = self.find(irq);
        group.counts[place].update(|count| count - 1);
        if group.counts[place].get() == 0 {
            group.owed.update(|bits| bits & !(1 << place));
        }
        if let Some(deferred) = group.deferred[place].get().checked_sub(1) {
            group.deferred[place].set(deferred);
            self.total_replayed.update(|total| total + 1);
        }
        Some(irq)
    }

    pub fn ever_deferred(&self, line: Line) -> u32 {
        line.bank_of(&self.lines).ever_deferred[line.place()].get()
    }

    pub fn counters(&self) -> Counters {
        Counters { deferred: self.total_deferred.get(), replayed: self.total_replayed.get() }
    }

    #[inline(always)]
    fn find(&self, irq: Irq) -> (&Group, usize) {
        match irq {
            Irq::Line(line) => (line.bank_of(&self.lines), line.place()),
            Irq::Virtual(irq) => (&self.virtuals, irq.number()),
        }
    }
}
