//! The apps' interrupt handlers.

use core::cell::Cell;

use rtos_abi::Error;

use crate::app::AppId;
use crate::context::{Callback, Handling};
use crate::kernel::Phase;
use crate::port::{Masked, Route};
use crate::{Kernel, Port, Result};

const LINES: usize = 32;

/// A line's handler. Its size is a power of two.
#[derive(Clone, Copy)]
#[repr(align(16))]
struct Entry(Option<Callback>, Handling);

const NO_HANDLER: Entry = Entry(None, Handling::NONE);

/// Each set has a bit for each line.
pub(crate) struct Lines {
    attached: Cell<u32>,
    unmasked: Cell<u32>,
    /// Raised by software, and not yet handled.
    raised: Cell<u32>,
    /// The root stage masks these, and the kernel does not.
    shared: Cell<u32>,
    fast: Cell<u32>,
    handlers: [Cell<Entry>; LINES],
}

impl Lines {
    pub const fn new() -> Self {
        Self {
            attached: Cell::new(0),
            unmasked: Cell::new(0),
            raised: Cell::new(0),
            shared: Cell::new(0),
            fast: Cell::new(0),
            handlers: [const { Cell::new(NO_HANDLER) }; _],
        }
    }

    #[inline(always)]
    pub fn has_raised(&self) -> bool {
        self.raised.get() & self.unmasked.get() != 0
    }

    #[inline(always)]
    pub fn are_unused(&self) -> bool {
        self.attached.get() == 0
    }

    /// The bit of an attached line.
    fn bit(&self, line: u32) -> Result<u32> {
        let bit = 1u32.checked_shl(line).ok_or(Error::BadArgument)?;
        if self.attached.get() & bit == 0 { Err(Error::StaleHandle) } else { Ok(bit) }
    }
}

fn each_line(mut set: u32) -> impl Iterator<Item = u32> {
    core::iter::from_fn(move || set.checked_ilog2().inspect(|line| set &= !(1 << line)))
}

impl<P: Port> Kernel<P> {
    /// The pipeline calls this, masked, for a line of the real-time stage. It says whether the root
    /// stage is to have the interrupt too, or `None` if no app has the line.
    #[inline(always)]
    pub fn interrupt(&self, line: usize) -> Option<bool> {
        let Entry(callback, handling) = self.lines.handlers[line % LINES].get();
        let handled = self.call_handler(callback?, handling);
        Some(!handled.is_uneventful() && self.pass_or_release(line as u32, handled))
    }

    /// A handler that faults loses its line.
    #[cold]
    #[inline(never)]
    fn pass_or_release(&self, line: u32, handled: Handling) -> bool {
        if self.judge_handler(handled).is_none() {
            self.release_line(line);
        }
        self.lines.shared.get() & 1 << line != 0
    }

    /// The FIQ vector calls this, whatever else is going on.
    #[inline(always)]
    pub fn fast_interrupt(&self) {
        let line = self.lines.fast.get().trailing_zeros() as usize;
        self.lines
            .handlers
            .get(line)
            .and_then(|handler| handler.get().0)
            .inspect(|callback| callback.call());
    }

    /// Serves `zinux_interrupt_pass`.
    pub fn pass_interrupt(&self) {
        if self.is_in_handler() {
            self.handling.update(|handling| handling.with(Handling::PASSED_ON));
        }
    }

    /// Serves `zinux_interrupt_attach`, and its shared and fast forms.
    pub fn attach(&self, line: u32, route: Route, callback: Callback) -> Result {
        let masked = Masked::<P>::new();
        let (lines, app) = (&self.lines, self.maker()?);
        let place = lines.handlers.get(line as usize).ok_or(Error::BadArgument)?;
        if (route == Route::Fast && lines.fast.get() != 0) || !P::claim_line(line, route) {
            return Err(Error::Busy);
        }
        place.set(Entry(Some(callback), Handling::by(app)));
        lines.attached.update(|lines| lines | 1 << line);
        match route {
            Route::Own => {}
            Route::Shared => lines.shared.update(|lines| lines | 1 << line),
            Route::Fast => lines.fast.set(1 << line),
        }
        self.set_mask(&masked, line, false)
    }

    /// Serves `zinux_interrupt_detach`.
    pub fn detach(&self, line: u32) -> Result {
        let masked = Masked::<P>::new();
        self.lines.bit(line)?;
        self.release_line(line);
        // It may have been all that kept the kernel running.
        self.settle_soon(&masked);
        Ok(())
    }

    #[cold]
    fn release_line(&self, line: u32) {
        let Lines { attached, unmasked, raised, shared, fast, handlers } = &self.lines;
        P::release_line(line);
        handlers[line as usize % LINES].set(NO_HANDLER);
        for set in [attached, unmasked, raised, shared, fast] {
            set.update(|lines| lines & !(1 << line));
        }
    }

    /// Serves `zinux_interrupt_mask`.
    #[inline]
    pub fn mask_line(&self, line: u32, is_masked: bool) -> Result {
        let masked = Masked::new();
        if self.lines.shared.get() & self.lines.bit(line)? != 0 {
            return Err(Error::Busy);
        }
        self.set_mask(&masked, line, is_masked)
    }

    #[inline(always)]
    fn set_mask(&self, masked: &Masked<P>, line: u32, is_masked: bool) -> Result {
        let bit = 1 << line;
        self.lines.unmasked.update(|lines| if is_masked { lines & !bit } else { lines | bit });
        if self.phase.get() == Phase::Running && self.lines.shared.get() & bit == 0 {
            P::mask_line(line, is_masked);
        }
        if self.lines.has_raised() {
            self.settle_soon(masked);
        }
        Ok(())
    }

    /// Serves `zinux_interrupt_raise`.
    pub fn raise(&self, line: u32) -> Result {
        let masked = Masked::<P>::new();
        self.lines.raised.set(self.lines.raised.get() | self.lines.bit(line)?);
        self.settle_soon(&masked);
        Ok(())
    }

    pub(crate) fn run_raised_line(&self) {
        if let Some(line) = (self.lines.raised.get() & self.lines.unmasked.get()).checked_ilog2() {
            self.lines.raised.update(|lines| lines & !(1 << line));
            self.interrupt(line as usize);
        }
    }

    /// Handlers that start functions attach wait for time to begin.
    pub(crate) fn start_lines(&self) {
        let own = self.lines.unmasked.get() & !self.lines.shared.get();
        each_line(own).for_each(|line| P::mask_line(line, false));
    }

    pub(crate) fn stop_lines(&self) {
        each_line(self.lines.attached.get()).for_each(|line| self.release_line(line));
    }

    pub(crate) fn detach_lines_of(&self, app: AppId) {
        for (line, handler) in (0..).zip(&self.lines.handlers) {
            let _masked = Masked::<P>::new();
            if self.lines.bit(line).is_ok() && handler.get().1.app() == app {
                self.release_line(line);
            }
        }
    }
}
