//! The least of a row of numbers, such as instants: read in constant time, and changed in log time.
//!
//! Each number is a leaf, and each node above holds the least of its eight children. Most places
//! are empty, so each node also has a bitmap of the children that are not, and only those are read.

use core::cell::Cell;

use rtos_abi::NEVER;

const FAN_OUT: usize = 8;
const FIRST_CHILD: u32 = 1 << 31;

#[repr(C)]
struct Node {
    least: Cell<u64>,
    occupied: Cell<u32>,
}

/// `PLACES` is a power of two. It must be [cleared](Self::clear) before use.
pub struct Tournament<const PLACES: usize> {
    /// The leaves are numbered from `PLACES`, and the children of node n from 8n.
    nodes: [[Node; PLACES]; 2],
}

impl<const PLACES: usize> Tournament<PLACES> {
    /// The first node that every leaf is under.
    const ROOT: usize = PLACES.ilog2().is_multiple_of(FAN_OUT.ilog2()) as usize;

    #[cfg(test)]
    pub const fn new() -> Self {
        Self {
            nodes: [const { [const { Node { least: Cell::new(0), occupied: Cell::new(0) } }; _] };
                _],
        }
    }

    /// Puts `NEVER` in every place.
    pub fn clear(&self) {
        self.nodes.as_flattened().iter().for_each(|node| node.least.set(NEVER));
    }

    #[inline(always)]
    pub fn least(&self) -> u64 {
        self.node(Self::ROOT).least.get()
    }

    #[inline(always)]
    pub fn set(&self, place: usize, mut least: u64) {
        let mut node = PLACES + place % PLACES;
        while self.node(node).least.replace(least) != least && node != Self::ROOT {
            let (parent, bit) = (node / FAN_OUT, FIRST_CHILD >> (node % FAN_OUT));
            let occupied = &self.node(parent).occupied;
            let mut others = occupied.get() & !bit;
            occupied.set(if least == NEVER { others } else { others | bit });
            while others != 0 {
                least = least.min(self.node(take_child(parent, &mut others)).least.get());
            }
            node = parent;
        }
    }

    /// The first place whose number is at most `bound`, and the least number before that place.
    /// [`least`](Self::least) must be at most `bound`.
    #[inline(always)]
    pub fn first_within(&self, bound: u64) -> (usize, u64) {
        let (mut node, mut least_before) = (Self::ROOT, NEVER);
        while node < PLACES {
            let (parent, mut children) = (node, self.node(node).occupied.get());
            node = take_child(parent, &mut children);
            while self.node(node).least.get() > bound {
                least_before = least_before.min(self.node(node).least.get());
                node = take_child(parent, &mut children);
            }
        }
        (node - PLACES, least_before)
    }

    #[inline(always)]
    fn node(&self, number: usize) -> &Node {
        &self.nodes.as_flattened()[number % (2 * PLACES)]
    }
}

/// Takes the first child out of a bitmap that is not empty, and returns its number.
#[inline(always)]
fn take_child(parent: usize, children: &mut u32) -> usize {
    let child = children.leading_zeros();
    *children &= !FIRST_CHILD.wrapping_shr(child);
    parent * FAN_OUT + child as usize
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn it_agrees_with_a_search(changes in prop::collection::vec((0..256usize, prop::option::of(0..200u64), 0..20u64), 0..300)) {
            let (tournament, mut row) = (Tournament::<256>::new(), [NEVER; 256]);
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
