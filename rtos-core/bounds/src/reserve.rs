//! Servers. A server is a [`Task`] whose compute is its budget, and whose deadline is its period.

use core::num::NonZeroU64;

use crate::jitter::work;
use crate::response::{Ending, Response};
use crate::search::Search;
use crate::task::Task;
use crate::{fixed, utilisation, wide};

/// The most parts that a nanosecond is cut into. Times of half a year then still fit.
const FINEST: u128 = 1_000;

/// Stretches the times of `tasks` to those on a processor from which constant-bandwidth `servers`
/// have taken their shares. If they then pass under EDF, they and the servers meet every deadline.
/// Their unit may change, so only that verdict means anything.
///
/// Such a server is not like a periodic task: a rest of its budget can be due at any instant.
/// `None` if too little is left.
pub fn slow_down<'a>(tasks: &mut [Task], servers: impl Iterator<Item = &'a Task>) -> Option<()> {
    let (taken, whole) = utilisation::fraction_at_most(servers)?;
    let left = whole.checked_sub(taken).filter(|left| *left > 0 || tasks.is_empty())?;
    // A finer unit spares the rounding, which would fail a set that fills the processor exactly.
    let (finer, over) = if left <= FINEST { (left, 1) } else { (1, left) };
    let scale = |time: u64, by: u128, over: u128| {
        u64::try_from(wide::ceiling(wide::product(time.into(), by)?, over)).ok()
    };
    for task in tasks {
        task.compute = scale(task.compute, whole, over)?;
        task.blocking = scale(task.blocking, whole, over)?;
        if let Some(period) = &mut task.period {
            *period = NonZeroU64::new(scale(period.get(), finer, 1)?)?;
        }
        if let Some(deadline) = &mut task.deadline {
            *deadline = scale(*deadline, finer, 1)?;
        }
    }
    Some(())
}

/// The worst case of `task` on a server that gets each budget within `within`, at most its period.
///
/// `others` are the server's other tasks, and then one more, which is overwritten.
pub fn response(
    task: &Task,
    others: &mut [Task],
    (server, within): (&Task, u64),
    search: &mut Search,
) -> Response {
    let (Some(period), Some((rest, others_only))) = (server.period, others.split_last_mut()) else {
        return Response::default();
    };
    let fits = task.compute.saturating_add(task.last_call()) <= server.compute;
    if others_only.is_empty() && fits && task.period.is_none_or(|own| own >= period) {
        // Each job finds the budget full.
        return Response { bound: Some(within), ..Response::default() };
    }
    // The budget may be gone for a period. From then on, the rest of each period interferes like a task.
    let compute = period.get().saturating_sub(server.compute);
    *rest = Task { compute, period: NonZeroU64::new(period.get()), ..Task::default() };
    let blocking = work(task.blocking, others_only, |other| other.jobs_released(period.get()));
    match fixed::response(&Task { blocking, ..*task }, others, search) {
        overloaded @ Response { ending: Ending::Overloaded, .. } => overloaded,
        Response { bound, .. } => Response {
            bound: bound.and_then(|bound| bound.checked_add(period.get())),
            ..Response::default()
        },
    }
}
