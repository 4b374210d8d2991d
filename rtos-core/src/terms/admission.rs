//! Admission control: of a new task, and of a new period for a task that was admitted.
//!
//! The kernel copies each task in one short masked stretch, and [tests](super::analysis) the copies
//! unmasked, at the caller's own priority.

use core::cell::Cell;
use core::num::NonZeroU64;

use rtos_abi::{Error, Handle, NEVER, Refusal, Timing};
use rtos_bounds::Task as Load;
use rtos_bounds::outlook::Outlook;

use super::analysis::{Analysis, Entry, PER_JOB, Rank, Supply};
use crate::memory::Scratch;
use crate::policy::Origin;
use crate::port::Masked;
use crate::task::{State, TaskRef, same};
use crate::urgency::UrgencyRef;
use crate::{Kernel, Port, Result};

/// Who has the analysis. The claim lasts until the change is made, or the caller is killed.
#[derive(Clone, Copy)]
enum Claim {
    /// The creation of this task, whose birth is given.
    Create(TaskRef, u64),
    /// A `set_period` by this task, or with 0 by a start function.
    Retest(Handle),
}

pub(crate) struct Admission {
    claim: Cell<Option<Claim>>,
    /// A task has ended or changed its period, so declared timings may not explain the work in hand.
    has_changed: Cell<bool>,
    analysis: Scratch<Analysis>,
}

impl Admission {
    pub const fn new() -> Self {
        let analysis = Scratch::new(Analysis::new());
        Self { claim: Cell::new(None), has_changed: Cell::new(false), analysis }
    }

    /// A task has ended, or has a new period.
    pub fn note_change(&self) {
        self.has_changed.set(true);
    }

    /// Ends the claim that [`Retest::retest`] made for `caller`, if it made one.
    pub fn end_retest(&self, caller: Handle) {
        self.claim
            .update(|claim| claim.filter(|it| !matches!(it, Claim::Retest(id) if *id == caller)));
    }
}

pub(crate) trait Retest {
    /// Fails if a new timing and rank for an admitted task would cost a hard task its guarantee.
    fn retest(&'static self, id: Handle, timing: &Timing, urgency: UrgencyRef) -> Result;
}

impl<P: Port> Retest for Kernel<P> {
    fn retest(&'static self, id: Handle, timing: &Timing, urgency: UrgencyRef) -> Result {
        let masked = Masked::<P>::new();
        let task = self.task(id)?;
        let (old_timing, old_rank) = (task.timing.get(), rank_of(task.rank()));
        drop(masked);
        if timing.period >= old_timing.period && rank_of(urgency) == old_rank {
            return Ok(());
        }
        let analysis = self.claim_analysis(Claim::Retest(self.own_id()))?;
        let now = self.copy_tasks(analysis, task, timing, rank_of(urgency));
        if analysis.loser(Some(now)).is_none() {
            return Ok(());
        }
        // A task that `spawn` made may have left no guarantee to keep.
        self.copy_tasks(analysis, task, &old_timing, old_rank);
        if analysis.loser(None).is_some() { Ok(()) } else { Err(Error::Unschedulable) }
    }
}

fn load_of(timing: &Timing, blocking: u64) -> Load {
    let given = |time: u64| Some(time).filter(|time| *time != NEVER);
    let (period, deadline) =
        (given(timing.period).and_then(NonZeroU64::new), given(timing.deadline));
    Load { compute: timing.compute, period, deadline, blocking, ends_in_call: false }
}

fn rank_of(urgency: UrgencyRef) -> Rank {
    match urgency {
        _ if urgency.is_per_job() => PER_JOB,
        _ if urgency.is_fixed() => (1, urgency.key.get()),
        _ => (2, (urgency.level.get().into(), 0, 0)),
    }
}

fn has_unfinished_job(task: TaskRef) -> bool {
    !matches!(task.state.get(), State::Embryo | State::AwaitingRelease)
}

/// What a task that has no server will ask for from `now` on.
fn outlook_of(task: TaskRef, load: Load, now: u64) -> Outlook {
    let idle = |next| Outlook { task: load, next, ..Outlook::default() };
    let arrivals = &task.terms.arrivals;
    let or_soon =
        |release| if release == NEVER { now.max(arrivals.earliest.get()) } else { release };
    match task.state.get() {
        State::Embryo => idle(now.saturating_add(task.timing.get().offset)),
        State::AwaitingRelease => idle(or_soon(task.release.get())),
        _ => {
            let next = task.release_of(task.job.get() + 1);
            Outlook {
                left: load.compute.saturating_sub(task.used.get()),
                due: Some(task.deadline.get()),
                ..idle(if arrivals.are_used() { or_soon(next) } else { next })
            }
        }
    }
}

impl<P: Port> Kernel<P> {
    /// Fails unless every hard task is sure of its deadlines with the embryo `candidate` among them.
    pub(crate) fn admit(
        &'static self,
        candidate: TaskRef,
        urgency: UrgencyRef,
        refusal: &Cell<Refusal>,
    ) -> Result {
        let analysis = self.claim_analysis(Claim::Create(candidate, candidate.birth.get()))?;
        let now = self.copy_tasks(analysis, candidate, &candidate.timing.get(), rank_of(urgency));
        candidate.terms.admission.set(Some(self));
        let now = self.regulation.admission.has_changed.get().then_some(now);
        let Some(loser) = analysis.loser(now) else { return Ok(()) };
        self.name_loser(loser, refusal);
        Err(Error::Unschedulable)
    }

