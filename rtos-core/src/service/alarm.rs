//! Alarms: handlers that the kernel's timer runs, once or again and again.

use core::cell::Cell;

use rtos_abi::trace::ObjectKind;
use rtos_abi::{Handle, NEVER, Timeout};

use crate::context::Callback;
use crate::handle::slot_of;
use crate::object::{Blank, Object, Service};
use crate::port::Masked;
use crate::queue::tournament::Order;
use crate::wait::instant_of;
use crate::{Kernel, Port, Result};

pub(crate) type AlarmRef = &'static Object<Alarm>;

pub(crate) struct Alarm {
    pub due: Cell<u64>,
    period: Cell<u64>,
    /// Alarms of one instant ring in the order that they were set.
    number: Cell<u64>,
    callback: Cell<Option<Callback>>,
}

impl Service for Alarm {}

impl Blank for Alarm {
    const BLANK: Self = Self {
        due: Cell::new(0),
        period: Cell::new(0),
        number: Cell::new(0),
        callback: Cell::new(None),
    };
}

pub(crate) struct ByDue;

impl Order for ByDue {
    type Item = Object<Alarm>;

    fn is_before(a: &Object<Alarm>, b: &Object<Alarm>) -> bool {
        (&a.state.due, &a.state.number) < (&b.state.due, &b.state.number)
    }
}

impl<P: Port> Kernel<P> {
    /// Serves `zinux_alarm_create`.
    pub fn create_alarm(&'static self, callback: Callback) -> Result<Handle> {
        self.create((&self.alarms, ObjectKind::Alarm), 0, |alarm| {
            alarm.callback.set(Some(callback))
        })
    }

    /// Serves `zinux_alarm_delete`.
    pub fn delete_alarm(&'static self, handle: Handle) -> Result {
        self.delete(&self.alarms, handle, |alarm| {
            self.move_alarm(alarm, NEVER);
            // `settle` may be about to ring it.
            self.unsettle();
        })
    }

    /// Serves `zinux_alarm_set`.
    pub fn set_alarm(&'static self, handle: Handle, first: Timeout, period: u64) -> Result {
        let masked = Masked::<P>::new();
        let alarm = self.open(&masked, &self.alarms, handle)?;
        alarm.state.period.set(period);
        alarm.state.number.set(self.next_number());
        self.move_alarm(alarm, instant_of(first, self.clock()));
        self.settle_soon(&masked);
        Ok(())
    }

    /// Rings that have already passed are skipped, so a period shorter than the handler leaves no backlog.
    #[inline(never)]
    pub(crate) fn ring(&self, alarm: AlarmRef) {
        let (due, period) = (alarm.state.due.get(), alarm.state.period.get());
        let late = self.clock().saturating_sub(due);
        self.move_alarm(
            alarm,
            match period {
                0 => NEVER,
                _ if late < period => due.saturating_add(period),
                _ => (due + late - late % period).saturating_add(period),
            },
        );
        let callback = alarm.state.callback.get();
        if callback
            .is_some_and(|callback| self.run_handler(callback, alarm.header.app.get()).is_none())
        {
            self.move_alarm(alarm, NEVER);
        }
    }

    fn move_alarm(&self, alarm: AlarmRef, due: u64) {
        let slot = slot_of(alarm.header.handle.get());
        alarm.state.due.set(due);
        if due == NEVER { self.set_alarms.remove(slot) } else { self.set_alarms.place(slot, alarm) }
    }
}
