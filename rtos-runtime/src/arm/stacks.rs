//! The tasks' stacks, each with nothing mapped below it.
//!
//! The page just below a stack is its *guard page*, which has memory behind it but is closed. An
//! overflow in the middle of the kernel's work opens it, so that the work can finish before the
//! task is stopped.

use core::ops::Range;
use core::ptr::with_exposed_provenance_mut;

use rtos_core::config::{STACK_BYTES, TASKS};

/// The size of a page.
pub const PAGE: usize = 4096;

/// The addresses that a root stage sets aside for the stacks.
pub const AREA_BYTES: usize = 32 << 20;

const SIZE: usize = STACK_BYTES.next_multiple_of(PAGE);

/// All the room there is, so that a large frame finds a gap and not the next stack.
const SPACING: usize = AREA_BYTES / TASKS / PAGE * PAGE;

const _: () = assert!(SPACING >= SIZE + 2 * PAGE, "the stacks together must be under 32 MiB");

/// How many pages of memory the stacks and their guard pages take.
pub const PAGES: usize = TASKS * (SIZE / PAGE + 1);

/// Fills a new stack, to show how deep it has been used.
const UNTOUCHED: u32 = 0xa5a5_a5a5;

/// How a root stage maps the stacks.
///
/// # Safety
/// Before the first task is made, every page of [`pages`] must be mapped to memory of its own.
pub unsafe trait StackMap: 'static {
    /// Where the area starts.
    fn area() -> usize;

    /// Opens or closes a page, keeping its memory. It is called masked.
    fn set_open(page: usize, is_open: bool);
}

/// The offset in the area of every page to map.
pub fn pages() -> impl Iterator<Item = usize> {
    (1..=TASKS).flat_map(|end| (end * SPACING - SIZE - PAGE..end * SPACING).step_by(PAGE))
}

/// Where an address lies.
pub(super) enum Place {
    GuardPage(usize),
    BelowGuardPage(usize),
    Elsewhere,
}

pub(super) fn place_of<M: StackMap>(address: usize) -> Place {
    let slot = address.wrapping_sub(M::area()) / SPACING;
    match slot {
        TASKS.. => Place::Elsewhere,
        _ if address < guard_page::<M>(slot) => Place::BelowGuardPage(slot),
        _ if address < stack::<M>(slot).start => Place::GuardPage(slot),
        _ => Place::Elsewhere,
    }
}

pub(super) fn stack<M: StackMap>(slot: usize) -> Range<usize> {
    assert!(slot < TASKS);
    let end = M::area() + (slot + 1) * SPACING;
    end - SIZE..end
}

pub(super) fn guard_page<M: StackMap>(slot: usize) -> usize {
    stack::<M>(slot).start - PAGE
}

/// # Safety
/// No context may be using the slot's stack.
pub(super) unsafe fn clear<M: StackMap>(slot: usize) {
    // Eight words at a time, since the kernel is built for size and its loops are not unrolled.
    let bottom = with_exposed_provenance_mut::<[[u32; 8]; SIZE / 32]>(stack::<M>(slot).start);
    // SAFETY: the stack is mapped, and unused.
    unsafe { (*bottom).fill([UNTOUCHED; 8]) }
}

/// The most bytes that have been in use, and the size.
pub(super) fn usage<M: StackMap>(slot: usize) -> (usize, usize) {
    let is_untouched = |address: &usize| {
        // SAFETY: the word is on the stack, and is read as a device's would be.
        unsafe { with_exposed_provenance_mut::<u32>(*address).read_volatile() == UNTOUCHED }
    };
    (SIZE - 4 * stack::<M>(slot).step_by(4).take_while(is_untouched).count(), SIZE)
}
