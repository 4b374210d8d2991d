//! What the pipeline needs below it and above it.

use crate::{Irq, LINES, Line, RootFlags};

/// The processor's own interrupt mask.
pub trait Cpu {
    /// Runs `body` masked, then puts the mask back as it was.
    fn masked<R>(body: impl FnOnce() -> R) -> R;
}

/// How a line asks for attention.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    /// The line stays asserted until its device is served.
    Level,
    /// The controller latches each pulse.
    Edge,
}

/// An interrupt controller. The pipeline calls it masked.
///
/// A controller with more than 32 lines sets [`LINE_COUNT`](Self::LINE_COUNT), and implements
/// [`asserted_in`](Self::asserted_in) and [`unmasked_in`](Self::unmasked_in) for each of its
/// [banks](LINES).
pub trait Controller {
    /// How many lines it has. They are numbered from 0.
    const LINE_COUNT: usize = LINES;

    /// Which of lines 0 to 31 are asserted and not masked, one to a bit.
    fn asserted() -> u32;

    /// Which of lines 0 to 31 are not masked, one to a bit.
    fn unmasked() -> u32;

    /// The same as [`asserted`](Self::asserted), for any bank of the controller.
    #[inline(always)]
    fn asserted_in(_bank: usize) -> u32 {
        const { assert!(Self::LINE_COUNT <= LINES, "more than 32 lines need `asserted_in`") };
        Self::asserted()
    }

    /// The same as [`unmasked`](Self::unmasked), for any bank of the controller.
    #[inline(always)]
    fn unmasked_in(_bank: usize) -> u32 {
        const { assert!(Self::LINE_COUNT <= LINES, "more than 32 lines need `unmasked_in`") };
        Self::unmasked()
    }

    /// The number by which Linux's driver of this controller knows a line. No two lines that
    /// can interrupt may share one.
    #[inline(always)]
    fn hwirq(line: Line) -> u32 {
        line.number() as u32
    }

    /// Keeps a line from interrupting.
    fn mask_line(line: Line);

    /// Lets a line interrupt.
    fn unmask_line(line: Line);

    /// Learns that the real-time stage now sees a line first, or no longer does.
    #[inline(always)]
    fn set_real_time(_line: Line, _is_real_time: bool) {}

    /// Whether [`hold_back_root`](Self::hold_back_root) does anything.
    const CAN_HOLD_BACK: bool = false;

    /// Keeps every line but the real-time stage's from interrupting, or lets them again. A task is then
    /// spared the root stage's interrupts. No edge may be lost by it.
    #[inline(always)]
    fn hold_back_root(_is_held: bool) {}

    /// Routes a line to FIQ, or back. False if the controller cannot.
    fn route_to_fiq(_line: Line, _is_fast: bool) -> bool {
        false
    }

    /// How the line is triggered.
    fn trigger(_line: Line) -> Trigger {
        Trigger::Level
    }

    /// Clears the latch of an edge line.
    fn acknowledge(_line: Line) {}
}

/// Who unmasks a level line once the root stage has handled it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AfterHandler {
    /// The pipeline unmasks the line as soon as the handler returns.
    Unmask,
    /// The root stage unmasks the line itself. Linux may have disabled the line meanwhile.
    Leave,
}

/// The hardware, and the two stages.
pub trait Machine {
    /// The processor.
    type Cpu: Cpu;
    /// Its interrupt controller.
    type Controller: Controller;

    /// A line of the real-time stage that is taken before any other that is asserted with it.
    const FIRST_LINE: Option<Line> = None;

    /// Handles a line of the real-time stage, masked, and quiets its device.
    /// True if the line is shared, and the root stage is to have this interrupt too.
    fn handle_real_time(line: Line) -> bool;

    /// Ends an interrupt that was not the root stage's alone, masked. The real-time stage may run
    /// its tasks before this returns.
    fn leave_interrupt();

    /// Whether the code that is running belongs to the root stage.
    fn is_root_running() -> bool;

    /// The root stage's virtual interrupt flag.
    fn root_flags() -> &'static RootFlags;

    /// Runs the root stage's handler, stalled but not masked.
    fn handle_root(irq: Irq) -> AfterHandler;
}
