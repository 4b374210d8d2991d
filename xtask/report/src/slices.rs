//! Arithmetic on lists of slices. Each list is in order of time, and its slices do not overlap.

use crate::Slice;

impl Slice {
    pub(crate) fn length(&self) -> u64 {
        self.end - self.start
    }

    /// The part that lies within `other`, unless it is empty.
    pub(crate) fn within(&self, other: Slice) -> Option<Slice> {
        let (start, end) = (self.start.max(other.start), self.end.min(other.end));
        (start < end).then_some(Slice { start, end })
    }
}

pub fn total(slices: &[Slice]) -> u64 {
    slices.iter().map(Slice::length).sum()
}

/// The slices that overlap the window, or meet one of its edges.
pub fn touching(slices: &[Slice], window: Slice) -> &[Slice] {
    let begun = &slices[..slices.partition_point(|slice| slice.start <= window.end)];
    &begun[begun.partition_point(|slice| slice.end < window.start)..]
}

/// The parts of `slices` that `cover` covers.
pub fn intersection<'a>(slices: &'a [Slice], cover: &'a [Slice]) -> impl Iterator<Item = Slice> {
    slices
        .iter()
        .flat_map(|slice| touching(cover, *slice).iter().filter_map(|it| it.within(*slice)))
}

/// How long the two lists overlap.
pub fn overlap(slices: &[Slice], cover: &[Slice]) -> u64 {
    intersection(slices, cover).map(|slice| slice.length()).sum()
}

/// Removes from `slices` the parts that `cover` covers, and returns those parts.
pub fn take_covered(slices: &mut Vec<Slice>, cover: &[Slice]) -> Vec<Slice> {
    let covered: Vec<_> = intersection(slices, cover).collect();
    if covered.is_empty() {
        return covered;
    }
    let mut cuts = covered.iter().peekable();
    for Slice { mut start, end } in std::mem::take(slices) {
        while let Some(cut) = cuts.next_if(|cut| cut.end <= end) {
            slices.extend((start < cut.start).then_some(Slice { start, end: cut.start }));
            start = cut.end;
        }
        slices.extend((start < end).then_some(Slice { start, end }));
    }
    covered
}

/// One list that covers all of these slices, which may overlap and come in any order.
pub fn union(slices: impl Iterator<Item = Slice>) -> Vec<Slice> {
    let mut slices: Vec<_> = slices.collect();
    slices.sort_by_key(|slice| slice.start);
    slices.dedup_by(|next, kept| {
        let joins = next.start <= kept.end;
        if joins {
            kept.end = kept.end.max(next.end);
        }
        joins
    });
    slices
}
