//! Bytes that the kernel copies: callers' buffers, and the arena that objects keep data in.

use core::cell::{Cell, RefCell, UnsafeCell};
use core::mem::MaybeUninit;
use core::ops::Range;
use core::ptr;

use rtos_abi::{FIFOS, Message};

use crate::config::{BUFFER_BYTES, LATEST_CELLS, MAILBOXES, POOLS, QUEUES, TASKS};

/// The most that is copied in one masked stretch, unless it is a [`Block`].
pub const CHUNK_BYTES: usize = 32;

/// Aligned words move several to an instruction, so twice a chunk of them takes less time.
type Block = [MaybeUninit<u32>; 16];

/// Some bytes, which may be padding. A null start stands for a buffer that discards.
///
/// A caller's span is used only until its call returns or its task ends, and the kernel lets
/// neither happen while a transfer of it is under way.
#[derive(Clone, Copy)]
pub struct Span {
    start: *mut u8,
    len: usize,
}

impl Span {
    pub(crate) const EMPTY: Self = Self { start: ptr::null_mut(), len: 0 };

    /// # Safety
    /// `start` must be null, or valid for `len` bytes until the call that it is passed to returns.
    #[inline(always)]
    pub unsafe fn new<T>(start: *const T, len: usize) -> Self {
        Self { start: start.cast_mut().cast(), len }
    }

    /// For the length of the call that lends the message.
    pub(crate) fn of_message(message: &mut Message) -> Self {
        Self { start: ptr::from_mut(message).cast(), len: size_of::<Message>() }
    }

    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        self.len
    }

    /// Whether there is nothing behind it to read.
    #[inline(always)]
    pub(crate) fn discards(self) -> bool {
        self.start.is_null()
    }

    /// Up to `len` bytes from the start.
    #[inline(always)]
    pub(crate) fn first(self, len: usize) -> Self {
        Self { len: len.min(self.len), ..self }
    }

    /// What follows the first `len` bytes.
    #[inline(always)]
    pub(crate) fn after(self, len: usize) -> Self {
        let len = len.min(self.len);
        let start = if self.discards() { self.start } else { self.start.wrapping_add(len) };
        Self { start, len: self.len - len }
    }

    /// Whether it is whole, aligned words.
    #[inline(always)]
    pub(crate) fn is_words(self) -> bool {
        !self.discards() && (self.start.addr() | self.len).is_multiple_of(4)
    }

    /// The words at `offset` of a buffer from the arena, if it has `len` bytes there.
    #[inline(always)]
    pub(crate) fn words(self, offset: usize, len: usize) -> Option<Words> {
        // Without its top bit the sum cannot overflow, and no buffer is that long.
        let offset = offset & usize::MAX >> 1 & !3;
        (offset + len.min(CHUNK_BYTES) <= self.len)
            .then(|| Words { start: self.address(offset).cast(), count: len.min(CHUNK_BYTES) / 4 })
    }

    #[inline(always)]
    pub(crate) fn address(self, offset: usize) -> *mut u8 {
        self.start.wrapping_add(offset)
    }

    /// A buffer from the arena that only the kernel uses, as numbers.
    pub(crate) fn numbers(self) -> &'static [Cell<u64>] {
        // SAFETY: the arena is static, zeroed and aligned, and the kernel reads only what it wrote.
        unsafe { crate::calls::bytes(self.start.cast(), self.len / size_of::<u64>()) }
    }

    #[inline(always)]
    fn is_aligned_with(self, other: Self) -> bool {
        (self.start.addr() | other.start.addr()).is_multiple_of(4)
    }

    /// Touches both ends, so that a bad pointer faults now, in its owner's call, and not later in
    /// whoever helps with the copy.
    pub(crate) fn probe(self) {
        if let Some(last) = self.len.checked_sub(1).filter(|_| !self.discards()) {
            for offset in [0, last] {
                // SAFETY: the byte is in the span, and nothing is made of its value.
                unsafe { self.address(offset).cast::<MaybeUninit<u8>>().read_volatile() };
            }
        }
    }

    /// Zeroes a buffer from the arena.
    pub(crate) fn clear(self) {
        // SAFETY: the span is valid for its length.
        unsafe { self.start.write_bytes(0, self.len) }
    }

    /// Copies as much as both spans have.
    pub(crate) fn copy_to(self, to: Self) {
        let len = self.len.min(to.len);
        if self.discards() || to.discards() {
            return;
        }
        // SAFETY: both spans are valid for `len`, and belong to different parties.
        unsafe {
            if self.is_aligned_with(to) && len.is_multiple_of(4) {
                let (from, to) = (self.start.cast::<MaybeUninit<u32>>(), to.start.cast());
                ptr::copy_nonoverlapping(from, to, len / 4);
            } else {
                ptr::copy_nonoverlapping(self.start, to.start, len);
            }
        }
    }
}

