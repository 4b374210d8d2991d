//! Dynamic priorities: jobs that the policy ranks again as they go, as under least laxity first.
//!
//! A job's *turn* lasts until it loses the processor, another such job becomes ready, or it has had
//! the time that the policy allowed it. The policy is then asked again.

use rtos_abi::{NEVER, Progress, Turn};

use super::state::Reserves;
use crate::base::is_same;
use crate::base::port::Port;
use crate::sched::{Key, Scheduler, TaskRef};

fn key_of(task: TaskRef, turn: Turn) -> Key {
    (turn.rank, task.deadline(), task.age())
}

impl<P: Port> Reserves<P> {
    /// A task on a server has the server's rank instead.
    fn takes_own_turns(&self, task: TaskRef) -> bool {
        task.takes_turns() && self.of(task).server.get().is_none()
    }

    /// The task is about to join the ready queue.
    pub(super) fn begin_taking_turns(&'static self, sched: &Scheduler<P>, task: TaskRef) {
        if self.takes_own_turns(task) {
            sched.set_job_key(task, key_of(task, self.turn_of(sched, task)));
        }
        if !task.is_held() {
            self.file_by_deadline(task);
        }
    }

    pub(super) fn file_by_deadline(&'static self, task: TaskRef) {
        if task.takes_turns() {
            let (_, deadline, _) = task.job_priority().key();
            self.of(task).turns.node.place(&self.by_deadline, task.slot(), (deadline, 0));
            self.has_newcomer.set(true);
        }
    }

    pub(super) fn stop_taking_turns(&'static self, task: TaskRef) {
        self.of(task).turns.node.leave(&self.by_deadline);
        self.turn.update(|current| current.filter(|_| !is_same(current, task)));
    }

    /// The most urgent task, if it takes turns. One that runs only on a boost has none.
    fn next_to_turn(&self, first: Option<TaskRef>) -> Option<TaskRef> {
        first.filter(|task| self.takes_own_turns(task) && !task.is_held())
    }

    pub(super) fn turn_due(&self, sched: &Scheduler<P>, first: Option<TaskRef>) -> u64 {
        match (self.turn.get(), self.next_to_turn(first)) {
            (None, None) => NEVER,
            (Some(task), next) if is_same(next, task) && !self.has_newcomer.get() => {
                sched.instant_of_use(task, self.of(task).turns.until_used.get())
            }
            _ => sched.instant(),
        }
    }

    /// Ends the current turn, or if there is none begins the next.
    pub(super) fn change_turn(&'static self, sched: &Scheduler<P>, first: Option<TaskRef>) {
        let ending = self.turn.take();
        let Some(task) = ending.or(self.next_to_turn(first)) else { return };
        let turns = &self.of(task).turns;
        if ending.is_some() && task.used() >= turns.until_used.get() {
            turns.used_up.update(|count| count.saturating_add(1));
        }
        let turn = self.turn_of(sched, task);
        sched.rekey(task, key_of(task, turn));
        // A turn of no length would end at once, again and again.
        turns.until_used.set(if turn.until_used > task.used() { turn.until_used } else { NEVER });
        if turn.not_before > sched.instant() {
            self.hold(sched, task, turn.not_before, 0);
        } else if ending.is_none() {
            self.turn.set(Some(task));
            self.has_newcomer.set(false);
        }
    }

    fn turn_of(&self, sched: &Scheduler<P>, task: TaskRef) -> Turn {
        let progress = Progress {
            timing: task.job_timing(),
            job: task.job_number(),
            release: task.release(),
            used: task.used(),
            nearest_deadline: self.by_deadline.first().map_or(NEVER, |nearest| nearest.key().0),
            task: task.ordinal(),
            turns: self.of(task).turns.used_up.get(),
        };
        let last = Turn { rank: NEVER, not_before: 0, until_used: NEVER };
        sched.ask_policy(last, |policy| policy.turn(&progress))
    }
}
