//! The apps' handlers of interrupt lines.

use core::cell::Cell;
use core::mem::MaybeUninit;

use rtos_abi::Error;

use crate::base::Result;
use crate::base::app::AppId;
use crate::base::callback::{Callback, Captures, ReadyCallback};
use crate::base::port::{Masked, Port, Route};
use crate::base::time::Moment;
use crate::diag::fault::Faults;
use crate::sched::{Event, Handling, NeedResched, OnEvent, Scheduler, Timer};

const LINES: usize = 32;

/// A line's handler. Its size is a power of two.
#[derive(Clone, Copy)]
#[repr(align(16))]
struct Entry(Option<ReadyCallback>, Handling);

const NO_HANDLER: Entry = Entry(None, Handling::NONE);

/// Each set has a bit for each line.
#[repr(C)]
pub struct Lines {
    handlers: [Cell<Entry>; LINES],
    attached: Cell<u32>,
    unmasked: Cell<u32>,
    /// Raised by software, and not yet handled.
    raised: Cell<u32>,
    /// The root stage masks these, and the kernel does not.
    shared: Cell<u32>,
    fast: Cell<u32>,
    /// Defers the handlers of raised lines to the scheduler.
    timer: Timer,
    faults: Cell<Option<&'static Faults>>,
    captures: [Cell<Captures>; LINES],
}

fn each_line(mut set: u32) -> impl Iterator<Item = u32> {
    core::iter::from_fn(move || set.checked_ilog2().inspect(|line| set &= !(1 << line)))
}

impl Lines {
    pub const fn new() -> Self {
        Self {
            handlers: [const { Cell::new(NO_HANDLER) }; _],
            attached: Cell::new(0),
            unmasked: Cell::new(0),
            raised: Cell::new(0),
            shared: Cell::new(0),
            fast: Cell::new(0),
            timer: Timer::new(),
            faults: Cell::new(None),
            captures: [const { Cell::new([MaybeUninit::zeroed(); _]) }; _],
        }
    }

    /// The bit of an attached line.
    fn bit(&self, line: u32) -> Result<u32> {
        let bit = 1u32.checked_shl(line).ok_or(Error::BadArgument)?;
        if self.attached.get() & bit == 0 { Err(Error::StaleHandle) } else { Ok(bit) }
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
        let is_shared = self.shared.get() & 1 << line != 0;
        if self.faults.get().is_some_and(|faults| faults.outcome_of(sched, handled).is_none()) {
            self.release(sched, line);
        }
        is_shared
    }

    #[inline(always)]
    pub fn handle_fast(&self) {
        let entry = self.handlers.get(self.fast.get().trailing_zeros() as usize);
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
        let place = self.handlers.get(line as usize).ok_or(Error::BadArgument)?;
        if (route == Route::Fast && self.fast.get() != 0) || !P::claim_line(line, route) {
            return Err(Error::Busy);
        }
        if self.faults.replace(Some(faults)).is_none() {
            self.timer.set_up(Event::RaisedLine, 0);
            sched.install(Event::RaisedLine, self);
            sched.install(Event::Stopped, self);
        }
        let callback = callback.ready_in(&self.captures[line as usize % LINES]);
        place.set(Entry(Some(callback), Handling::by(app)));
        self.attached.update(|lines| lines | 1 << line);
        sched.add_user();
        match route {
            Route::Own => {}
            Route::Shared => self.shared.update(|lines| lines | 1 << line),
            Route::Fast => self.fast.set(1 << line),
        }
        self.set_mask(sched, &masked, line, false);
        Ok(())
    }

    pub fn detach<P: Port>(&self, sched: &Scheduler<P>, line: u32) -> Result {
        let masked = Masked::<P>::new();
        self.bit(line)?;
        self.release(sched, line);
        // It may have been all that kept the kernel running.
        sched.reschedule(masked.caller(), NeedResched);
        Ok(())
    }

    #[cold]
    fn release<P: Port>(&self, sched: &Scheduler<P>, line: u32) {
        // A handler may detach itself, and then fault.
        if self.bit(line).is_ok() {
            P::release_line(line);
            self.handlers[line as usize % LINES].set(NO_HANDLER);
            for set in [&self.attached, &self.unmasked, &self.raised, &self.shared, &self.fast] {
                set.update(|lines| lines & !(1 << line));
            }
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
        if self.shared.get() & self.bit(line)? != 0 {
            return Err(Error::Busy);
        }
        self.set_mask(sched, &masked, line, is_masked);
        Ok(())
    }

    #[inline(always)]
    fn set_mask<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: &Masked<P>,
        line: u32,
        is_masked: bool,
    ) {
        let bit = 1 << line;
        self.unmasked.update(|lines| if is_masked { lines & !bit } else { lines | bit });
        if sched.is_running() && self.shared.get() & bit == 0 {
            P::mask_line(line, is_masked);
        }
        if self.defer_raised(sched) {
            sched.reschedule(masked.caller(), NeedResched);
        }
    }

    pub fn raise<P: Port>(&'static self, sched: &Scheduler<P>, line: u32) -> Result {
        let masked = Masked::<P>::new();
        self.raised.set(self.raised.get() | self.bit(line)?);
        if self.defer_raised(sched) {
            sched.reschedule(masked.caller(), NeedResched);
        }
        Ok(())
    }

    /// False if no line is both raised and unmasked.
    #[inline(always)]
    fn defer_raised<P: Port>(&'static self, sched: &Scheduler<P>) -> bool {
        let has_raised = self.raised.get() & self.unmasked.get() != 0;
        if has_raised {
            sched.start_timer(&self.timer, Moment::FIRST);
        }
        has_raised
    }

    /// Handlers that start functions attach wait for time to begin.
    pub fn start<P: Port>(&self) {
        each_line(self.unmasked.get() & !self.shared.get())
            .for_each(|line| P::mask_line(line, false));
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
    fn on_event(&'static self, sched: &Scheduler<P>, event: Event, _: usize) {
        if event == Event::Stopped {
            each_line(self.attached.get()).for_each(|line| self.release(sched, line));
        } else if let Some(line) = (self.raised.get() & self.unmasked.get()).checked_ilog2() {
            self.raised.update(|lines| lines & !(1 << line));
            self.defer_raised(sched);
            self.handle(sched, line as usize);
        }
    }
}
