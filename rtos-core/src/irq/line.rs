//! The apps' handlers of interrupt lines.

use core::cell::Cell;
use core::mem::MaybeUninit;

use rtos_abi::Error;

use super::line_set::LineSet;
use crate::base::Result;
use crate::base::app::AppId;
use crate::base::callback::{Callback, Captures, ReadyCallback};
use crate::base::config::LINES;
use crate::base::port::{Masked, Port, Route};
use crate::base::time::Moment;
use crate::diag::fault::Faults;
use crate::sched::{Event, Handling, NeedResched, OnEvent, Scheduler, Timer};

/// A line's handler. Its size is a power of two.
#[derive(Clone, Copy)]
#[repr(align(16))]
struct Entry(Option<ReadyCallback>, Handling);

const NO_HANDLER: Entry = Entry(None, Handling::NONE);

#[repr(C)]
pub struct Lines {
    handlers: [Cell<Entry>; LINES],
    attached: LineSet,
    unmasked: LineSet,
    /// Raised by software, and not yet handled.
    raised: LineSet,
    /// The root stage masks these, and the kernel does not.
    shared: LineSet,
    /// One more than the line that is routed to FIQ, or 0.
    fast: Cell<u32>,
    /// Defers the handlers of raised lines to the scheduler.
    timer: Timer,
    faults: Cell<Option<&'static Faults>>,
    captures: [Cell<Captures>; LINES],
}

#[inline(always)]
fn check_exists<P: Port>(line: u32) -> Result {
    if (line as usize) < P::LINE_COUNT.min(LINES) { Ok(()) } else { Err(Error::BadArgument) }
}

impl Lines {
    pub const fn new() -> Self {
        Self {
            handlers: [const { Cell::new(NO_HANDLER) }; _],
            attached: LineSet::new(),
            unmasked: LineSet::new(),
            raised: LineSet::new(),
            shared: LineSet::new(),
            fast: Cell::new(0),
            timer: Timer::new(),
            faults: Cell::new(None),
            captures: [const { Cell::new([MaybeUninit::zeroed(); _]) }; _],
        }
    }

    fn check_attached<P: Port>(&self, line: u32) -> Result {
        check_exists::<P>(line)?;
        if self.attached.contains(line) { Ok(()) } else { Err(Error::StaleHandle) }
    }

    /// Runs a line's handler, and says whether the root stage is to have the interrupt too.
    #[inline(always)]
    pub fn handle<P: Port>(&self, sched: &Scheduler<P>, line: usize) -> Option<bool> {
        let Entry(callback, by) = self.handlers[line % LINES].get();
        let callback = callback?;
        let handled = sched.run_handler(by, |guard| callback.call_guarded::<P::Cpu>(guard));
        let is_eventful = handled.has(Handling::PASSED_ON | Handling::FAULTED);
        Some(is_eventful && self.pass_on(sched, line as u32, handled))
    }

    /// A handler that faults loses its line. If that was shared, the root stage gets the interrupt.
    #[cold]
    #[inline(never)]
    fn pass_on<P: Port>(&self, sched: &Scheduler<P>, line: u32, handled: Handling) -> bool {
        let is_shared = self.shared.contains(line);
        if handled.has(Handling::FAULTED) {
            sched.call_back(Event::LineFaulted, line as usize);
        }
        is_shared
    }

    #[inline(always)]
    pub fn handle_fast(&self) {
        let entry = self.handlers.get(self.fast.get().wrapping_sub(1) as usize);
        entry.and_then(|entry| entry.get().0).inspect(|callback| callback.call());
    }

