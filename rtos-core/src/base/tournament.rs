//! The least of a row of numbers, such as instants: read in constant time, and changed in log time.
//!
//! Each number is a leaf, and each node above holds the lesser of its two children.

use core::cell::Cell;

use rtos_abi::NEVER;

/// How many nodes a tournament of so many places has.
pub const fn nodes(places: usize) -> usize {
    2 * places.next_power_of_two()
}

/// It must be [cleared](Self::clear) before use.
pub struct Tournament<const NODES: usize> {
    /// Node 1 is the root, and the children of n are 2n and 2n + 1.
    nodes: [Cell<u64>; NODES],
}

impl<const NODES: usize> Tournament<NODES> {
    #[cfg(test)]
    pub const fn new() -> Self {
        Self { nodes: [const { Cell::new(0) }; _] }
    }

    /// Puts `NEVER` in every place.
    pub fn clear(&self) {
        self.nodes.iter().for_each(|node| node.set(NEVER));
    }

    #[inline(always)]
    pub fn least(&self) -> u64 {
        self.nodes[1].get()
    }

    #[inline(never)]
    pub fn set(&self, place: usize, mut least: u64) {
        let mut node = NODES / 2 + place % (NODES / 2);
        while self.nodes[node].replace(least) != least && node > 1 {
            least = least.min(self.nodes[node ^ 1].get());
            node /= 2;
        }
    }

    /// The first place whose number is at most `bound`, and the least number before that place.
    /// [`least`](Self::least) must be at most `bound`.
    #[inline(always)]
    pub fn first_within(&self, bound: u64) -> (usize, u64) {
        // Climbing the left edge first makes the search shortest for the first places.
        let mut node = NODES / 2;
        let mut least_before = NEVER;
        while node > 1 && self.nodes[node].get() > bound {
            node /= 2;
        }
        while node < NODES / 2 {
            node *= 2;
            let left = self.nodes[node].get();
            if left > bound {
                least_before = least_before.min(left);
                node += 1;
            }
        }
        (node - NODES / 2, least_before)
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
        fn it_agrees_with_a_search(changes in prop::collection::vec((0..25usize, prop::option::of(0..20u64), 0..20u64), 0..300)) {
            let (tournament, mut row) = (Tournament::<{ nodes(25) }>::new(), [NEVER; 25]);
            tournament.clear();
            for (place, number, bound) in changes {
                row[place] = number.unwrap_or(NEVER);
                tournament.set(place, row[place]);
                prop_assert_eq!(Some(&tournament.least()), row.iter().min());
                if let Some(first) = row.iter().position(|number| *number <= bound) {
                    let least_before = row[..first].iter().copied().min().unwrap_or(NEVER);
                    prop_assert_eq!(tournament.first_within(bound), (first, least_before));
                }
            }
        }
    }
}
