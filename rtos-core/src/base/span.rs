//! Bytes that the kernel copies: callers' buffers, and the buffers of objects.

use core::cell::Cell;
use core::mem::MaybeUninit;
use core::{ptr, slice};

use rtos_abi::Message;

type Word = MaybeUninit<u32>;

/// This much is copied in one masked stretch, however it is aligned.
const SHORT_BYTES: usize = 64;

/// The smallest page of any board. A span is probed once in each.
const PAGE_BYTES: usize = 4096;

/// Some bytes, which may be padding. A null start stands for a buffer that discards.
///
/// A caller's span is used only until its call returns or its task ends, and the kernel lets
/// neither happen while a transfer of it is under way.
#[derive(Clone, Copy)]
pub struct Span {
    start: *mut u8,
    len: usize,
}

/// C passes a null pointer for no data, which a Rust slice may not hold.
///
/// # Safety
/// `start` must be null or valid for `length`.
pub unsafe fn bytes<'a, T>(start: *const T, length: usize) -> &'a [T] {
    // SAFETY: the pointer is not null, so the caller vouches for it.
    if start.is_null() { &[] } else { unsafe { slice::from_raw_parts(start, length) } }
}

/// The most bytes that are copied in one masked stretch. `alignment` is every address and offset of
/// the copy, ORed together: aligned words move several to an instruction.
#[inline(always)]
pub fn chunk_bytes(alignment: usize) -> usize {
    if alignment.is_multiple_of(4) { 4 * SHORT_BYTES } else { SHORT_BYTES }
}

impl Span {
    pub(crate) const EMPTY: Self = Self { start: ptr::null_mut(), len: 0 };

    /// # Safety
    /// `start` must be null, or valid for `len` bytes until the call that it is passed to returns.
    #[inline(always)]
    pub unsafe fn new<T>(start: *const T, len: usize) -> Self {
        Self { start: start.cast_mut().cast(), len }
    }

    /// Valid for the length of the call that lends the message.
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

    #[inline(always)]
    pub(crate) fn start(self) -> *mut u8 {
        self.start
    }

    /// Whether it can be copied in one masked stretch, given the other side's `alignment`.
    #[inline(always)]
    pub(crate) fn is_short(self, alignment: usize) -> bool {
        self.len <= SHORT_BYTES || self.len <= chunk_bytes(self.start.addr() | alignment)
    }

    /// A buffer from the arena that only the kernel uses, as numbers.
    pub(crate) fn numbers(self) -> &'static [Cell<u64>] {
        // SAFETY: the arena is static, zeroed and aligned, and the kernel reads only what it wrote.
        unsafe { bytes(self.start.cast(), self.len / size_of::<u64>()) }
    }

    /// Touches each page, so that a bad pointer faults now, in its owner's call, and not later in
    /// whoever makes the copy.
    #[inline(always)]
    pub(crate) fn probe(self, is_written: bool) {
        let touch = |offset: usize| {
            let byte = self.start.wrapping_add(offset).cast::<MaybeUninit<u8>>();
            // SAFETY: the byte is in the span, and keeps its value.
            unsafe {
                let value = byte.read_volatile();
                if is_written {
                    byte.write_volatile(value);
                }
            }
        };
        if let Some(mut offset) = self.len.checked_sub(1).filter(|_| !self.discards()) {
            touch(0);
            touch(offset);
            while offset > PAGE_BYTES {
                offset -= PAGE_BYTES;
                touch(offset);
            }
        }
    }

    /// Zeroes a buffer from the arena.
    pub(crate) fn clear(self) {
        // SAFETY: the span is valid for its length.
        unsafe { self.start.write_bytes(0, self.len) }
    }

    /// Copies as much as both spans have.
    #[inline(always)]
    pub(crate) fn copy_to(self, to: Self) {
        if !self.discards() && !to.discards() {
            // SAFETY: both spans are valid for that length, and belong to different parties.
            unsafe { copy(to.start, self.start, self.len.min(to.len)) }
        }
    }

    /// The same for two messages. With the size known, that is a few moves of many words.
    #[inline(always)]
    pub(crate) fn copy_message_to(self, to: Self) {
        const WORDS: usize = size_of::<Message>() / size_of::<Word>();
        let words = |span: Self| {
            let start = span.start.cast::<Word>();
            (span.len == size_of::<Message>() && start.is_aligned() && !span.discards())
                .then_some(start)
        };
        if let Some((from, to)) = words(self).zip(words(to)) {
            // SAFETY: as above. It goes in two parts, since a copy of over 64 bytes would be a call.
            unsafe {
                to.write(from.read());
                from.add(1).copy_to_nonoverlapping(to.add(1), WORDS - 1);
            }
        }
    }

    /// Copies this item, which does not discard, to `offset` of a buffer from the arena.
    #[inline(always)]
    pub(crate) fn copy_to_item(self, buffer: Self, offset: usize) {
        if let Some(place) = buffer.place_for(self, offset) {
            // SAFETY: both are valid for the item's length, and belong to different parties.
            unsafe { copy_item(self.start, place, self) }
        }
    }

    /// Fills this item from `offset` of such a buffer.
    #[inline(always)]
    pub(crate) fn copy_from_item(self, buffer: Self, offset: usize) {
        if let Some(place) = buffer.place_for(self, offset) {
            // SAFETY: as above.
            unsafe { copy_item(place, self.start, self) }
        }
    }

    /// Where a short item lies in a queue's buffer. If it is whole words, so is its offset.
    #[inline(always)]
    fn place_for(self, item: Self, offset: usize) -> Option<*mut u8> {
        // Without its top bit the sum cannot overflow, and no buffer is that long.
        let offset = offset & usize::MAX >> 1 & if item.len.is_multiple_of(4) { !3 } else { !0 };
        let fits = item.len <= chunk_bytes(0) && offset + item.len <= self.len && !item.discards();
        fits.then(|| self.start.wrapping_add(offset))
    }
}

