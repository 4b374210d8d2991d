//! Joins the parts of reserves to the scheduler.

use rtos_abi::{BuiltinPolicy, Error, Handle, NEVER, OnOverrun, TaskTerms, Timing};

use super::state::{Claim, Reserves};
use crate::base::Result;
use crate::base::arena::Arena;
use crate::base::port::{Masked, Port};
use crate::policy::Policies;
use crate::sched::{Event, Hooks, Lock, OnEvent, PriorityRef, Scheduler, TaskRef};

/// What the hooks may have to do about the most urgent ready task.
#[derive(Clone, Copy)]
enum Action {
    Overrun,
    Precedence,
    Server,
    Turn,
    Ceiling,
}

impl<P: Port> Reserves<P> {
    #[inline(never)]
    pub fn install(&'static self, sched: &Scheduler<P>, policies: &'static Policies) {
        let _masked = Masked::<P>::new();
        self.policies.set(Some(policies));
        sched.install(Event::HoldEnds, self);
        sched.set_hooks(self);
    }

    /// Gives a task that is being created its parameters. Freeing its slot undoes that.
    pub fn configure(
        &'static self,
        (sched, arena): (&Scheduler<P>, &'static Arena),
        task: TaskRef,
        terms: &TaskTerms,
    ) -> Result {
        let choices = [OnOverrun::Ignore, OnOverrun::Report, OnOverrun::Throttle];
        let on_overrun = *choices.get(terms.on_overrun as usize).ok_or(Error::BadArgument)?;
        if on_overrun != OnOverrun::Ignore && task.timing().compute == NEVER {
            return Err(Error::BadArgument);
        }
        let (parameters, masked) = (self.of(task), Masked::<P>::new());
        parameters.on_overrun.set(on_overrun);
        parameters.blocking.set(terms.blocking);
        if terms.server != 0 {
            let server = self.servers.open(sched, &masked, terms.server)?;
            let is_edf =
                self.policies.get().is_some_and(|it| it.is(BuiltinPolicy::EarliestDeadlineFirst));
            server.state.add_task(task.birth(), is_edf);
            parameters.server.set(Some(server));
        }
        if terms.server != 0 || on_overrun != OnOverrun::Ignore {
            sched.hook(task);
        }
        if terms.backlog != 0 {
            let bytes = (terms.backlog as usize).saturating_mul(size_of::<u64>());
            parameters.arrivals.buffer.allocate(arena, bytes)?;
            sched.make_sporadic(task);
        }
        Ok(())
    }

    /// Of the actions that are due at one instant, the one that is first here is taken first.
    fn next_action(&'static self, sched: &Scheduler<P>) -> (u64, Action) {
        let (now, first) = (sched.instant(), sched.first_ready());
        let turn = (self.turn_due(sched, first), Action::Turn);
        let Some(task) = first else { return turn };
        let now_if = |is_due: bool| if is_due { now } else { NEVER };
        let actions = [
            (self.overrun_due(sched, task), Action::Overrun),
            (now_if(self.of(task).links.is_unchecked(task)), Action::Precedence),
            (self.server_due(sched, task), Action::Server),
            turn,
            (now_if(self.is_under_ceiling(task)), Action::Ceiling),
        ];
        actions.into_iter().min_by_key(|(due, _)| *due).unwrap_or(turn)
    }
}

impl<P: Port> Hooks<P> for Reserves<P> {
    fn next_due(&'static self, sched: &Scheduler<P>) -> u64 {
        self.next_action(sched).0
    }

    fn enforce(&'static self, sched: &Scheduler<P>) {
        match (self.next_action(sched).1, sched.first_ready()) {
            (Action::Overrun, Some(task)) => self.overrun(sched, task),
            (Action::Precedence, Some(task)) => self.await_predecessor(sched, task),
            (Action::Server, Some(task)) => self.apply_server(sched, task),
            (Action::Ceiling, Some(task)) => self.apply_ceiling(sched, task),
            (_, first) => self.change_turn(sched, first),
        }
    }

    fn charge(&'static self, task: TaskRef, time: u64, instant: u64) {
        self.of(task).server.get().inspect(|server| server.state.charge(time, instant));
    }

    fn becomes_ready(&'static self, sched: &Scheduler<P>, task: TaskRef) {
        if let Some(server) = self.of(task).server.get() {
            server.state.join(sched.present().instant());
            self.key_by_server(sched, task).inspect(|key| sched.set_job_key(task, *key));
        }
        self.begin_taking_turns(sched, task);
    }

    fn ceases_to_be_ready(&'static self, sched: &Scheduler<P>, task: TaskRef) {
        self.of(task).server.get().inspect(|server| server.state.leave(sched.instant()));
        self.stop_taking_turns(task);
    }

    fn job_ended(&'static self, sched: &Scheduler<P>, task: TaskRef) {
        let parameters = self.of(task);
        parameters.has_overrun.set(false);
        parameters.turns.used_up.set(0);
        parameters.turns.until_used.set(0);
        self.forget_hold(sched, task);
        self.tell_followers(sched, task);
    }

    fn update(&'static self, sched: &Scheduler<P>, task: TaskRef) -> bool {
        self.wake_follower(sched, task)
    }

    fn slot_freed(&'static self, task: TaskRef) {
        let parameters = self.of(task);
        parameters.server.take().inspect(|server| server.state.remove_task());
        parameters.arrivals.clear();
        parameters.links.clear();
        parameters.on_overrun.set(OnOverrun::Ignore);
        parameters.blocking.set(0);
        parameters.is_admitted.set(false);
    }

    fn locked(&'static self, sched: &Scheduler<P>, lock: &'static Lock) {
        self.stack_lock(sched, lock);
    }

    fn release_of(&'static self, task: TaskRef, job: u64) -> u64 {
        self.of(task).arrivals.release_of(job)
    }

    fn server_of(&'static self, task: TaskRef) -> Option<(Timing, u64)> {
        self.of(task).server.get().map(|server| (server.state.timing(), server.state.birth()))
    }

    fn test_timing(
        &'static self,
        sched: &Scheduler<P>,
        task: TaskRef,
        timing: &Timing,
        priority: PriorityRef,
    ) -> Result {
        let retest = self.retest.get().filter(|_| self.of(task).is_admitted.get());
        retest.map_or(Ok(()), |retest| retest(self, sched, task, timing, priority))
    }

    fn timing_tested(&'static self, caller: Handle) {
        if matches!(self.claim.get(), Claim::Retest(id) if id == caller) {
            self.claim.set(Claim::None);
        }
    }
}

impl<P: Port> OnEvent<P> for Reserves<P> {
    fn on_event(&'static self, sched: &Scheduler<P>, _: Event, slot: usize) {
        self.end_hold(sched, sched.task_at(slot));
    }
}
