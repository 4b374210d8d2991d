//! How long lower-priority tasks can run while a *level* has work. A level is the set of all tasks
//! down to some priority.
//!
//! A task outside the level runs then only while it holds a mutex that the level can reach. Once it
//! holds none it cannot run to lock another, so it blocks for one such section at most.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;
use rtos_bounds::Search;

use super::finding::Blocker;
use super::model::Model;
use super::profile::Profile;

/// The critical sections that can all block `level`, whose tasks are in ascending order.
pub fn blockers(model: &Model<'_>, level: &[usize], search: &mut Search) -> Vec<Blocker> {
    let reach = model.reach(level);
    if reach.is_clear() {
        return Vec::new();
    }
    let mut above_level = FixedBitSet::new();
    level.iter().for_each(|task| above_level.union_with(&model.profiles[*task].mutexes));
    above_level.intersect_with(&model.sharing.ceilings);

    let (mut blockers, mut at_ceiling) = (Vec::new(), Vec::new());
    for (task, profile) in outside(model, level) {
        _ = search.spend(profile.edges.len() + 4);
        let Some(blocker) = longest_section(task, profile, &reach) else { continue };
        let has_only_ceilings =
            profile.mutexes.intersection(&reach).all(|it| above_level.contains(it));
        if has_only_ceilings { at_ceiling.push(blocker) } else { blockers.push(blocker) }
    }
    // While one task is at such a ceiling, no other can run to get there.
    blockers.extend(at_ceiling.into_iter().max_by_key(|blocker| blocker.time));
    blockers.sort_by_key(|blocker| Reverse(blocker.time));
    blockers
}

/// Another bound, for a busy period of at most `length`: each lock by the level waits for one owner.
///
/// The textbook's one owner for each mutex does not hold here. An unlock hands the mutex straight to
/// a waiter, however low its priority, and the next lock then waits for that one.
pub fn blockers_by_locks(
    model: &Model<'_>,
    level: &[usize],
    length: u64,
    search: &mut Search,
) -> Option<Vec<Blocker>> {
    if model.sharing.nests || !model.reach(level).is_disjoint(&model.sharing.ceilings) {
        return None;
    }
    let mut locks = vec![0u64; model.set.objects.len()];
    for profile in level.iter().map(|task| &model.profiles[*task]) {
        search.spend(profile.edges.len())?;
        let jobs = profile.jittered().jobs_released(length);
        for lock in profile.edges.iter().step_by(2) {
            locks[lock.mutex] = locks[lock.mutex].saturating_add(jobs);
        }
    }
    let mut sections = Vec::new();
    for (task, profile) in outside(model, level) {
        // Sorting is the dear part.
        search.spend(8 * profile.edges.len())?;
        sections.extend(profile.edges.as_chunks().0.iter().map(|[lock, unlock]| Blocker {
            task,
            mutex: lock.mutex,
            time: unlock.used - lock.used,
        }));
    }
    sections.sort_by_key(|section| (section.task, section.mutex, Reverse(section.time)));
    sections.dedup_by_key(|section| (section.task, section.mutex));
    sections.sort_by_key(|section| Reverse(section.time));
    sections.retain(|section| {
        let left = locks[section.mutex].checked_sub(1);
        left.inspect(|left| locks[section.mutex] = *left).is_some()
    });
    Some(sections)
}

pub fn total(blockers: &[Blocker]) -> u64 {
    blockers.iter().map(|blocker| blocker.time).fold(0, u64::saturating_add)
}

fn outside<'a>(
    model: &'a Model<'_>,
    level: &'a [usize],
) -> impl Iterator<Item = (usize, &'a Profile)> {
    model.profiles.iter().enumerate().filter(|(task, _)| level.binary_search(task).is_err())
}

/// The longest that a job holds any of `mutexes` without a break. Sections may overlap.
fn longest_section(task: usize, profile: &Profile, mutexes: &FixedBitSet) -> Option<Blocker> {
    let (mut held, mut first, mut longest) = (0, None, None::<Blocker>);
    for edge in profile.edges.iter().filter(|edge| mutexes.contains(edge.mutex)) {
        let start = *first.get_or_insert(edge);
        held += if edge.is_lock { 1 } else { -1 };
        if held == 0 {
            first = None;
            let time = edge.used - start.used;
            if longest.is_none_or(|longest| time > longest.time) {
                longest = Some(Blocker { task, mutex: start.mutex, time });
            }
        }
    }
    longest
}