/// Where the compiler knows that `item` is a few aligned words, or less than one, this needs no call.
///
/// # Safety
/// As for `ptr::copy_nonoverlapping`, with `item`'s length. One side is `item`, and the other is
/// aligned if that length is whole words.
#[inline(always)]
unsafe fn copy_item(from: *const u8, to: *mut u8, item: Span) {
    // SAFETY: the caller's promise.
    unsafe {
        if (item.start.addr() | item.len).is_multiple_of(4) {
            ptr::copy_nonoverlapping(from.cast::<Word>(), to.cast(), item.len / 4);
        } else if item.len < size_of::<Word>() {
            ptr::copy_nonoverlapping(from, to, item.len);
        } else {
            copy(to, from, item.len);
        }
    }
}

/// Inlined, this would let the compiler cut a value into unaligned pieces, or merge the copy with an
/// aligned one and forget the alignment.
///
/// # Safety
/// As for `ptr::copy_nonoverlapping`.
#[inline(never)]
unsafe fn copy(to: *mut u8, from: *const u8, len: usize) {
    // SAFETY: the caller's promise.
    unsafe { ptr::copy_nonoverlapping(from, to, len) }
}

/// A long copy in progress. Each side has two spans, since a ring buffer wraps. Whoever next wants
/// the object finishes the copy first, so to every user it happened all at once, when it began.
pub struct Transfer {
    from: Cell<[Span; 2]>,
    to: Cell<[Span; 2]>,
}

impl Transfer {
    pub const fn new() -> Self {
        Self { from: Cell::new([Span::EMPTY; 2]), to: Cell::new([Span::EMPTY; 2]) }
    }

    /// Both sides must have the same length.
    pub fn begin(&self, from: [Span; 2], to: [Span; 2]) {
        self.from.set(from);
        self.to.set(to);
    }

    #[inline(always)]
    pub fn is_done(&self) -> bool {
        self.from.get()[0].len == 0
    }

    /// Copies a chunk.
    #[inline(never)]
    pub fn step(&self) {
        let (source, target) = (self.from.get()[0], self.to.get()[0]);
        let most = chunk_bytes(source.start.addr() | target.start.addr());
        let len = source.len.min(target.len).min(if target.discards() { usize::MAX } else { most });
        source.first(len).copy_to(target);
        let move_on = |side: &Cell<[Span; 2]>| {
            let [span, next] = side.as_array_of_cells();
            let rest = span.get().after(len);
            span.set(if rest.len == 0 { next.replace(Span::EMPTY) } else { rest });
        };
        move_on(&self.from);
        move_on(&self.to);
    }
}