    pub fn attach<P: Port>(
        &'static self,
        (sched, faults): (&Scheduler<P>, &'static Faults),
        line: u32,
        route: Route,
        callback: Callback,
    ) -> Result {
        let masked = Masked::<P>::new();
        let app = sched.creator()?;
        check_exists::<P>(line)?;
        if (route == Route::Fast && self.fast.get() != 0) || !P::claim_line(line, route) {
            return Err(Error::Busy);
        }
        if self.faults.replace(Some(faults)).is_none() {
            self.timer.set_up(Event::RaisedLine, 0);
            for event in [Event::RaisedLine, Event::LineFaulted, Event::Started, Event::Stopped] {
                sched.install(event, self);
            }
        }
        let callback = callback.ready_in(&self.captures[line as usize % LINES]);
        self.handlers[line as usize % LINES].set(Entry(Some(callback), Handling::by(app)));
        self.attached.set(line, true);
        sched.add_user();
        match route {
            Route::Own => {}
            Route::Shared => self.shared.set(line, true),
            Route::Fast => self.fast.set(line + 1),
        }
        self.set_mask(sched, &masked, line, false);
        Ok(())
    }

    pub fn detach<P: Port>(&self, sched: &Scheduler<P>, line: u32) -> Result {
        let masked = Masked::<P>::new();
        self.check_attached::<P>(line)?;
        self.release(sched, line);
        // It may have been all that kept the kernel running.
        sched.reschedule(masked.caller(), NeedResched);
        Ok(())
    }

    #[cold]
    fn release<P: Port>(&self, sched: &Scheduler<P>, line: u32) {
        // A handler may detach itself, and then fault.
        if self.attached.contains(line) {
            P::release_line(line);
            self.handlers[line as usize % LINES].set(NO_HANDLER);
            self.attached.set(line, false);
            self.unmasked.set(line, false);
            self.raised.set(line, false);
            self.shared.set(line, false);
            self.fast.update(|fast| if fast == line + 1 { 0 } else { fast });
            sched.remove_user();
        }
    }

    #[inline]
    pub fn mask<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        line: u32,
        is_masked: bool,
    ) -> Result {
        let masked = Masked::new();
        self.check_attached::<P>(line)?;
        if self.shared.contains(line) {
            return Err(Error::Busy);
        }
        self.set_mask(sched, &masked, line, is_masked);
        Ok(())
    }

    #[inline(never)]
    fn set_mask<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: &Masked<P>,
        line: u32,
        is_masked: bool,
    ) {
        self.unmasked.set(line, !is_masked);
        if sched.is_running() && !self.shared.contains(line) {
            P::mask_line(line, is_masked);
        }
        if self.defer_raised(sched) {
            sched.reschedule(masked.caller(), NeedResched);
        }
    }

    pub fn raise<P: Port>(&'static self, sched: &Scheduler<P>, line: u32) -> Result {
        let masked = Masked::<P>::new();
        self.check_attached::<P>(line)?;
        self.raised.set(line, true);
        if self.defer_raised(sched) {
            sched.reschedule(masked.caller(), NeedResched);
        }
        Ok(())
    }

    /// False if no line is both raised and unmasked.
    #[inline(always)]
    fn defer_raised<P: Port>(&'static self, sched: &Scheduler<P>) -> bool {
        let has_raised = self.raised.highest_also_in(&self.unmasked).is_some();
        if has_raised {
            sched.start_timer(&self.timer, Moment::FIRST);
        }
        has_raised
    }

    /// Handlers that start functions attach wait for time to begin.
    fn start<P: Port>(&self) {
        self.unmasked.for_each(|line| {
            if !self.shared.contains(line) {
                P::mask_line(line, false);
            }
        });
    }

    pub fn detach_all_of<P: Port>(&self, sched: &Scheduler<P>, app: AppId) {
        for (line, handler) in (0..).zip(&self.handlers) {
            let _masked = Masked::<P>::new();
            if handler.get().1.app() == app {
                self.release(sched, line);
            }
        }
    }
}

impl<P: Port> OnEvent<P> for Lines {
    fn on_event(&'static self, sched: &Scheduler<P>, event: Event, line: usize) {
        match event {
            Event::Started => self.start::<P>(),
            Event::Stopped => self.attached.for_each(|line| self.release(sched, line)),
            Event::LineFaulted => {
                self.faults.get().inspect(|faults| faults.report_handler(sched));
                self.release(sched, line as u32);
            }
            _ => {
                let Some(line) = self.raised.highest_also_in(&self.unmasked) else { return };
                self.raised.set(line, false);
                self.defer_raised(sched);
                self.handle(sched, line as usize);
            }
        }
    }
}
