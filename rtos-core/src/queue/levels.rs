//! A set of levels, whose most urgent is two `clz` away.

use core::cell::Cell;

use crate::urgency;

/// A power of two, so that a mask can stand in for a bounds check.
pub const LEVELS: usize = urgency::LEVELS.next_multiple_of(32).next_power_of_two();
const WORDS: usize = LEVELS / 32;

const fn bit(index: usize) -> u32 {
    0x8000_0000_u32.rotate_right(index as u32)
}

#[repr(C)]
pub struct LevelSet {
    used_words: Cell<u32>,
    words: [Cell<u32>; WORDS],
}

impl LevelSet {
    pub const fn new() -> Self {
        Self { used_words: Cell::new(0), words: [const { Cell::new(0) }; _] }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.used_words.get() == 0
    }

    /// The most urgent. An empty set gives some level or other.
    #[inline(always)]
    pub fn first(&self) -> usize {
        let word = self.used_words.get().leading_zeros() as usize;
        (word * 32 + self.words[word % WORDS].get().leading_zeros() as usize) % LEVELS
    }

    #[inline(always)]
    pub fn insert(&self, level: usize) {
        self.words[level / 32].update(|word| word | bit(level));
        self.used_words.update(|words| words | bit(level / 32));
    }

    #[inline(always)]
    pub fn remove(&self, level: usize) {
        let word = &self.words[level / 32];
        word.update(|word| word & !bit(level));
        if word.get() == 0 {
            self.used_words.update(|words| words & !bit(level / 32));
        }
    }
}
