//! Jobs that the policy ranks again as they go.

use core::cell::Cell;

use rtos_abi::{NEVER, Progress, Turn};

use crate::config::TASKS;
use crate::queue::tournament::{Order, Tournament, nodes};
use crate::task::{Task, TaskRef, same};
use crate::urgency::Key;
use crate::{Kernel, Port};

/// A task's part.
pub(crate) struct Turns {
    /// The policy ranks it so.
    pub are_taken: Cell<bool>,
    /// Its number under the policy.
    pub number: Cell<u32>,
    used_up: Cell<u32>,
    until_used: Cell<u64>,
}

impl Turns {
    pub const fn new() -> Self {
        Self {
            are_taken: Cell::new(false),
            number: Cell::new(0),
            used_up: Cell::new(0),
            until_used: Cell::new(0),
        }
    }

    pub fn reset(&self) {
        self.used_up.set(0);
        self.until_used.set(0);
    }
}

/// The kernel's part.
pub(super) struct Rota {
    /// The ready tasks that take turns, and are not held.
    by_deadline: Tournament<ByDeadline, { nodes(TASKS) }>,
    /// Whose turn it is. Only its rank can be out of date.
    current: Cell<Option<TaskRef>>,
    /// A task has become ready since that turn began.
    has_newcomer: Cell<bool>,
}

impl Rota {
    pub const fn new() -> Self {
        let (current, has_newcomer) = (Cell::new(None), Cell::new(false));
        Self { by_deadline: Tournament::new(), current, has_newcomer }
    }
}

struct ByDeadline;

impl Order for ByDeadline {
    type Item = Task;

    fn is_before(a: &Task, b: &Task) -> bool {
        a.job_urgency.key.get().1 < b.job_urgency.key.get().1
    }
}

fn key_of(task: TaskRef, turn: Turn) -> Key {
    (turn.rank, task.deadline.get(), task.age())
}

/// A task on a server has the server's rank instead.
fn takes_own_turns(task: &TaskRef) -> bool {
    task.terms.turns.are_taken.get() && task.terms.server.get().is_none()
}

impl<P: Port> Kernel<P> {
    /// The task is about to join the ready queue.
    pub(super) fn join_rota(&self, task: TaskRef) {
        if takes_own_turns(&task) {
            task.job_urgency.key.set(key_of(task, self.turn_of(task)));
        }
        if !task.terms.hold.is_on() {
            self.count_in_rota(task);
        }
    }

    pub(super) fn count_in_rota(&self, task: TaskRef) {
        if task.terms.turns.are_taken.get() {
            self.regulation.turns.by_deadline.place(task.slot(), task);
            self.regulation.turns.has_newcomer.set(true);
        }
    }

    pub(super) fn leave_rota(&self, task: TaskRef) {
        let rota = &self.regulation.turns;
        if task.terms.turns.are_taken.get() {
            rota.by_deadline.remove(task.slot());
            rota.current.update(|current| current.filter(|other| !same(Some(*other), Some(task))));
        }
    }

    /// The most urgent task, if it takes turns. One that runs only on a boost has none.
    fn next_in_rota(&self) -> Option<TaskRef> {
        self.charged.get().filter(|task| takes_own_turns(task) && !task.terms.hold.is_on())
    }

    pub(super) fn turn_due(&self) -> u64 {
        let rota = &self.regulation.turns;
        match (rota.current.get(), self.next_in_rota()) {
            (None, None) => NEVER,
            (Some(task), next) if same(next, Some(task)) && !rota.has_newcomer.get() => {
                self.instant_of_use(task, task.terms.turns.until_used.get())
            }
            _ => self.charged_since.get(),
        }
    }

    /// Ends the current turn, or if there is none begins the next.
    pub(super) fn ask_for_turn(&'static self, now: u64) {
        let rota = &self.regulation.turns;
        let ending = rota.current.take();
        let Some(task) = ending.or(self.next_in_rota()) else { return };
        let Turns { used_up, until_used, .. } = &task.terms.turns;
        if ending.is_some() && task.used.get() >= until_used.get() {
            used_up.update(|turns| turns.saturating_add(1));
        }
        let turn = self.turn_of(task);
        self.rekey(task, key_of(task, turn));
        // A turn of no length would end at once, again and again.
        until_used.set(if turn.until_used > task.used.get() { turn.until_used } else { NEVER });
        if turn.not_before > now {
            self.hold(task, turn.not_before, 0);
        } else if ending.is_none() {
            rota.current.set(Some(task));
            rota.has_newcomer.set(false);
        }
    }

    fn turn_of(&self, task: TaskRef) -> Turn {
        let nearest = self.regulation.turns.by_deadline.first();
        self.policies.current().turn(&Progress {
            timing: task.job_timing(),
            job: task.job.get(),
            release: task.release.get(),
            used: task.used.get(),
            nearest_deadline: nearest.map_or(NEVER, |task| task.job_urgency.key.get().1),
            task: task.terms.turns.number.get(),
            turns: task.terms.turns.used_up.get(),
        })
    }
}