/// A few words of the arena. Where the compiler knows how many, a copy needs no loop.
pub(crate) struct Words {
    start: *mut MaybeUninit<u32>,
    count: usize,
}

impl Words {
    #[inline(always)]
    pub fn copy_from(self, item: Span) {
        if item.is_words() && self.count <= item.len / 4 {
            // SAFETY: both are aligned, are valid for that many, and belong to different parties.
            unsafe { ptr::copy_nonoverlapping(item.start.cast(), self.start, self.count) }
        }
    }

    #[inline(always)]
    pub fn copy_to(self, item: Span) {
        if item.is_words() && self.count <= item.len / 4 {
            // SAFETY: as above.
            unsafe { ptr::copy_nonoverlapping(self.start, item.start.cast(), self.count) }
        }
    }
}

/// A copy in progress. Each side has two spans, since a ring wraps. Whoever next wants the object
/// finishes the copy first, so to every user it happened all at once, when it began.
pub(crate) struct Transfer {
    from: [Cell<Span>; 2],
    to: [Cell<Span>; 2],
}

impl Transfer {
    pub const fn new() -> Self {
        Self {
            from: [const { Cell::new(Span::EMPTY) }; 2],
            to: [const { Cell::new(Span::EMPTY) }; 2],
        }
    }

    /// Both sides must have the same length.
    pub fn begin(&self, from: [Span; 2], to: [Span; 2]) {
        for (place, span) in self.from.iter().chain(&self.to).zip([from, to].as_flattened()) {
            place.set(*span);
        }
    }

    /// Copies a chunk. False if there was none left.
    pub fn step(&self) -> bool {
        let [from, to] =
            [&self.from, &self.to].map(|side| &side[usize::from(side[0].get().len == 0)]);
        let (source, target) = (from.get(), to.get());
        let most = if source.is_aligned_with(target) { size_of::<Block>() } else { CHUNK_BYTES };
        let len = source.len.min(target.len).min(if target.discards() { usize::MAX } else { most });
        if len == size_of::<Block>() && !target.discards() {
            // SAFETY: both spans are aligned, and valid for a block.
            unsafe { copy_block(source.start.cast(), target.start.cast()) };
        } else {
            source.first(len).copy_to(target);
        }
        from.set(source.after(len));
        to.set(target.after(len));
        len > 0
    }
}

/// Inlined, it would be merged with the call of `memcpy` beside it, which moves a word at a time.
///
/// # Safety
/// As for `ptr::copy_nonoverlapping`.
#[inline(never)]
unsafe fn copy_block(from: *const Block, to: *mut Block) {
    // SAFETY: the caller's promise.
    unsafe { ptr::copy_nonoverlapping(from, to, 1) }
}

/// A task may have a backlog, and one cyclic table may replace another.
const BUFFERS: usize = MAILBOXES + QUEUES + POOLS + LATEST_CELLS + FIFOS + TASKS + 2;

/// Room for the buffers of objects, given out by first fit.
pub(crate) struct Arena {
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

    /// `len` bytes, aligned to 8.
    pub fn allocate(&'static self, len: usize) -> Option<Span> {
        let room = len.checked_next_multiple_of(8)?;
        let mut taken = self.taken.borrow_mut();
        let (mut start, mut index) = (0, 0);
        while let Some(piece) = taken.get(index).filter(|piece| piece.start - start < room) {
            (start, index) = (piece.end, index + 1);
        }
        let end = start.checked_add(room).filter(|end| *end <= size_of_val(&self.words))?;
        taken.insert(index, start..end).ok()?;
        Some(Span { start: self.words.get().cast::<u8>().wrapping_add(start), len })
    }

    /// An empty span is nothing to free.
    #[inline]
    pub fn free(&self, buffer: Span) {
        if buffer.len > 0 {
            self.free_piece(buffer);
        }
    }

    fn free_piece(&self, buffer: Span) {
        let start = buffer.start.addr().wrapping_sub(self.words.get().addr());
        self.taken.borrow_mut().retain(|piece| piece.start != start);
    }
}

/// Room that is too large for a stack. Unlike a `RefCell`, it outlasts a user that is killed.
pub(crate) struct Scratch<T>(UnsafeCell<T>);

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
        assert_eq!([b, c].map(|span| span.start.addr() - a.start.addr()), [8, 24]);
        assert!(
            arena.allocate(BUFFER_BYTES - 31).is_none() && arena.allocate(usize::MAX).is_none()
        );
        arena.free(a);
        arena.free(b);
        assert_eq!(arena.allocate(25).unwrap().start, c.start.wrapping_add(8));
        assert_eq!(arena.allocate(24).unwrap().start, a.start);
    }
}
