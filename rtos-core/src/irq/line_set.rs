//! A set of interrupt lines. With 32 lines it is one word, and its loops and indices fold away.

use core::cell::Cell;

use crate::base::config::LINES;

const WORDS: usize = LINES.div_ceil(32);

/// Every line that it is given must be below [`LINES`].
pub struct LineSet([Cell<u32>; WORDS]);

impl LineSet {
    pub const fn new() -> Self {
        Self([const { Cell::new(0) }; _])
    }

    #[inline(always)]
    pub fn contains(&self, line: u32) -> bool {
        self.word(line).get() & bit(line) != 0
    }

    #[inline(always)]
    pub fn set(&self, line: u32, is_in: bool) {
        self.word(line).update(|word| if is_in { word | bit(line) } else { word & !bit(line) });
    }

    /// The highest-numbered line that is in both sets.
    #[inline(always)]
    pub fn highest_also_in(&self, other: &Self) -> Option<u32> {
        for index in (0..WORDS).rev() {
            if let Some(place) = (self.0[index].get() & other.0[index].get()).checked_ilog2() {
                return Some(index as u32 * 32 + place);
            }
        }
        None
    }

    /// Visits the lines, highest first. `visit` may remove the line that it is given.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(u32)) {
        for index in (0..WORDS).rev() {
            let mut word = self.0[index].get();
            while let Some(place) = word.checked_ilog2() {
                word &= !bit(place);
                visit(index as u32 * 32 + place);
            }
        }
    }

    /// The index is clamped only to save a check.
    #[inline(always)]
    fn word(&self, line: u32) -> &Cell<u32> {
        &self.0[(line as usize / 32).clamp(0, WORDS - 1)]
    }
}

#[inline(always)]
fn bit(line: u32) -> u32 {
    1 << (line % 32)
}
