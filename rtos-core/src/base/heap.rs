//! A leftist heap, linked through its items. The ready queue, wait queues and timers use it.
//!
//! A change walks only right spines, which have at most log n links, so it is short enough to run
//! with interrupts masked. A few items mostly form a *chain* of left children, in which no spine
//! has to be mended.

use core::cell::Cell;

use super::is_same;

type Link<T> = Cell<Option<&'static T>>;

/// An item's part of the heap. All of it is zero while the item is alone, or in no heap.
pub struct Links<T: 'static> {
    parent: Link<T>,
    left: Link<T>,
    right: Link<T>,
    /// The links on the right spine. The left child's spine is never shorter than the right child's.
    spine: Cell<i32>,
}

impl<T> Links<T> {
    pub const fn new() -> Self {
        let (parent, left, right) = (Cell::new(None), Cell::new(None), Cell::new(None));
        Self { parent, left, right, spine: Cell::new(0) }
    }
}

/// What can be in a heap, one heap at a time.
pub trait Item: Sized + 'static {
    fn links(&self) -> &Links<Self>;

    fn is_before(&self, other: &Self) -> bool;
}

pub struct Heap<T: 'static> {
    root: Link<T>,
}

impl<T: Item> Heap<T> {
    pub const fn new() -> Self {
        Self { root: Cell::new(None) }
    }

    #[inline(always)]
    pub fn first(&self) -> Option<&'static T> {
        self.root.get()
    }

    /// An item that ties with the first goes ahead of it.
    #[inline(always)]
    pub fn insert(&self, item: &'static T) {
        match self.root.get() {
            None => self.root.set(Some(item)),
            Some(_) => self.insert_among_others(item),
        }
    }

    /// `insert`, for an item that is likely to come first.
    #[inline(always)]
    pub fn insert_near_front(&self, item: &'static T) {
        match self.root.get() {
            Some(first) if item.is_before(first) => {
                item.links().left.set(Some(first));
                first.links().parent.set(Some(item));
                self.root.set(Some(item));
            }
            _ => self.insert_among_others(item),
        }
    }

    /// `insert`, for an item that does not come before `earlier`, which is in the heap. Items that
    /// arrive in order so form a chain.
    #[inline(always)]
    pub fn insert_behind(&self, item: &'static T, earlier: Option<&'static T>) {
        match earlier.filter(|earlier| earlier.links().left.get().is_none()) {
            Some(leaf) => put_above(&leaf.links().left, item, Some(leaf)),
            None => self.insert_among_others(item),
        }
    }

    #[cold]
    #[inline(never)]
    fn insert_among_others(&self, item: &'static T) {
        let (mut link, mut parent) = (&self.root, None);
        while let Some(other) = link.get().filter(|other| other.is_before(item)) {
            let Links { left, right, .. } = other.links();
            if right.get().is_none() && left.get().is_none_or(|next| !next.is_before(item)) {
                return put_above(left, item, Some(other));
            }
            (link, parent) = (right, Some(other));
        }
        put_above(link, item, parent);
        mend_upwards(parent);
    }

    /// Takes out an item that is in the heap.
    #[inline(always)]
    pub fn remove(&self, item: &'static T) {
        let Links { parent, left, right, .. } = item.links();
        if parent.get().is_some() | right.get().is_some() {
            return self.remove_among_others(item);
        }
        self.root.set(left.take().inspect(|heir| heir.links().parent.set(None)));
    }

    /// Hangs the merge of the item's two subtrees in its place.
    #[cold]
    #[inline(never)]
    fn remove_among_others(&self, item: &'static T) {
        let Links { parent, left, right, spine } = item.links();
        let top = parent.take();
        if let Some(above) = top.map(T::links).filter(|it| it.right.get().or(right.get()).is_none())
        {
            return above.left.set(left.take().inspect(|heir| heir.links().parent.set(top)));
        }
        let mut link = match top.map(T::links) {
            None => &self.root,
            Some(top) if is_same(top.left.get(), item) => &top.left,
            Some(top) => &top.right,
        };
        spine.set(0);
        let (mut rest, mut parent) = (left.take(), top);
        if let (Some(mut first), Some(mut second)) = (rest, right.take()) {
            loop {
                if second.is_before(first) {
                    (first, second) = (second, first);
                }
                link.set(Some(first));
                first.links().parent.set(parent);
                (link, parent) = (&first.links().right, Some(first));
                let Some(next) = link.get() else { break };
                first = next;
            }
            rest = Some(second);
        }
        link.set(rest.inspect(|rest| rest.links().parent.set(parent)));
        let mut length = spine_of(link);
        while let Some(merged) = parent.filter(|merged| !is_same(top, *merged)) {
            length = mend(merged.links(), length);
            parent = merged.links().parent.get();
        }
        mend_upwards(top);
    }

    pub fn swap(&self, other: &Self) {
        self.root.swap(&other.root);
    }
}

