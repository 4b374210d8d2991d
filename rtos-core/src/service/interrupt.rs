//! The apps' interrupt handlers.

use core::cell::Cell;

use rtos_abi::Error;

use crate::app::AppId;
use crate::context::Callback;
use crate::kernel::Phase;
use crate::port::{Masked, Route};
use crate::{Kernel, Port, Result};

const LINES: usize = 32;

/// Each set has a bit for each line.
pub(crate) struct Lines {
    attached: Cell<u32>,
    unmasked: Cell<u32>,
    /// Raised by software, and not yet handled.
    raised: Cell<u32>,
    /// The root stage masks these, and the kernel does not.
    shared: Cell<u32>,
    fast: Cell<u32>,
    /// The handler that is running has passed its interrupt on.
    passed: Cell<bool>,
    handlers: [Cell<(Option<Callback>, AppId)>; LINES],
}

impl Lines {
    pub const fn new() -> Self {
        Self {
            attached: Cell::new(0),
            unmasked: Cell::new(0),
            raised: Cell::new(0),
            shared: Cell::new(0),
            fast: Cell::new(0),
            passed: Cell::new(false),
            handlers: [const { Cell::new((None, 0)) }; _],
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

fn each_line(set: u32) -> impl Iterator<Item = u32> {
    (0..LINES as u32).filter(move |line| set & 1 << line != 0)
}

impl<P: Port> Kernel<P> {
    /// The pipeline calls this, masked, for a claimed line. True if the root stage is to have the
    /// interrupt too. A handler that faults loses its line.
    #[inline(always)]
    pub fn interrupt(&self, line: usize) -> bool {
        let (callback, app) = self.lines.handlers[line % LINES].get();
        match self.run_line_handler(callback, app) {
            Some(passes) => passes && self.lines.shared.get() & 1 << line != 0,
            None => {
                self.release_line(line as u32);
                false
            }
        }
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

    /// Whether the handler passed the interrupt on. `None` if there is none, or it faulted.
    #[inline(always)]
    pub(crate) fn run_line_handler(&self, callback: Option<Callback>, app: AppId) -> Option<bool> {
        self.lines.passed.set(false);
        self.run_handler(callback?, app).then(|| self.lines.passed.get())
    }

    /// Serves `zinux_interrupt_pass`.
    pub fn pass_interrupt(&self) {
        self.lines.passed.set(true);
    }

    /// Serves `zinux_interrupt_attach`, and its shared and fast forms.
    pub fn attach(&self, line: u32, route: Route, callback: Callback) -> Result {
        let masked = Masked::<P>::new();
        let (lines, app) = (&self.lines, self.maker()?);
        let place = lines.handlers.get(line as usize).ok_or(Error::BadArgument)?;
        if (route == Route::Fast && lines.fast.get() != 0) || !P::claim_line(line, route) {
            return Err(Error::Busy);
        }
        place.set((Some(callback), app));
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
        let Lines { attached, unmasked, raised, shared, fast, .. } = &self.lines;
        P::release_line(line);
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
            if self.lines.bit(line).is_ok() && handler.get().1 == app {
                self.release_line(line);
            }
        }
    }
}
