//! The memory that objects keep their data in.

use core::cell::{Cell, RefCell, UnsafeCell};
use core::ops::Range;

use rtos_abi::{Error, FIFOS};

use super::Result;
use super::config::{BUFFER_BYTES, LATEST_CELLS, MAILBOXES, POOLS, QUEUES, TASKS};
use super::span::Span;

/// A task may have a backlog, and one cyclic table may replace another.
const BUFFERS: usize = MAILBOXES + QUEUES + POOLS + LATEST_CELLS + FIFOS + TASKS + 2;

/// Room for buffers, given out by first fit.
pub struct Arena {
    taken: RefCell<heapless::Vec<Range<usize>, BUFFERS>>,
    words: UnsafeCell<[u64; BUFFER_BYTES.div_ceil(8)]>,
}

impl Arena {
    pub const fn new() -> Self {
        Self { taken: RefCell::new(heapless::Vec::new()), words: UnsafeCell::new([0; _]) }
    }

    pub fn start(&self) -> *mut u8 {
        self.words.get().cast()
    }

    /// `len` bytes, aligned to 8, for good.
    pub fn allocate(&'static self, len: usize) -> Option<Span> {
        let room = len.checked_next_multiple_of(8)?;
        let mut taken = self.taken.try_borrow_mut().ok()?;
        let (mut start, mut index) = (0, 0);
        while let Some(piece) = taken.get(index).filter(|piece| piece.start - start < room) {
            (start, index) = (piece.end, index + 1);
        }
        let end = start.checked_add(room).filter(|end| *end <= size_of_val(&self.words))?;
        taken.insert(index, start..end).ok()?;
        // SAFETY: the piece is within the arena, which is static.
        Some(unsafe { Span::new(self.start().wrapping_add(start), len) })
    }

    fn free(&self, buffer: Span) {
        let start = buffer.start().addr().wrapping_sub(self.start().addr());
        self.taken.borrow_mut().retain(|piece| piece.start != start);
    }
}

/// A place for a piece of the arena, which knows where to give the piece back.
pub struct Buffer {
    span: Cell<Span>,
    arena: Cell<Option<&'static Arena>>,
}

impl Buffer {
    pub const fn new() -> Self {
        Self { span: Cell::new(Span::EMPTY), arena: Cell::new(None) }
    }

    /// Empty while nothing is allocated.
    #[inline(always)]
    pub fn span(&self) -> Span {
        self.span.get()
    }

    /// Takes `len` bytes, in place of any that it had. If there are none, it keeps those.
    pub fn allocate(&self, arena: &'static Arena, len: usize) -> Result {
        let span = arena.allocate(len).ok_or(Error::NoMemory)?;
        self.free();
        self.span.set(span);
        self.arena.set(Some(arena));
        Ok(())
    }

    pub fn free(&self) {
        self.arena.take().inspect(|arena| arena.free(self.span.replace(Span::EMPTY)));
    }
}

/// Room that is too large for a stack. Unlike a `RefCell`, it outlasts a user that is killed.
pub struct Scratch<T>(UnsafeCell<T>);

impl<T> Scratch<T> {
    pub const fn new(value: T) -> Self {
        Self(UnsafeCell::new(value))
    }

    /// # Safety
    /// Nothing that it has lent before may be used again.
    #[expect(clippy::mut_from_ref)]
    pub unsafe fn lend(&self) -> &mut T {
        // SAFETY: the caller's promise.
        unsafe { &mut *self.0.get() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_arena_reuses_gaps_and_joins_them() {
        let arena = &*Box::leak(Box::new(Arena::new()));
        let [a, b, c] = [1, 9, 8].map(|len| arena.allocate(len).unwrap());
        assert_eq!([b, c].map(|span| span.start().addr() - a.start().addr()), [8, 24]);
        assert!(
            arena.allocate(BUFFER_BYTES - 31).is_none() && arena.allocate(usize::MAX).is_none()
        );
        arena.free(a);
        arena.free(b);
        assert_eq!(arena.allocate(25).unwrap().start(), c.start().wrapping_add(8));
        assert_eq!(arena.allocate(24).unwrap().start(), a.start());
    }
}