/// Hangs an item from `link`, with whatever hung there as its left child.
#[inline(always)]
fn put_above<T: Item>(link: &Link<T>, item: &'static T, parent: Option<&'static T>) {
    item.links().parent.set(parent);
    if let Some(child) = link.replace(Some(item)) {
        item.links().left.set(Some(child));
        child.links().parent.set(Some(item));
    }
}

#[inline(always)]
fn spine_of<T: Item>(child: &Link<T>) -> i32 {
    child.get().map_or(-1, |child| child.links().spine.get())
}

/// Restores the leftist shape at one item, and returns the length of its spine.
#[inline(always)]
fn mend<T: Item>(links: &Links<T>, right_spine: i32) -> i32 {
    let left_spine = spine_of(&links.left);
    if left_spine < right_spine {
        links.left.swap(&links.right);
    }
    links.spine.set(left_spine.min(right_spine) + 1);
    links.spine.get()
}

/// Mends from an item whose child has changed, up to the first whose spine keeps its length.
#[inline(always)]
fn mend_upwards<T: Item>(mut item: Option<&'static T>) {
    while let Some(links) = item.map(T::links) {
        if links.spine.get() == mend(links, spine_of(&links.right)) {
            return;
        }
        item = links.parent.get();
    }
}

/// The item after `item` in a walk of its heap, parents before children. With `skips_children`,
/// the walk leaves out all that is below `item`, none of which comes before it.
///
/// The way back up a long chain takes several calls. Those return an item that has been visited, and
/// `true`: the walk then goes on from that item, and skips its children.
#[inline]
pub fn walk_on<T: Item>(mut item: &'static T, skips_children: bool) -> Option<(&'static T, bool)> {
    const LINKS_IN_A_CALL: usize = 4;

    if let Some(child) = item.links().left.get().filter(|_| !skips_children) {
        return Some((child, false));
    }
    for _ in 0..LINKS_IN_A_CALL {
        let parent = item.links().parent.get()?;
        match parent.links().right.get() {
            Some(sibling) if !core::ptr::eq(sibling, item) => return Some((sibling, false)),
            _ => item = parent,
        }
    }
    Some((item, true))
}

#[cfg(test)]
mod tests {
    use std::iter::successors;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    struct Number(Links<Self>, u8);

    impl Item for Number {
        fn links(&self) -> &Links<Self> {
            &self.0
        }

        fn is_before(&self, other: &Self) -> bool {
            self.1 < other.1
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn the_least_is_first_and_spines_stay_short(changes in prop::collection::vec((0..50u8, 0..150usize), 0..300)) {
            let (heap, mut held) = (Heap::new(), Vec::<&Number>::new());
            for (value, index) in changes {
                if index < held.len() {
                    heap.remove(held.swap_remove(index));
                } else {
                    let item = &*Box::leak(Box::new(Number(Links::new(), value)));
                    heap.insert_behind(item, held.last().copied().filter(|last| last.1 <= value));
                    held.push(item);
                }
                prop_assert_eq!(heap.first().map(|it| it.1), held.iter().map(|it| it.1).min());
                let walk = successors(heap.first().zip(Some(false)), |(it, is_visited)| walk_on(*it, *is_visited));
                prop_assert_eq!(walk.filter(|(_, is_visited)| !is_visited).count(), held.len());
                for item in &held {
                    let spine = successors(Some(*item), |it| it.0.right.get()).count();
                    prop_assert_eq!(spine as i32 - 1, item.0.spine.get());
                    prop_assert!(spine <= (held.len() + 1).ilog2() as usize);
                }
            }
        }
    }
}