    // Out of line, so that its frame is not on the stack beneath the analysis.
    #[inline(never)]
    fn name_loser(&self, loser: &Entry, refusal: &Cell<Refusal>) {
        let mut refused = Refusal { task: loser.id, name_bytes: 0, name: [0; _] };
        let name = self.tasks[loser.slot].name.get();
        refused.name[..name.as_bytes().len()].copy_from_slice(name.as_bytes());
        refusal.set(Refusal { name_bytes: name.as_bytes().len() as u32, ..refused });
    }

    #[expect(clippy::mut_from_ref)]
    fn claim_analysis(&'static self, claim: Claim) -> Result<&'static mut Analysis> {
        let (admission, _masked) = (&self.regulation.admission, Masked::<P>::new());
        let stands = |claim| match claim {
            Claim::Create(task, birth) => {
                task.state.get() == State::Embryo && task.birth.get() == birth
            }
            Claim::Retest(caller) => caller == 0 || self.task(caller).is_ok(),
        };
        if admission.claim.get().is_some_and(stands) {
            return Err(Error::Busy);
        }
        admission.claim.set(Some(claim));
        // SAFETY: the last user has finished its call, or was killed and never runs again.
        #[allow(unsafe_code)]
        Ok(unsafe { admission.analysis.lend() })
    }

    /// Copies every task, the candidate last, and returns an instant no earlier than any copy.
    /// Work that was done between a copy and that instant is counted as still to do.
    #[inline(never)]
    fn copy_tasks(
        &'static self,
        analysis: &mut Analysis,
        candidate: TaskRef,
        timing: &Timing,
        rank: Rank,
    ) -> u64 {
        let entries = &mut analysis.entries;
        entries.clear();
        for task in self.tasks.iter().filter(|task| !same(Some(*task), Some(candidate))) {
            let _masked = Masked::<P>::new();
            if self.task(task.id.get()).is_ok() {
                entries.extend([self.entry(task, &task.timing.get(), rank_of(task.rank())).0]);
            }
        }
        let masked = Masked::<P>::new();
        let (entry, now) = self.entry(candidate, timing, rank);
        drop(masked);
        entries.extend([entry]);
        // A server that is still paused has had no work since its copy was made.
        for Entry { slot, taken, server, .. } in entries {
            let _masked = Masked::<P>::new();
            let its_server = self.tasks[*slot].terms.server.get().filter(|_| server.is_some());
            if let Some(taken) = taken
                && its_server.is_some_and(|server| server.state.is_paused(now))
            {
                taken.next = taken.next.max(now);
            }
        }
        now
    }

    /// Copies one task, masked, and reads the clock.
    fn entry(&self, task: TaskRef, timing: &Timing, rank: Rank) -> (Entry, u64) {
        let (terms, now) = (&task.terms, self.clock());
        self.charge_until(now.min(self.next_due.get()));
        let goes_by_deadline = matches!(self.policies.origin(), Origin::Builtin(..))
            && !(terms.turns.are_taken.get() && terms.blocking.get() > 0);
        let is_bounded = timing.compute != NEVER
            && (task.is_periodic() || !terms.arrivals.are_used())
            && !terms.links.has_predecessors();
        let own = Some(load_of(timing, terms.blocking.get())).filter(|_| is_bounded);
        let (server, taken) = match terms.server.get() {
            Some(server) => {
                let (id, state) = (server.header.handle.get(), &server.state);
                let load = load_of(&state.timing(), 0);
                let supply = Supply { id, load, has_whole_budget: state.has_whole_budget(now) };
                (Some(supply), Some(state.outlook(load, now)))
            }
            None => (None, own.map(|load| outlook_of(task, load, now))),
        };
        let entry = Entry {
            slot: task.slot(),
            id: if task.state.get() == State::Embryo { 0 } else { task.id.get() },
            rank,
            is_hard: timing.deadline != NEVER && !task.is_soft.get(),
            has_unfinished_job: has_unfinished_job(task),
            own,
            server,
            taken: taken.filter(|_| rank != PER_JOB || goes_by_deadline),
        };
        (entry, now)
    }
}
