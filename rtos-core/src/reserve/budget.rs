//! Keeping a task within its job's budget and its server's, and holding it off the processor.

use rtos_abi::trace::Kind;
use rtos_abi::{Handle, NEVER, OnOverrun};

use super::state::Reserves;
use crate::base::port::Port;
use crate::base::time::{Moment, Stage};
use crate::sched::{Event, Key, Scheduler, State, TaskRef};

impl<P: Port> Reserves<P> {
    /// A job that has had exactly its budget may still make the calls that end it.
    pub(super) fn overrun_due(&self, sched: &Scheduler<P>, task: TaskRef) -> u64 {
        let parameters = self.of(task);
        if parameters.on_overrun.get() == OnOverrun::Ignore || parameters.has_overrun.get() {
            return NEVER;
        }
        let grace = u64::from(!task.is_working());
        sched.instant_of_use(task, task.timing().compute.saturating_add(grace))
    }

    pub(super) fn overrun(&self, sched: &Scheduler<P>, task: TaskRef) {
        self.of(task).has_overrun.set(true);
        sched.count_overrun(task, self.of(task).on_overrun.get() == OnOverrun::Throttle);
    }

    /// The key of a task that is on a server, unless the server's rank is fixed.
    pub(super) fn key_by_server(&self, sched: &Scheduler<P>, task: TaskRef) -> Option<Key> {
        let server = &self.of(task).server.get().filter(|_| task.assigned().is_dynamic())?.state;
        let (timing, from) = (server.timing(), server.usable_from());
        let tie =
            if task.takes_turns() { from.saturating_add(timing.deadline) } else { task.release() };
        Some((sched.ask_policy(NEVER, |policy| policy.job_rank(&timing, from)), tie, task.age()))
    }

    /// Another of the server's tasks may have moved it on, since this one was ranked.
    pub(super) fn server_due(&self, sched: &Scheduler<P>, task: TaskRef) -> u64 {
        let Some(server) = self.of(task).server.get().filter(|_| !task.is_held()) else {
            return NEVER;
        };
        let now = sched.instant();
        let is_stale =
            self.key_by_server(sched, task).is_some_and(|key| key != task.job_priority().key());
        if is_stale || server.state.usable_from() > now {
            return now;
        }
        now.saturating_add(server.state.left())
    }

    pub(super) fn apply_server(&'static self, sched: &Scheduler<P>, task: TaskRef) {
        let Some(server) = self.of(task).server.get() else { return };
        if server.state.left() == 0 {
            server.state.pay();
        }
        if let Some(key) = self.key_by_server(sched, task) {
            sched.rekey(task, key);
            self.file_by_deadline(task);
        }
        let from = server.state.usable_from();
        if from > sched.instant() {
            self.hold(sched, task, from, server.header.handle());
        }
    }

    /// Holds a ready task off the processor until `end`. `awaited` tells the trace what for.
    pub(super) fn hold(
        &'static self,
        sched: &Scheduler<P>,
        task: TaskRef,
        end: u64,
        awaited: Handle,
    ) {
        sched.record(Kind::Blocked, task, awaited);
        self.stop_taking_turns(task);
        let timer = &self.of(task).hold_timer;
        timer.set_up(Event::HoldEnds, task.slot());
        sched.start_timer(timer, Moment::new(end, Stage::HoldEnds, task.age()));
        sched.set_held(task, true);
    }

    pub(super) fn end_hold(&'static self, sched: &Scheduler<P>, task: TaskRef) {
        self.forget_hold(sched, task);
        if task.state() == State::Ready {
            sched.record(Kind::Woke, task, 0);
            self.file_by_deadline(task);
        }
    }

    pub(super) fn forget_hold(&'static self, sched: &Scheduler<P>, task: TaskRef) {
        if task.is_held() {
            sched.cancel_timer(&self.of(task).hold_timer);
            sched.set_held(task, false);
        }
    }
}
