//! The scheduler's life, from its start to its stop.

use core::cell::Cell;

use rtos_abi::NEVER;
use rtos_abi::trace::{Header, Kind, ROOT, Record};

use crate::base::news::News;
use crate::base::port::{Masked, Port};
use crate::base::time::{Moment, Stage};
use crate::sched::state::pending::HALTED;
use crate::sched::state::{Phase, Scheduler};
use crate::sched::task::State;
use crate::sched::timer::Event;

impl<P: Port> Scheduler<P> {
    /// Makes it possible to create tasks. They will be stopped at `until`.
    pub fn prepare(&'static self, until: u64, trace: &'static [Cell<Record>]) {
        self.ranks.prepare();
        self.sleepers.prepare();
        let _masked = Masked::<P>::new();
        self.set_pending(HALTED);
        self.this.set(self);
        self.root.slot.set(ROOT);
        self.root.priority.set(self.ranks.root());
        self.root.state.set(State::Ready);
        self.ready.push_back(&self.root);
        self.current.set(&self.root);
        self.root.work_end.set(NEVER);
        self.root.slice_end.set(NEVER);
        self.until.set(until);
        self.stop_timer.set_up(Event::Stop, 0);
        self.trace.attach(trace);
        self.set_narrator(None);
    }

    /// Lets tasks run, and returns when none is ready. The port's clock must read zero.
    pub fn start(&'static self) {
        self.phase.set(Phase::Running);
        self.clear_pending(HALTED);
        self.call_back(Event::Started, 0);
        self.start_timer(&self.stop_timer, Moment::FIRST);
        self.schedule_at(0);
    }

    pub fn is_running(&self) -> bool {
        self.phase.get() == Phase::Running
    }

    pub fn is_stopped(&self) -> bool {
        self.phase.get() == Phase::Stopped
    }

    /// Counts one more thing that can have code run, and so keeps the kernel from stopping.
    pub fn add_user(&self) {
        self.users.update(|users| users + 1);
    }

    /// The caller must reschedule, if the kernel is to stop at once for want of users.
    pub fn remove_user(&self) {
        self.users.update(|users| users - 1);
        if self.users.get() == 0 {
            self.start_timer(&self.this.get().stop_timer, Moment::FIRST);
        }
    }

    pub(in crate::sched) fn stop_if_due(&self) {
        let end = Moment::new(self.until.get(), Stage::Stop, 0);
        if self.users.get() == 0 || !self.moment.get().is_before(end) {
            return self.stop_at(self.instant());
        }
        self.start_timer(&self.this.get().stop_timer, end);
    }

    /// Stops every task for good.
    pub fn stop_at(&self, instant: u64) {
        if self.phase.replace(Phase::Stopped) != Phase::Stopped {
            self.set_pending(HALTED);
            self.until.set(instant);
            self.call_back(Event::Stopped, 0);
            self.this.try_get().inspect(|this| self.record(Kind::Stopped, &this.root, 0));
            self.root_events.post::<P>(News::TRACE);
        }
    }

    #[inline(never)]
    pub fn finished_trace(&self) -> (Header, &'static [Cell<Record>]) {
        let _masked = Masked::<P>::new();
        self.trace.contents(self.until.get())
    }
}
