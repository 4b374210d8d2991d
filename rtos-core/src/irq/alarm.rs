//! Alarms: handlers that the kernel's timer runs, once or again and again.

use core::cell::Cell;

use rtos_abi::trace::ObjectKind;
use rtos_abi::{Error, Handle, NEVER, Timeout};

use crate::base::Result;
use crate::base::callback::Callback;
use crate::base::config::ALARMS;
use crate::base::port::{Masked, Port};
use crate::base::time::{Moment, Stage, instant_of};
use crate::diag::fault::Faults;
use crate::object::{Blank, Service, Table, slots};
use crate::sched::{Event, NeedResched, OnEvent, Scheduler, Timer};

pub struct Alarm {
    timer: Timer,
    /// When it rings next, or `NEVER`. An alarm that is set keeps the kernel running.
    due: Cell<u64>,
    period: Cell<u64>,
    /// Alarms of one instant ring in the order that they were set.
    number: Cell<u64>,
    handler: Cell<Option<(Callback, &'static Faults)>>,
}

impl Service for Alarm {}

impl Blank for Alarm {
    const BLANK: Self = Self {
        timer: Timer::new(),
        due: Cell::new(0),
        period: Cell::new(0),
        number: Cell::new(0),
        handler: Cell::new(None),
    };
}

impl Alarm {
    fn move_to<P: Port>(&'static self, sched: &Scheduler<P>, due: u64) {
        sched.start_timer(&self.timer, Moment::new(due, Stage::Alarm, self.number.get()));
        match (self.due.replace(due) != NEVER, due != NEVER) {
            (false, true) => sched.add_user(),
            (true, false) => sched.remove_user(),
            _ => {}
        }
    }
}

pub type Alarms = Table<Alarm, ALARMS, { slots(ALARMS) }>;

impl Alarms {
    pub fn create_with<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        faults: &'static Faults,
        callback: Callback,
    ) -> Result<Handle> {
        self.create(sched, ObjectKind::Alarm, |alarm, slot| {
            sched.install(Event::Alarm, self);
            alarm.timer.set_up(Event::Alarm, slot);
            alarm.due.set(NEVER);
            alarm.handler.set(Some((callback, faults)));
            Ok(())
        })
    }

    pub fn delete_alarm<P: Port>(&'static self, sched: &Scheduler<P>, handle: Handle) -> Result {
        self.delete(sched, handle, |alarm| {
            alarm.move_to(sched, NEVER);
            Ok(())
        })
    }

    /// A `period` of 0 has it ring once.
    pub fn set<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        handle: Handle,
        first: Timeout,
        period: u64,
    ) -> Result {
        let masked = Masked::<P>::new();
        sched.refuse_policy()?;
        let alarm = self.at_rest(handle).filter(|alarm| alarm.header.exists());
        let alarm = &alarm.ok_or(Error::StaleHandle)?.state;
        alarm.period.set(period);
        alarm.number.set(sched.next_in_sequence());
        alarm.move_to(sched, instant_of(first, sched.clock()));
        sched.reschedule(masked.caller(), NeedResched);
        Ok(())
    }
}

/// Rings that have already passed are skipped, so a period shorter than the handler leaves no backlog.
impl<P: Port> OnEvent<P> for Alarms {
    fn on_event(&'static self, sched: &Scheduler<P>, _: Event, slot: usize) {
        let object = self.slot(slot as Handle);
        let (alarm, app) = (&object.state, object.header.app());
        let (due, period) = (alarm.due.get(), alarm.period.get());
        let late = sched.clock().saturating_sub(due);
        let next = match period {
            0 => NEVER,
            _ if late < period => due.saturating_add(period),
            _ => (due + late - late % period).saturating_add(period),
        };
        alarm.move_to(sched, next);
        let handler = alarm.handler.get();
        if handler
            .is_some_and(|(callback, faults)| faults.run_callback(sched, callback, app).is_none())
        {
            alarm.move_to(sched, NEVER);
        }
    }
}
