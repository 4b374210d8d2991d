//! A set of small numbers, in which the neighbours of any number are found in two steps.

use core::cell::Cell;

/// It holds numbers below 32 × `WORDS`. That is a power of two, so a mask is the bounds check.
#[repr(C)]
pub struct Bitmap<const WORDS: usize> {
    /// A bit for each word that is not zero.
    used_words: Cell<u32>,
    words: [Cell<u32>; WORDS],
}

const fn bit(number: usize) -> u32 {
    0x8000_0000_u32.rotate_right(number as u32)
}

impl<const WORDS: usize> Bitmap<WORDS> {
    #[cfg(test)]
    pub const fn new() -> Self {
        Self { used_words: Cell::new(0), words: [const { Cell::new(0) }; _] }
    }

    pub fn insert(&self, number: usize) {
        let word = number / 32 % WORDS;
        self.words[word].update(|bits| bits | bit(number));
        self.used_words.update(|words| words | bit(word));
    }

    pub fn remove(&self, number: usize) {
        let word = number / 32 % WORDS;
        self.words[word].update(|bits| bits & !bit(number));
        if self.words[word].get() == 0 {
            self.used_words.update(|words| words & !bit(word));
        }
    }

    /// The least number that is not in the set. `least` is below 32, and no lesser number counts.
    pub fn first_absent_from(&self, least: usize) -> usize {
        let mut ignored = !(u32::MAX >> least);
        for (index, word) in self.words.iter().enumerate() {
            if word.get() | ignored != u32::MAX {
                return index * 32 + (word.get() | ignored).leading_ones() as usize;
            }
            ignored = 0;
        }
        32 * WORDS
    }

    /// The least number above `number`.
    pub fn after(&self, number: usize) -> Option<usize> {
        let mut word = number / 32 % WORDS;
        let mut bits = self.words[word].get() & (bit(number) - 1);
        if bits == 0 {
            word = (self.used_words.get() & (bit(word) - 1)).leading_zeros() as usize;
            bits = self.words.get(word)?.get();
        }
        Some(word * 32 + bits.leading_zeros() as usize)
    }

    /// The greatest number below `number`.
    pub fn before(&self, number: usize) -> Option<usize> {
        let above = |number| bit(number).wrapping_neg() << 1;
        let mut word = number / 32 % WORDS;
        let mut bits = self.words[word].get() & above(number);
        if bits == 0 {
            let words = self.used_words.get() & above(word);
            word = 31_usize.checked_sub(words.trailing_zeros() as usize)? % WORDS;
            bits = self.words[word].get();
        }
        Some(word * 32 + 31 - bits.trailing_zeros() as usize)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn it_finds_the_first_and_the_neighbours(numbers in prop::collection::btree_set(0..1024usize, 1..40), probe in 0..1024usize) {
            let set = Bitmap::<32>::new();
            set.insert(probe);
            set.remove(probe);
            numbers.iter().for_each(|number| set.insert(*number));
            prop_assert_eq!(Some(set.first_absent_from(1)), (1..).find(|it| !numbers.contains(it)));
            for probe in numbers.iter().copied().chain([probe]) {
                prop_assert_eq!(set.after(probe), numbers.range(probe + 1..).next().copied());
                prop_assert_eq!(set.before(probe), numbers.range(..probe).last().copied());
            }
        }
    }
}
