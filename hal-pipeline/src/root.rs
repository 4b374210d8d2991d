//! The root stage's side: virtual cli and sti, and replay.

use core::cell::Cell;

use crate::{AfterHandler, Controller, Cpu, Irq, Machine, Pipeline, Trigger};

/// The two words that cli and sti touch. Linux has the same layout, and inlines both.
#[derive(Default)]
#[repr(C)]
pub struct RootFlags {
    stalled: Cell<u32>,
    pending: Cell<u32>,
}

impl RootFlags {
    /// Unstalled, with nothing pending.
    pub const fn new() -> Self {
        Self { stalled: Cell::new(0), pending: Cell::new(0) }
    }

    /// Whether the root stage has its interrupts off.
    #[inline]
    pub fn is_stalled(&self) -> bool {
        self.stalled.get() != 0
    }

    /// Whether an interrupt may be pending for the root stage.
    #[inline]
    pub fn is_pending(&self) -> bool {
        self.pending.get() != 0
    }

    /// Runs `body` stalled, and replays nothing afterwards. The caller must be about to replay.
    pub fn hold_back(&self, body: impl FnOnce()) {
        let was = self.stalled.get();
        self.stalled.set(was.max(1));
        body();
        self.stalled.set(was);
    }

    #[inline]
    pub(crate) fn set_pending(&self, pending: bool) {
        self.pending.set(pending.into());
    }
}

/// The virtual flag as it was, for [`Pipeline::restore`].
#[derive(Clone, Copy)]
#[must_use]
pub struct Stall(u32);

/// Only the root stage calls these.
impl<M: Machine, const BANKS: usize> Pipeline<M, BANKS> {
    /// Virtual cli.
    pub fn stall(&self) {
        let _ = self.save_and_stall();
    }

    /// Virtual cli that can nest.
    pub fn save_and_stall(&self) -> Stall {
        M::Cpu::masked(|| Stall(M::root_flags().stalled.replace(1)))
    }

    /// Undoes [`save_and_stall`](Self::save_and_stall).
    pub fn restore(&self, saved: Stall) {
        if saved.0 == 0 { self.unstall() } else { self.stall() }
    }

    /// Virtual sti: runs the handlers of the pending interrupts, and then lets new interrupts in.
    pub fn unstall(&self) {
        let flags = M::root_flags();
        let keep_stalled_if_pending = || {
            flags.stalled.set(flags.pending.get());
            flags.is_pending()
        };
        while M::Cpu::masked(keep_stalled_if_pending) {
            self.replay();
        }
    }

    /// Runs the handlers of the pending interrupts. The root stage must be stalled, and should not
    /// be masked.
    pub fn replay(&self) {
        let take = || {
            let irq = self.pending.take();
            M::root_flags().set_pending(!self.pending.is_empty());
            irq
        };
        while let Some(irq) = M::Cpu::masked(take) {
            if let (AfterHandler::Unmask, Irq::Line(line)) = (M::handle_root(irq), irq)
                && M::Controller::trigger(line) == Trigger::Level
            {
                M::Cpu::masked(|| M::Controller::unmask_line(line));
            }
        }
    }
}
