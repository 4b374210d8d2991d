//! Handles: a slot in the low bits, and above them a generation that tells its users apart.
//!
//! One bit between the two marks the objects of Rust statics. Those can hold references, so no other
//! handle may ever name one, even when its generation has come round.

use core::cell::Cell;

use rtos_abi::Handle;

const SLOT_BITS: u32 = 9;
const STATIC: Handle = 1 << SLOT_BITS;
const GENERATION_SHIFT: u32 = SLOT_BITS + 1;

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
        self.0.update(|last| if last < u32::MAX >> GENERATION_SHIFT { last + 1 } else { 1 });
        self.0.get() << GENERATION_SHIFT | slot as u32
    }
}

/// The handles of statics' objects, which have generations of their own.
pub struct StaticHandles {
    pub generations: Generations,
    is_wanted: Cell<bool>,
}

impl StaticHandles {
    /// Says whether the next object is a static's. The caller stays masked until it is made.
    pub fn set_wanted(&self, is_wanted: bool) {
        self.is_wanted.set(is_wanted);
    }

    /// `None` unless the object that is being made is a static's.
    pub fn next_handle(&self, slot: usize) -> Option<Handle> {
        self.is_wanted.take().then(|| self.generations.next_handle(slot) | STATIC)
    }
}
