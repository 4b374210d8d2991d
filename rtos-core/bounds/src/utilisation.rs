//! Utilisation and hyperperiods, with no floating point: a set can sit exactly on 1.
//!
//! Admission runs this on a task's stack. Inlined on a 32-bit processor, each 128-bit operation adds
//! to its caller's frame, so the functions that have them stay out of line.

use core::cmp::Ordering;

use crate::task::Task;
use crate::wide::{ceiling, product, quotient, remainder};

/// A utilisation of 1, in fixed point.
pub const WHOLE: u128 = 1 << 64;

fn shares<'a>(tasks: impl Iterator<Item = &'a Task>) -> impl Iterator<Item = (u64, u64)> {
    tasks.filter_map(|task| Some((task.compute, task.period?.get())))
}

/// The utilisation in fixed point, rounded down and rounded up.
#[inline(never)]
fn range<'a>(tasks: impl Iterator<Item = &'a Task>) -> (u128, u128) {
    shares(tasks).fold((0u128, 0u128), |(least, most), (compute, period)| {
        let (scaled, period) = (u128::from(compute) * WHOLE, u128::from(period));
        (
            least.saturating_add(quotient(scaled, period)),
            most.saturating_add(ceiling(scaled, period)),
        )
    })
}

/// The share that `tasks` are sure to leave idle, in fixed point, if any.
pub fn left_by<'a>(tasks: impl Iterator<Item = &'a Task>) -> Option<u128> {
    WHOLE.checked_sub(range(tasks).1).filter(|left| *left > 0)
}

/// How the utilisation compares with 1. `None` if 128 bits cannot tell.
pub fn compared_with_one<'a>(tasks: impl Iterator<Item = &'a Task> + Clone) -> Option<Ordering> {
    match range(tasks.clone()) {
        (_, most) if most < WHOLE => Some(Ordering::Less),
        (least, _) if least > WHOLE => Some(Ordering::Greater),
        _ => {
            let (sum, whole) = fraction(tasks)?;
            Some(sum.cmp(&whole))
        }
    }
}

/// The utilisation, exactly. `None` if that takes more than 128 bits.
fn fraction<'a>(tasks: impl Iterator<Item = &'a Task>) -> Option<(u128, u128)> {
    shares(tasks).try_fold((0, 1), add_fraction)
}

/// The utilisation as a fraction of at most [`WHOLE`] parts: exact, or else rounded up.
pub fn fraction_at_most<'a>(tasks: impl Iterator<Item = &'a Task>) -> Option<(u128, u128)> {
    let round = |(above, below): (u128, u128)| Some(ceiling(above.checked_mul(WHOLE)?, below));
    shares(tasks).try_fold((0, 1), |sum, (compute, period)| {
        let exact = add_fraction(sum, (compute, period)).filter(|(_, whole)| *whole <= WHOLE);
        let share = (compute.into(), period.into());
        exact.or_else(|| Some((round(sum)?.checked_add(round(share)?)?, WHOLE)))
    })
}

fn add_fraction((sum, whole): (u128, u128), (compute, period): (u64, u64)) -> Option<(u128, u128)> {
    let (compute, period) = lowest_terms(compute.into(), period.into());
    let common = common_multiple(whole, period)?;
    let added = product(compute, quotient(common, period))?;
    Some(lowest_terms(product(sum, quotient(common, whole))?.checked_add(added)?, common))
}

/// `None` if it is past 64 bits.
#[inline(never)]
pub fn hyperperiod<'a>(tasks: impl Iterator<Item = &'a Task>) -> Option<u64> {
    shares(tasks).try_fold(1u64, |multiple, (_, period)| {
        common_multiple(multiple.into(), period.into())?.try_into().ok()
    })
}

fn common_multiple(a: u128, b: u128) -> Option<u128> {
    product(lowest_terms(a, b).0, b)
}

#[inline(never)]
fn lowest_terms(above: u128, below: u128) -> (u128, u128) {
    let divisor = common_divisor(above, below);
    (quotient(above, divisor), quotient(below, divisor))
}

fn common_divisor(mut a: u128, mut b: u128) -> u128 {
    while b != 0 {
        (a, b) = (b, remainder(a, b));
    }
    a
}
