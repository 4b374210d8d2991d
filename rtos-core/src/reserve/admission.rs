//! Admission control: of a new task, and of a new period for a task that was admitted.
//!
//! The kernel copies each task in one short masked stretch, and [tests](super::analysis) the copies
//! unmasked, at the caller's own priority.

use core::cell::Cell;
use core::num::NonZeroU64;

use rtos_abi::{Error, NEVER, Refusal, Timing};
use rtos_bounds::Task as Load;
use rtos_bounds::outlook::Outlook;

use super::analysis::{Analysis, Entry, PER_JOB, Rank, Supply};
use super::state::{Claim, Reserves};
use crate::base::Result;
use crate::base::port::{Masked, Port};
use crate::policy::Origin;
use crate::sched::{PriorityRef, Scheduler, State, TaskRef};

fn load_of(timing: &Timing, blocking: u64) -> Load {
    let given = |time: u64| Some(time).filter(|time| *time != NEVER);
    let (period, deadline) =
        (given(timing.period).and_then(NonZeroU64::new), given(timing.deadline));
    Load { compute: timing.compute, period, deadline, blocking, ends_in_call: false }
}

#[inline(never)]
fn rank_of(priority: PriorityRef) -> Rank {
    match priority {
        _ if priority.is_dynamic() => PER_JOB,
        _ if priority.is_fixed() => (1, priority.key()),
        _ => (2, (priority.level() as u64, 0, 0)),
    }
}

// Out of line, so that its frame is not on the stack beneath the analysis.
#[inline(never)]
fn name_loser(task: TaskRef, loser: &Entry, refusal: &Cell<Refusal>) {
    let mut refused = Refusal { task: loser.id, name_bytes: 0, name: [0; _] };
    let name = task.name();
    refused.name[..name.as_bytes().len()].copy_from_slice(name.as_bytes());
    refusal.set(Refusal { name_bytes: name.as_bytes().len() as u32, ..refused });
}

impl<P: Port> Reserves<P> {
    /// Fails unless every hard task is sure of its deadlines with the new task `candidate` among them.
    pub fn admit(
        &'static self,
        sched: &Scheduler<P>,
        candidate: TaskRef,
        priority: PriorityRef,
        refusal: &Cell<Refusal>,
    ) -> Result {
        let analysis = self.claim_analysis(sched, Claim::Create(candidate, candidate.birth()))?;
        let now =
            self.copy_tasks(sched, analysis, candidate, &candidate.timing(), rank_of(priority));
        self.retest.set(Some(Self::test_new_timing));
        self.of(candidate).is_admitted.set(true);
        let Some(loser) = analysis.loser(sched.load_has_changed().then_some(now)) else {
            return Ok(());
        };
        name_loser(sched.task_at(loser.slot), loser, refusal);
        Err(Error::Unschedulable)
    }

    /// Fails if a new timing and priority for an admitted task would cost a hard task its guarantee.
    fn test_new_timing(
        &'static self,
        sched: &Scheduler<P>,
        task: TaskRef,
        timing: &Timing,
        priority: PriorityRef,
    ) -> Result {
        let masked = Masked::<P>::new();
        let (old_timing, old_rank) = (task.timing(), rank_of(task.assigned()));
        drop(masked);
        if timing.period >= old_timing.period && rank_of(priority) == old_rank {
            return Ok(());
        }
        let analysis = self.claim_analysis(sched, Claim::Retest(sched.own_id()))?;
        let now = self.copy_tasks(sched, analysis, task, timing, rank_of(priority));
        if analysis.loser(Some(now)).is_none() {
            return Ok(());
        }
        // A task that `spawn` made may have left no guarantee to keep.
        self.copy_tasks(sched, analysis, task, &old_timing, old_rank);
        if analysis.loser(None).is_some() { Ok(()) } else { Err(Error::Unschedulable) }
    }

