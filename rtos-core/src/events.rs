//! Time: what falls due, in which order, and the one-shot timer that waits for it.
//!
//! Each event is handled as of the instant it was due, however late its interrupt came. So the
//! schedule is the ideal one, and latency shows only in the clock readings of the trace.

use rtos_abi::Error;

use crate::kernel::Phase;
use crate::port::let_interrupts_in;
use crate::queue::tournament::Order;
use crate::service::alarm::AlarmRef;
use crate::task::{State, Task, TaskRef, same};
use crate::terms::Regulator;
use crate::trace::Kind;
use crate::{Kernel, Port};

/// Events of one instant are handled in this order.
#[derive(Clone, Copy)]
enum Event {
    Review(TaskRef),
    Overflow,
    RaisedLine,
    WorkEnds(TaskRef),
    Regulation(&'static dyn Regulator),
    Deadline(TaskRef),
    Stop,
    TurnEnds(TaskRef),
    Wake(TaskRef),
    Alarm(AlarmRef),
    Watchdog,
}

/// By instant; then timeouts before releases; then the older task.
pub(crate) struct ByWake;

impl Order for ByWake {
    type Item = Task;

    #[inline]
    fn is_before(a: &Task, b: &Task) -> bool {
        let tie = |task: &Task| (task.state.get() == State::AwaitingRelease, task.birth.get());
        let (a_due, b_due) = (a.wake_at.get(), b.wake_at.get());
        a_due < b_due || (a_due == b_due && tie(a) < tie(b))
    }
}

pub(crate) struct ByDeadline;

impl Order for ByDeadline {
    type Item = Task;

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
        self.timer_aim.set(0);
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
            self.charge_until(now.min(self.next_due.get()));
            self.settle(now);
        }
    }

    /// Does all that must come before the next task, and runs that task. Interrupts come in
    /// between the steps, but no task does.
    pub(crate) fn settle(&self, mut now: u64) {
        self.settling.set(true);
        self.watchdog.note(self.running.get().is_none(), now);
        if !same(self.charged.get(), self.task_to_charge()) || self.regulator.get().is_some() {
            self.charge_until(now.min(self.next_due.get()));
        }
        loop {
            let due = self.handle_all_due(now);
            // An unchanged timer is left alone: setting it again, close to its time, would delay it.
            if self.next_due.replace(due) != due || self.timer_aim.get() <= now {
                self.timer_aim.set(P::arm_timer(due));
            }
            let is_running = self.phase.get() == Phase::Running;
            let has_more = || {
                self.overflowed.get().is_some() || (self.chores.are_pending() && self.do_chore())
            };
            if !(is_running && has_more()) {
                self.unsettled.set(self.chores.are_pending() || !is_running);
                break;
            }
            now = P::now();
        }
        self.settling.set(false);
        self.dispatch();
    }

    #[inline(always)]
    fn task_to_charge(&self) -> Option<TaskRef> {
        self.ready.first().filter(|task| task.watched.get())
    }

    /// Returns when the next event is due.
    #[inline(always)]
    fn handle_all_due(&self, now: u64) -> u64 {
        let mut has_worked = false;
        loop {
            self.charged.set(self.task_to_charge());
            let (due, event) = self.next_event();
            if due > now || self.phase.get() != Phase::Running {
                return due;
            }
            if has_worked {
                // One event at a time keeps the masked stretch short however many are due.
                let_interrupts_in::<P>();
            } else {
                self.charge_until(due);
                self.handle(event, due);
            }
            has_worked = !has_worked;
        }
    }

    #[inline]
    fn next_event(&self) -> (u64, Event) {
        if let Some(task) = self.for_review.get() {
            return (0, Event::Review(task));
        }
        if self.overflowed.get().is_some() {
            return (0, Event::Overflow);
        }
        if self.lines.has_raised() {
            return (0, Event::RaisedLine);
        }
        let alarm = self.set_alarms.first();
        if self.tasks_in_use.get() == 0 && alarm.is_none() && !self.may_be_called() {
            return (self.charged_since.get(), Event::Stop);
        }
        // From the last in order to the first, each taking a tie from those before it here.
        let mut next = (self.watchdog.next_look.get(), Event::Watchdog);
        let mut offer = |due: u64, event: Event| {
            if due <= next.0 {
                next = (due, event);
            }
        };
        let charged = self.charged.get();
        if let Some(alarm) = alarm {
            offer(alarm.state.due.get(), Event::Alarm(alarm));
        }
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
        if let Some(regulator) = self.regulator.get() {
            offer(regulator.next_due(), Event::Regulation(regulator));
        }
        if let Some(task) = charged {
            offer(self.instant_of_use(task, task.work_ends.get()), Event::WorkEnds(task));
        }
        next
    }

    /// Whether anything but a task or an alarm could still have code run.
    fn may_be_called(&self) -> bool {
        self.stays.get() || !self.lines.are_unused() || self.has_pin_handlers()
    }

    #[inline]
    fn handle(&self, event: Event, due: u64) {
        // The call that made the object busy came first, and may yet end this task's wait.
        if let Event::Deadline(task) | Event::Wake(task) = event
            && let Some(object) = task.busy_object()
        {
            self.step(object);
            return;
        }
        match event {
            Event::Review(task) => self.review_first(task),
            Event::Overflow => {
                self.overflowed.get().into_iter().for_each(|it| self.end_overflowed(it))
            }
            Event::Watchdog => self.look_for_hog(due),
            Event::RaisedLine => self.run_raised_line(),
            Event::WorkEnds(task) => self.end_work(task, due),
            Event::Regulation(regulator) => regulator.regulate(due),
            Event::Deadline(task) => self.miss(task),
            Event::Stop => self.stop_at(due),
            Event::TurnEnds(task) => self.end_turn(task),
            Event::Alarm(alarm) => self.ring(alarm),
            Event::Wake(task) => {
                if task.state.get() == State::AwaitingRelease {
                    self.cancel_timer(task);
                    self.begin_job(task);
                } else {
                    self.give_up_wait(task, Error::Timeout);
                    self.record(Kind::Woke, Some(task), 0);
                }
                self.make_ready(task);
            }
        }
    }

    /// Sets a task's timer. Its state says what for.
    pub(crate) fn wake_at(&self, task: TaskRef, instant: u64) {
        task.has_timer.set(true);
        task.wake_at.set(instant);
        self.wakes.place(task.slot(), task);
    }

    #[inline(always)]
    pub(crate) fn cancel_timer(&self, task: TaskRef) {
        if task.has_timer.get() {
            task.has_timer.set(false);
            self.wakes.remove(task.slot());
        }
    }
}
