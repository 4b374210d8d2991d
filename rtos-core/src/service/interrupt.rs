//! The apps' interrupt handlers.

use core::cell::Cell;

use rtos_abi::Error;

use crate::context::Callback;
use crate::kernel::Phase;
use crate::port::Masked;
use crate::{Kernel, Port, Result};

const LINES: usize = 32;

/// Each set has a bit for each line.
pub(crate) struct Lines {
    attached: Cell<u32>,
    unmasked: Cell<u32>,
    /// Raised by software, and not yet handled.
    raised: Cell<u32>,
    callbacks: [Cell<Option<Callback>>; LINES],
}

impl Lines {
    pub const fn new() -> Self {
        Self {
            attached: Cell::new(0),
            unmasked: Cell::new(0),
            raised: Cell::new(0),
            callbacks: [const { Cell::new(None) }; _],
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
    /// The pipeline calls this, masked, for a claimed line.
    #[inline(always)]
    pub fn interrupt(&self, line: usize) {
        self.run_handler(self.lines.callbacks[line % LINES].get());
    }

    /// Serves `zinux_interrupt_attach`.
    pub fn attach(&self, line: u32, callback: Callback) -> Result {
        let masked = Masked::<P>::new();
        let place = self.lines.callbacks.get(line as usize).ok_or(Error::BadArgument)?;
        if !P::claim_line(line) {
            return Err(Error::Busy);
        }
        place.set(Some(callback));
        self.lines.attached.update(|lines| lines | 1 << line);
        self.set_mask(&masked, line, false)
    }

    /// Serves `zinux_interrupt_detach`.
    pub fn detach(&self, line: u32) -> Result {
        let masked = Masked::<P>::new();
        let (lines, bit) = (&self.lines, self.lines.bit(line)?);
        P::release_line(line);
        for set in [&lines.attached, &lines.unmasked, &lines.raised] {
            set.update(|lines| lines & !bit);
        }
        // It may have been all that kept the kernel running.
        self.settle_soon(&masked);
        Ok(())
    }

    /// Serves `zinux_interrupt_mask`.
    #[inline]
    pub fn mask_line(&self, line: u32, is_masked: bool) -> Result {
        self.set_mask(&Masked::new(), line, is_masked)
    }

    #[inline(always)]
    fn set_mask(&self, masked: &Masked<P>, line: u32, is_masked: bool) -> Result {
        let bit = self.lines.bit(line)?;
        self.lines.unmasked.update(|lines| if is_masked { lines & !bit } else { lines | bit });
        if self.phase.get() == Phase::Running {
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

    /// Serves `zinux_device_address`.
    pub fn device_address(&self, physical: usize) -> *mut core::ffi::c_void {
        core::ptr::with_exposed_provenance_mut(P::device_address(physical).unwrap_or(0))
    }

    pub(crate) fn run_raised_line(&self) {
        if let Some(line) = (self.lines.raised.get() & self.lines.unmasked.get()).checked_ilog2() {
            self.lines.raised.update(|lines| lines & !(1 << line));
            self.interrupt(line as usize);
        }
    }

    /// Handlers that start functions attach wait for time to begin.
    pub(crate) fn start_lines(&self) {
        each_line(self.lines.unmasked.get()).for_each(|line| P::mask_line(line, false));
    }

    pub(crate) fn stop_lines(&self) {
        self.lines.unmasked.set(0);
        each_line(self.lines.attached.take()).for_each(P::release_line);
    }
}