    #[expect(clippy::mut_from_ref)]
    fn claim_analysis(
        &'static self,
        sched: &Scheduler<P>,
        claim: Claim,
    ) -> Result<&'static mut Analysis> {
        let _masked = Masked::<P>::new();
        let stands = match self.claim.get() {
            Claim::None => false,
            Claim::Create(task, birth) => {
                task.state() == State::BeingCreated && task.birth() == birth
            }
            Claim::Retest(caller) => caller == 0 || sched.is_alive(caller),
        };
        if stands {
            return Err(Error::Busy);
        }
        self.claim.set(claim);
        // SAFETY: the last user has finished its call, or was killed and never runs again.
        #[allow(unsafe_code)]
        Ok(unsafe { self.analysis.lend() })
    }

    /// Copies every task, the candidate last, and returns an instant no earlier than any copy.
    /// Work that was done between a copy and that instant is counted as still to do.
    #[inline(never)]
    fn copy_tasks(
        &self,
        sched: &Scheduler<P>,
        analysis: &mut Analysis,
        candidate: TaskRef,
        timing: &Timing,
        rank: Rank,
    ) -> u64 {
        let entries = &mut analysis.entries;
        entries.clear();
        for task in sched.tasks().iter().filter(|task| !core::ptr::eq(*task, candidate)) {
            let _masked = Masked::<P>::new();
            if task.is_alive() {
                entries
                    .extend([self.entry(sched, task, &task.timing(), rank_of(task.assigned())).0]);
            }
        }
        let masked = Masked::<P>::new();
        let (entry, now) = self.entry(sched, candidate, timing, rank);
        drop(masked);
        entries.extend([entry]);
        // A server that is still paused has had no work since its copy was made.
        for Entry { slot, taken, server, .. } in entries {
            let _masked = Masked::<P>::new();
            let its_server =
                self.of(sched.task_at(*slot)).server.get().filter(|_| server.is_some());
            if let Some(taken) = taken
                && its_server.is_some_and(|server| server.state.is_paused(now))
            {
                taken.next = taken.next.max(now);
            }
        }
        now
    }

    /// Copies one task, masked, and reads the clock.
    fn entry(
        &self,
        sched: &Scheduler<P>,
        task: TaskRef,
        timing: &Timing,
        rank: Rank,
    ) -> (Entry, u64) {
        let (parameters, now) = (self.of(task), sched.clock());
        sched.charge_running(now);
        let is_builtin =
            self.policies.get().is_some_and(|it| matches!(it.origin(), Origin::Builtin(..)));
        let goes_by_deadline = is_builtin && !(task.takes_turns() && parameters.blocking.get() > 0);
        let is_bounded = timing.compute != NEVER
            && (task.is_periodic() || !task.is_sporadic())
            && !parameters.links.has_predecessors();
        let own = is_bounded.then(|| load_of(timing, parameters.blocking.get()));
        let (server, taken) = match parameters.server.get() {
            Some(server) => {
                let (id, state) = (server.header.handle(), &server.state);
                let load = load_of(&state.timing(), 0);
                let supply = Supply { id, load, has_whole_budget: state.has_whole_budget(now) };
                (Some(supply), Some(state.outlook(load, now)))
            }
            None => (None, own.map(|load| self.outlook_of(sched, task, load, now))),
        };
        let entry = Entry {
            slot: task.slot(),
            id: if task.is_alive() { task.id() } else { 0 },
            rank,
            is_hard: timing.deadline != NEVER && !task.is_soft(),
            has_unfinished_job: sched.has_unfinished_job(task),
            own,
            server,
            taken: taken.filter(|_| rank != PER_JOB || goes_by_deadline),
        };
        (entry, now)
    }

    /// What a task that has no server will ask for from `now` on.
    fn outlook_of(&self, sched: &Scheduler<P>, task: TaskRef, load: Load, now: u64) -> Outlook {
        let idle = |next| Outlook { task: load, next, ..Outlook::default() };
        let or_soon = |release| match release {
            NEVER => now.max(self.of(task).arrivals.earliest(task)),
            _ => release,
        };
        if !task.is_alive() {
            return idle(now.saturating_add(task.timing().offset));
        }
        if !sched.has_unfinished_job(task) {
            return idle(or_soon(task.release()));
        }
        let next = sched.release_of(task, task.job_number() + 1);
        // An outlook cannot count queued jobs that were released at another period than its own.
        let is_retimed = load.period.is_some_and(|period| period.get() != task.timing().period);
        let is_countless = next < now && (is_retimed || task.has_old_periods());
        Outlook {
            left: if is_countless { u64::MAX } else { load.compute.saturating_sub(task.used()) },
            due: Some(task.deadline()),
            ..idle(if task.is_sporadic() { or_soon(next) } else { next })
        }
    }
}
