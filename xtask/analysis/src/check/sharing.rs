//! Which mutexes a task can come to wait for, itself or through their owners.

use fixedbitset::FixedBitSet;

use super::profile::Profile;
use crate::model::{ObjectKind, Policy, Protocol, Step, TaskSet};
use crate::words::quoted;

/// Each bit set has one bit per object.
pub struct Sharing {
    /// The mutexes that raise their owners as they lock. Under `llf` the analysis counts on none.
    pub ceilings: FixedBitSet,
    /// The mutexes that never raise their owners.
    pub unprotected: FixedBitSet,
    /// For each task, the mutexes whose owners can hold it up.
    pub reach: Vec<FixedBitSet>,
    /// Some task holds two mutexes at once.
    pub nests: bool,
}

/// The mutexes that more than one task locks. The others hold nobody up.
pub fn shared_mutexes(set: &TaskSet) -> FixedBitSet {
    let mut first_user = vec![None; set.objects.len()];
    let mut shared = FixedBitSet::with_capacity(set.objects.len());
    for (index, task) in set.tasks.iter().enumerate() {
        for step in &task.steps {
            if let Step::Lock(mutex, _) = *step
                && *first_user[mutex].get_or_insert(index) != index
            {
                shared.insert(mutex);
            }
        }
    }
    shared
}

impl Sharing {
    /// Fails if tasks can lock in a cycle.
    pub fn new(set: &TaskSet, profiles: &[Profile], shared: &FixedBitSet) -> Result<Self, String> {
        let with = |protocol| {
            let is_so = |mutex: &usize| set.objects[*mutex].kind == ObjectKind::Mutex(protocol);
            shared.ones().filter(is_so).collect::<FixedBitSet>()
        };
        // The stack resource policy tests a job once, when it first gets the processor. A job with
        // jitter can pass that test before its release, and find a mutex locked afterwards.
        let weakens_srp = matches!(set.policy, Policy::Edf | Policy::Csd)
            && profiles.iter().any(|profile| profile.jitter > 0);
        let ceilings = if weakens_srp || matches!(set.policy, Policy::Llf | Policy::Cyclic) {
            FixedBitSet::new()
        } else {
            with(Protocol::Ceiling)
        };
        // An owner at the ceiling keeps every other user off the processor, unless it gives way.
        let nobody_waits = shared.is_subset(&ceilings)
            && set.policy != Policy::Rr
            && profiles.iter().all(|profile| !profile.yields_holding);
        let nests = profiles.iter().any(|profile| !profile.nestings.is_empty());
        let mut reach: Vec<_> = profiles.iter().map(|profile| profile.mutexes.clone()).collect();
        if weakens_srp {
            // Preemption levels go by deadline, whatever the jitter, so any ceiling can delay a job.
            let ceilings = with(Protocol::Ceiling);
            reach.iter_mut().for_each(|reach| reach.union_with(&ceilings));
        }
        if nests && !nobody_waits {
            let inner = locked_within(profiles, shared);
            refuse_cycle(set, profiles, &inner)?;
            for reach in &mut reach {
                reach.clone().ones().for_each(|mutex| reach.union_with(&inner[mutex]));
            }
        }
        Ok(Self { ceilings, unprotected: with(Protocol::None), reach, nests })
    }
}

/// For each mutex, those that its owner can wait for, at any remove.
fn locked_within(profiles: &[Profile], shared: &FixedBitSet) -> Vec<FixedBitSet> {
    let mut inner = vec![FixedBitSet::with_capacity(shared.len()); shared.len()];
    for (outer, mutex) in profiles.iter().flat_map(|profile| &profile.nestings) {
        inner[*outer].insert(*mutex);
    }
    for middle in shared.ones() {
        let beyond = inner[middle].clone();
        inner.iter_mut().filter(|row| row[middle]).for_each(|row| row.union_with(&beyond));
    }
    inner
}

/// One task cannot deadlock with itself, so only a cycle that involves two tasks is refused.
fn refuse_cycle(set: &TaskSet, profiles: &[Profile], inner: &[FixedBitSet]) -> Result<(), String> {
    let mut in_cycles = profiles.iter().zip(&set.tasks).filter_map(|(profile, task)| {
        let (outer, mutex) =
            profile.nestings.iter().find(|(outer, mutex)| inner[*mutex][*outer])?;
        let [outer, mutex] = [outer, mutex].map(|object| quoted(&set.objects[*object].name));
        Some(format!("{} locks {mutex} inside {outer}", quoted(&task.name)))
    });
    match (in_cycles.next(), in_cycles.next()) {
        (Some(first), Some(second)) => Err(format!(
            "the locks may deadlock, since {first} and {second}: take them in one order"
        )),
        _ => Ok(()),
    }
}
