//! Time: what falls due, in which order, and the one-shot timer that waits for it.
//!
//! Each event is handled as of the instant it was due, however late its interrupt came. So the
//! schedule is the ideal one, and latency shows only in the clock readings of the trace.

use rtos_abi::NEVER;

use crate::kernel::Phase;
use crate::port::unmasked;
use crate::queue::tournament::Order;
use crate::task::{State, Task, TaskRef};
use crate::trace::Kind;
use crate::{Kernel, Port};

/// Events of one instant are handled in this order.
#[derive(Clone, Copy)]
enum Event {
    WorkEnds(TaskRef),
    Deadline(TaskRef),
    Stop,
    TurnEnds(TaskRef),
    Wake(TaskRef),
}

/// By instant; then timeouts before releases; then the older task.
pub(crate) struct ByWake;

impl Order for ByWake {
    #[inline]
    fn is_before(a: &Task, b: &Task) -> bool {
        let tie = |task: &Task| (task.state.get() == State::AwaitingRelease, task.birth.get());
        let (a_due, b_due) = (a.wake_at.get(), b.wake_at.get());
        a_due < b_due || (a_due == b_due && tie(a) < tie(b))
    }
}

pub(crate) struct ByDeadline;

impl Order for ByDeadline {
    #[inline]
    fn is_before(a: &Task, b: &Task) -> bool {
        (a.judged_at.get(), a.birth.get()) < (b.judged_at.get(), b.birth.get())
    }
}

impl<P: Port> Kernel<P> {
    /// The timer's handler calls this, masked. The work waits for [`leave_interrupt`](Self::leave_interrupt).
    #[inline]
    pub fn timer_fired(&self) {
        self.unsettled.set(true);
    }

    /// The last step of every interrupt, masked. It returns when the interrupted code is next to run.
    #[inline]
    pub fn leave_interrupt(&self) {
        if !self.settling.get() && self.unsettled.get() && self.phase.get() == Phase::Running {
            self.settle(P::now());
        }
    }

    /// Reads the clock for a call. An event that is due comes first, as its interrupt would have.
    #[inline]
    pub(crate) fn catch_up(&self) -> u64 {
        loop {
            let now = self.clock();
            if now < self.next_due.get() || self.phase.get() != Phase::Running {
                return now;
            }
            self.settle(now);
        }
    }

    /// Ends a call that changed the queues at `now`.
    pub(crate) fn settle_call(&self, now: u64) {
        if self.phase.get() == Phase::Running {
            self.charge_until(now);
            self.settle(now);
        }
    }

    /// Handles all that is due by `now`, sets the timer for what is not, and runs the right task.
    pub(crate) fn settle(&self, now: u64) {
        self.settling.set(true);
        self.unsettled.set(false);
        let mut has_worked = false;
        let due = loop {
            self.charged.set(self.ready.first().filter(|task| task.watched.get()));
            let (due, event) = self.next_event();
            if due > now || self.phase.get() != Phase::Running {
                break due;
            }
            if has_worked {
                // One event at a time keeps the masked stretch short however many are due.
                unmasked::<P>(|| ());
            } else {
                self.charge_until(due);
                self.handle(event, due);
            }
            has_worked = !has_worked;
        };
        // An unchanged timer is left alone: setting it again, close to its time, would delay it.
        let has_fired = self.unsettled.replace(false) || self.timer_aim.get() <= now;
        if self.next_due.replace(due) != due || has_fired {
            self.timer_aim.set(P::arm_timer(due));
        }
        self.settling.set(false);
        self.dispatch();
    }

    #[inline]
    fn next_event(&self) -> (u64, Event) {
        if self.tasks_in_use.get() == 0 && self.phase.get() == Phase::Running {
            return (self.charged_since.get(), Event::Stop);
        }
        // From the last in order to the first, each taking a tie from those before it here.
        let mut next = (NEVER, Event::Stop);
        let mut offer = |due: u64, event: Event| {
            if due <= next.0 {
                next = (due, event);
            }
        };
        let charged = self.charged.get();
        if let Some(task) = self.wakes.first() {
            offer(task.wake_at.get(), Event::Wake(task));
        }
        if let Some(task) = charged {
            offer(self.instant_of_use(task, task.turn_ends.get()), Event::TurnEnds(task));
        }
        offer(self.until.get(), Event::Stop);
        if let Some(task) = self.deadlines.first() {
            offer(task.judged_at.get(), Event::Deadline(task));
        }
        if let Some(task) = charged {
            offer(self.instant_of_use(task, task.work_ends.get()), Event::WorkEnds(task));
        }
        next
    }

    #[inline]
    fn handle(&self, event: Event, due: u64) {
        match event {
            Event::WorkEnds(task) => self.end_work(task),
            Event::Deadline(task) => self.miss(task),
            Event::Stop => self.stop_at(due),
            Event::TurnEnds(task) => self.end_turn(task),
            Event::Wake(task) => {
                self.wakes.remove(task);
                if task.state.get() == State::AwaitingRelease {
                    self.begin_job(task);
                } else {
                    self.record(Kind::Woke, Some(task), 0);
                }
                self.make_ready(task);
            }
        }
    }

    /// Makes a task that is in no queue wait, in `state`, for an instant.
    pub(crate) fn wake_at(&self, task: TaskRef, state: State, instant: u64) {
        task.state.set(state);
        task.wake_at.set(instant);
        self.wakes.place(task);
    }
}
