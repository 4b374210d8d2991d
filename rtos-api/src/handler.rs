//! Code that runs in an interrupt: alarms, and the handlers of lines.
//!
//! A handler is a closure that may capture up to 16 bytes, such as four handles.

use rtos_abi::{FOREVER, HandlerKind};

use crate::Result;
use crate::closure::{self, Target};
use crate::object::sealed::Reach as _;
use crate::object::{Created, Reach, Settings, Static, common_methods};
use crate::time::{Duration, Limit};

/// Runs a handler at an instant, once or again and again. A handler runs with interrupts masked,
/// so it should do little more than signal a task.
#[derive(Clone, Copy, Debug)]
pub struct Alarm<R = Static>(R);

impl Alarm {
    /// An alarm for a `static`, not yet set.
    pub const fn new(handler: fn()) -> Self {
        let create = |settings: Settings| Ok(Alarm::create(settings.handler)?.0);
        Self(Static::with_handler(create, handler))
    }
}

impl Alarm<Created> {
    /// An alarm that is not yet set. `handler` may capture 16 bytes, such as four handles.
    pub fn create(handler: impl Fn() + Copy + Send + 'static) -> Result<Self> {
        let target = Target(HandlerKind::Alarm, 0, 0);
        // SAFETY: an alarm's handler takes no parameter.
        Created::by(|new| unsafe { closure::attach(target, handler, Some(new)) }).map(Self)
    }

    /// Cancels and deletes it. Start function or task.
    pub fn delete(self) -> Result<()> {
        self.0.call(|it| rtos_abi::zinux_alarm_delete(it))
    }
}

impl<R: Reach> Alarm<R> {
    common_methods!(0);

    /// Has it ring once, after a duration or at an instant, in place of any earlier setting.
    pub fn once(&self, when: impl Into<Limit>) -> Result<()> {
        self.set(when.into().0, 0)
    }

    /// Has it ring at `first` and then every `period`, with no drift. Rings that have passed by the
    /// time that one is handled are skipped.
    pub fn repeat(&self, first: impl Into<Limit>, period: Duration) -> Result<()> {
        match period.as_ticks() {
            0 => Err(crate::Error::BadTime),
            period => self.set(first.into().0, period),
        }
    }

    /// Keeps it from ringing.
    pub fn cancel(&self) -> Result<()> {
        self.set(FOREVER, 0)
    }

    fn set(&self, first: u64, period: u64) -> Result<()> {
        self.0.call(|it| rtos_abi::zinux_alarm_set(it, first, period))
    }
}

/// A line of the board's interrupt controller, by its number from 0. A number that the controller
/// lacks is a [`BadArgument`](crate::Error::BadArgument).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interrupt(pub u32);

impl Interrupt {
    /// Gives the line to the real-time stage, and unmasks it. `handler` runs with interrupts masked,
    /// ahead of every task, and must quiet its device or mask the line. It may capture 16 bytes.
    /// A line that Linux or another handler uses is [`Busy`](crate::Error::Busy).
    pub fn attach(self, handler: impl Fn() + Copy + Send + 'static) -> Result<()> {
        // SAFETY: a line's handler takes no parameter.
        unsafe { closure::attach(Target(HandlerKind::Line, self.0, 0), handler, None) }
            .into_result()
    }

    /// Has `handler` see one of Linux's lines first. It must quiet the device, or
    /// [pass the interrupt on](Self::pass_on). The line is then masked until Linux has handled it.
    pub fn share(self, handler: impl Fn() + Copy + Send + 'static) -> Result<()> {
        // SAFETY: a line's handler takes no parameter.
        unsafe { closure::attach(Target(HandlerKind::SharedLine, self.0, 0), handler, None) }
            .into_result()
    }

    /// Passes the interrupt that is being handled on to Linux, if its line or pin is shared.
    pub fn pass_on() {
        rtos_abi::zinux_interrupt_pass();
    }

    /// As [`attach`](Self::attach), but routes the line to FIQ, which neither the kernel nor Linux
    /// masks. One line at a time can be.
    ///
    /// # Safety
    /// The handler can interrupt anything, critical sections included. It must not call the kernel,
    /// panic or trap, and may share only volatile words with other code.
    pub unsafe fn attach_fast(self, handler: impl Fn() + Copy + Send + 'static) -> Result<()> {
        // SAFETY: a line's handler takes no parameter, and the caller vouches for the rest.
        unsafe { closure::attach(Target(HandlerKind::FastLine, self.0, 0), handler, None) }
            .into_result()
    }

    /// Gives the line back, masked unless it was shared.
    pub fn detach(self) -> Result<()> {
        rtos_abi::zinux_interrupt_detach(self.0).into_result()
    }

    /// Holds the line's interrupts back.
    #[inline]
    pub fn mask(self) -> Result<()> {
        rtos_abi::zinux_interrupt_mask(self.0, true).into_result()
    }

    /// Lets them in again.
    #[inline]
    pub fn unmask(self) -> Result<()> {
        rtos_abi::zinux_interrupt_mask(self.0, false).into_result()
    }

    /// Has the handler run once, as soon as the line is unmasked, as if its device had asked.
    pub fn raise(self) -> Result<()> {
        rtos_abi::zinux_interrupt_raise(self.0).into_result()
    }
}
