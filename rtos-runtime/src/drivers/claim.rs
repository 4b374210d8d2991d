//! What every driver does: takes a device from the root stage, and waits for its interrupts.

use core::cell::Cell;
use core::mem::MaybeUninit;

use hal_pipeline::Cpu;
use rtos_core::abi::{ABSOLUTE, Error, Handle, Handler, NO_WAIT, Timeout};
use rtos_core::{AppId, Callback, Contexts, Kernel, Route};

use super::{DriverHost, Peripheral, Result};
use crate::Bound;

#[inline(always)]
pub fn kernel<P: DriverHost>() -> &'static Kernel<Bound<P>> {
    &P::system().kernel
}

#[inline(always)]
pub fn masked<P: DriverHost, R>(body: impl FnOnce() -> R) -> R {
    P::Processor::masked(body)
}

/// Fails unless the caller is unmasked, and is a task or the root stage as `wants_task` says.
pub fn check_caller<P: DriverHost>(wants_task: bool) -> Result {
    let mask = P::Processor::mask();
    let is_task = kernel::<P>().running_slot().is_some();
    // SAFETY: the mask is the innermost.
    unsafe { P::Processor::restore(mask) };
    let is_allowed = is_task == wants_task && !P::Processor::was_masked(mask);
    if is_allowed { Ok(()) } else { Err(Error::WrongContext) }
}

/// A timeout as an instant, so that the waits of one call share it. A caller that may not wait is
/// refused even when there is no need to, as in the kernel's calls.
pub fn deadline<P: DriverHost>(timeout: Timeout) -> Result<Timeout> {
    if timeout == NO_WAIT {
        return Ok(NO_WAIT);
    }
    check_caller::<P>(true)?;
    Ok(if timeout < ABSOLUTE { after::<P>(timeout) } else { timeout })
}

/// The timeout that runs out `time` from now.
pub fn after<P: DriverHost>(time: u64) -> Timeout {
    kernel::<P>().now().saturating_add(time).saturating_add(ABSOLUTE)
}

/// An app's hold on a device.
pub struct Claim {
    /// The event flags that the device's users wait on, or 0 while it is closed. Their handle is
    /// the device's too, so it goes stale with the app, and a process can name only its own.
    flags: Cell<Handle>,
    app: Cell<AppId>,
}

impl Claim {
    pub const fn new() -> Self {
        Self { flags: Cell::new(0), app: Cell::new(0) }
    }

    pub fn is(&self, handle: Handle) -> bool {
        handle != 0 && self.flags.get() == handle
    }

    /// Takes a device and turns it on. `handler` gets `number` as its argument's address, and runs
    /// only after `set_up`. `name` is for the trace.
    pub fn open<P: DriverHost>(
        &self,
        device: &dyn Peripheral,
        name: &[u8],
        (handler, number): (Handler, usize),
        set_up: &dyn Fn(),
    ) -> Result<Handle> {
        let (kernel, line) = (kernel::<P>(), device.line().number() as u32);
        if self.flags.get() != 0 || !P::take_registers(device.registers()) {
            return Err(Error::Busy);
        }
        let argument = MaybeUninit::new(core::ptr::without_provenance_mut(number));
        // SAFETY: a driver's handler takes its argument for a number, and checks it.
        let callback = unsafe { Callback::new(handler, argument) };
        let flags = kernel.create_flags().and_then(|flags| {
            // Whoever had the device last may have left it asserting its line.
            let attached = masked::<P, _>(|| {
                kernel.attach(line, Route::Own, callback).and_then(|()| mask::<P>(line, true))
            });
            attached.map(|()| flags).inspect_err(|_| _ = kernel.delete_flags(flags))
        });
        let flags = flags.inspect_err(|_| P::give_back_registers(device.registers()))?;
        masked::<P, _>(|| device.turn_on());
        masked::<P, _>(set_up);
        self.flags.set(flags);
        self.app.set(kernel.calling_app());
        mask::<P>(line, false).and(kernel.name_object(flags, name)).map(|()| flags)
    }

    /// The kernel has already taken the line from the app, and deleted its flags.
    pub fn close<P: DriverHost>(&self, device: &dyn Peripheral, app: Option<AppId>) {
        if self.flags.get() != 0 && app.is_none_or(|app| app == self.app.get()) {
            self.flags.set(0);
            masked::<P, _>(|| device.turn_off());
            P::give_back_registers(device.registers());
        }
    }

    /// Call it in the masked section that found something to wait for, so that no event is missed.
    #[inline(never)]
    pub fn expect<P: DriverHost>(&self, event: u32) {
        let _the_wait_fails_alike = kernel::<P>().clear_flags(self.flags.get(), event);
    }

    /// Waits until `event` has come since it was [expected](Self::expect).
    #[inline(never)]
    pub fn wait<P: DriverHost>(&self, event: u32, timeout: Timeout) -> Result {
        kernel::<P>().wait_flags(self.flags.get(), event, 0, timeout).map(drop)
    }

    /// Sleeps for `time`, but fails with `Timeout` if `deadline` comes first.
    pub fn pause<P: DriverHost>(&self, time: u64, deadline: Timeout) -> Result {
        const NEVER_SET: u32 = 1 << 31;
        let end = after::<P>(time);
        match self.wait::<P>(NEVER_SET, end.min(deadline)) {
            Err(Error::Timeout) if end <= deadline => Ok(()),
            outcome => outcome,
        }
    }

    pub fn signal<P: DriverHost>(&self, events: u32) {
        let _nobody_waits_if_stale = kernel::<P>().set_flags(self.flags.get(), events);
    }
}

#[inline(never)]
fn mask<P: DriverHost>(line: u32, is_masked: bool) -> Result {
    kernel::<P>().mask_line(line, is_masked)
}
