//! Handles: a slot in the low bits, and above them a generation that tells its users apart.

use core::cell::Cell;

use rtos_abi::Handle;

const SLOT_BITS: u32 = 10;

/// No task has this handle's slot, so no lookup matches it.
pub const NO_HANDLE: Handle = Handle::MAX;

#[inline(always)]
pub fn slot_of(handle: Handle) -> usize {
    (handle % (1 << SLOT_BITS)) as usize
}

/// Counts generations. The kernel has one for tasks and objects alike, so that a handle of one kind
/// is stale to every other.
pub struct Generations(Cell<u32>);

impl Generations {
    pub const fn new() -> Self {
        Self(Cell::new(0))
    }

    pub fn last(&self) -> u32 {
        self.0.get()
    }

    pub fn resume_after(&self, generation: u32) {
        self.0.set(generation);
    }

    /// No generation is 0, so no handle is.
    pub fn next_handle(&self, slot: usize) -> Handle {
        self.0.update(|last| if last < u32::MAX >> SLOT_BITS { last + 1 } else { 1 });
        self.0.get() << SLOT_BITS | slot as u32
    }
}
