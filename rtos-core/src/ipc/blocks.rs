//! The blocks of a pool.
//!
//! A tag stands before each. While the block is free, the tag is the address of the next free one's.
//! While it is out, the tag is the block's address negated, which catches a double free.

use core::cell::Cell;
use core::ptr;

use crate::base::span::Span;

/// The tag's word, and padding that keeps blocks aligned.
pub const TAG_BYTES: usize = 8;

/// The address of a block's tag.
#[derive(Clone, Copy)]
pub struct Tag(usize);

impl Tag {
    /// # Safety
    /// `address` must be an aligned word of the arena.
    #[inline(always)]
    unsafe fn at(address: usize) -> Self {
        Self(address)
    }

    #[inline(always)]
    fn word(self) -> &'static Cell<usize> {
        // SAFETY: it is in the arena, which is static and zeroed, and `take_unused` has exposed it.
        unsafe { &*ptr::with_exposed_provenance(self.0) }
    }

    #[inline(always)]
    pub fn block(self) -> *mut u8 {
        ptr::with_exposed_provenance_mut(self.0 + TAG_BYTES)
    }
}

/// `start` and `used` come in one load.
#[repr(C, align(8))]
pub struct Blocks {
    /// The first block's address.
    start: Cell<usize>,
    /// How far the blocks have been used, in tags' lengths. The rest have no tag yet, so making a
    /// pool takes no loop.
    used: Cell<usize>,
    /// The address of the first free block's tag, or 0.
    first_free: Cell<usize>,
    /// How many have been used, less those retired since the pool's deletion.
    pub in_service: Cell<usize>,
}

impl Blocks {
    pub const fn new() -> Self {
        let [first_free, in_service, start, used] = [const { Cell::new(0) }; _];
        Self { first_free, in_service, start, used }
    }

    pub fn reset(&self) {
        self.first_free.set(0);
        self.used.set(0);
    }

    /// Lends a block that has been used before.
    #[inline(always)]
    pub fn take(&self) -> Option<Tag> {
        let address = Some(self.first_free.get()).filter(|address| *address != 0)?;
        // SAFETY: only `put_back` writes links, and each is a tag's address.
        let tag = unsafe { Tag::at(address) };
        self.first_free.set(tag.word().get());
        Some(self.lend(tag))
    }

    /// Lends one that has not. `buffer` is from the arena, and the same until the next `reset`.
    pub fn take_unused(&self, buffer: Span, block_bytes: usize) -> Option<Tag> {
        let offset = Some(self.used.get() * TAG_BYTES).filter(|offset| *offset < buffer.len())?;
        self.start.set(buffer.after(TAG_BYTES).start().expose_provenance());
        self.in_service.update(|blocks| blocks + 1);
        self.used.update(|used| used + 1 + block_bytes / TAG_BYTES);
        // SAFETY: it is within the buffer, which is aligned to 8.
        Some(self.lend(unsafe { Tag::at(buffer.after(offset).start().addr()) }))
    }

    /// Takes a free block of a deleted pool out of service. False if there is none.
    pub fn retire_one(&self) -> bool {
        let Some(tag) = self.take() else { return false };
        tag.word().set(0);
        self.in_service.update(|blocks| blocks - 1);
        true
    }

    #[inline(always)]
    fn lend(&self, tag: Tag) -> Tag {
        tag.word().set(tag.block().addr().wrapping_neg());
        tag
    }

    /// The tag of `block`, if that is one of these and is out.
    #[inline(always)]
    pub fn tag_of(&self, block: *mut u8) -> Option<Tag> {
        // Rotated, an offset that is not aligned is too large.
        let offset = block.addr().wrapping_sub(self.start.get()).rotate_right(TAG_BYTES.ilog2());
        // SAFETY: it is aligned, and within the part of the buffer that has been used.
        let tag = (offset < self.used.get()).then(|| unsafe { Tag::at(block.addr() - TAG_BYTES) });
        tag.filter(|tag| tag.word().get().wrapping_add(block.addr()) == 0)
    }

    /// `tag` is from `tag_of`.
    #[inline(always)]
    pub fn put_back(&self, tag: Tag) {
        tag.word().set(self.first_free.replace(tag.0));
    }
}
