//! Time: what falls due, in which order, and the one-shot timer that waits for it.
//!
//! Each event is handled as of the instant it was due, however late its interrupt came. So the
//! schedule is the ideal one, and latency shows only in the clock readings of the trace.

use crate::dispatch::Course;
use crate::kernel::Phase;
use crate::port::let_interrupts_in;
use crate::queue::tournament::Order;
use crate::service::alarm::AlarmRef;
use crate::task::{State, Task, TaskRef, same};
use crate::terms::Regulator;
use crate::timers::Moment;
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
    LazyWake(TaskRef),
    Alarm(AlarmRef),
    Watchdog,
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
    #[inline(always)]
    pub fn timer_fired(&self) {
        self.course.set(if self.is_unsettled() { Course::Unsettled } else { Course::Timed });
        self.timer_aim.set(0);
    }

    #[inline(never)]
    pub(crate) fn arm_timer(&self, due: u64) {
        self.timer_aim.set(P::arm_timer(due));
    }

    /// Reads the clock for a call. An event that is due comes first, as its interrupt would have.
    #[inline(never)]
    pub(crate) fn catch_up(&self) -> u64 {
        loop {
            let now = self.clock();
            if now < self.next_due.get() || self.phase.get() != Phase::Running {
                return now;
            }
            self.settle(now);
        }
    }

    /// Ends a call that changed the queues at `now`. The call's own work ends its masked stretch.
    #[inline(never)]
    pub(crate) fn settle_call(&self, now: u64) {
        if self.phase.get() == Phase::Running {
            self.pause();
            self.charge_until(now.min(self.next_due.get()));
            self.settle(if self.timer_aim.get() == 0 { self.clock() } else { now });
        }
    }

    /// Does all that must come before the next task, and runs that task. Interrupts come in
    /// between the steps, but no task does.
    #[inline(never)]
    pub(crate) fn settle(&self, mut now: u64) {
        self.hold_switches();
        self.watchdog.note(self.running.get().is_none(), now);
        if self.regulator.get().is_some() || !same(self.charged.get(), self.task_to_charge()) {
            self.charge_until(now.min(self.next_due.get()));
        }
        loop {
            let due = self.handle_all_due(now);
            // An unchanged timer is left alone: setting it again, close to its time, would delay it.
            if self.next_due.replace(due) != due || self.timer_aim.get() <= now {
                self.arm_timer(due);
            }
            let has_more = || {
                self.overflowed.get().is_some() || (self.chores.are_pending() && self.do_chore())
            };
            if !(self.phase.get() == Phase::Running && has_more()) {
                break;
            }
            now = self.clock();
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
    fn handle_all_due(&self, mut now: u64) -> u64 {
        let mut is_second_try = false;
        loop {
            if self.sleepers.is_behind() {
                self.refresh_sleepers();
            }
            let first = self.ready.first();
            self.charged.set(first.filter(|task| task.watched.get()));
            let (due, event) = self.next_event(first, now);
            let is_running = self.phase.get() == Phase::Running;
            let is_due = due <= now && is_running;
            if is_due {
                self.charge_until(due)
            } else {
                self.moment.set(None)
            }
            // Finding an event and acting on it are each a masked stretch, unless a handler has
            // news in between. Then this one goes on masked, so that a storm cannot stall it.
            if is_running && !is_second_try && !self.stays_quiet() {
                // The news may be that the timer has fired.
                (is_second_try, now) = (true, self.clock());
                continue;
            }
            if !is_due {
                return due;
            }
            is_second_try = false;
            self.handle(event, due);
            // One event at a time keeps the masked stretch short however many are due.
            let_interrupts_in::<P>();
        }
    }

    #[inline(never)]
    fn refresh_sleepers(&self) {
        loop {
            let_interrupts_in::<P>();
            if !self.sleepers.is_behind() {
                return;
            }
            self.sleepers.refresh();
        }
    }

    #[inline(always)]
    fn next_event(&self, first: Option<TaskRef>, now: u64) -> (u64, Event) {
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
            offer(task.due(), Event::Wake(task));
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
        self.prompt_due.set(next.0);
        let takes_ties = matches!(next.1, Event::Alarm(_) | Event::Watchdog);
        match self.next_sleeper(first, now) {
            Some(task) if task.due() < next.0 || (takes_ties && task.due() == next.0) => {
                (task.due(), Event::LazyWake(task))
            }
            _ => next,
        }
    }

    /// Whether anything but a task or an alarm could still have code run.
    fn may_be_called(&self) -> bool {
        self.stays.get() || !self.lines.are_unused() || self.has_pin_handlers()
    }

    #[inline(always)]
    fn handle(&self, event: Event, due: u64) {
        self.moment.set(match event {
            Event::Wake(task) => Some(task.moment.get().max(self.set_late_at.get())),
            Event::LazyWake(task) => Some(task.moment.get()),
            Event::WorkEnds(_) | Event::Deadline(_) | Event::TurnEnds(_) => {
                Some(Moment::before_wakes(due))
            }
            // It is part of the event that asked for it.
            Event::Review(_) => self.moment.get(),
            _ => None,
        });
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
            Event::Wake(task) => self.wake_by_timer(task),
            Event::LazyWake(task) => {
                self.wake_by_timer(task);
                if task.state.get() == State::Ready {
                    self.ready.bring_to_front(task);
                }
            }
        }
    }
}
