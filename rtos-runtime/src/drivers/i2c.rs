//! I2C buses. The calling task moves each byte itself, and sleeps until the byte's interrupt.
//!
//! A mutex with priority inheritance keeps other tasks off the bus meanwhile. The handler never sees
//! a caller's buffer, so a task can be killed at any point.

use core::cell::Cell;
use core::ffi::c_void;
use core::mem::MaybeUninit;

use rtos_core::abi::{ABSOLUTE, Error, Handle, I2C_CONTINUE, I2C_RESTART, Protocol};

use super::claim::{Claim, after, check_caller, kernel, masked};
use super::{DriverHost, I2cMaster, I2cOutcome, MAX_DEVICES, Result};
use crate::Board;

/// The event that a task waits for.
const BYTE_ENDED: u32 = 1;

/// A byte takes nine periods of the clock. After this many, its interrupt is overdue.
const OVERDUE_PERIODS: u64 = 20;

pub(super) struct Bus {
    pub claim: Claim,
    mutex: Cell<Handle>,
    setting: Cell<u32>,
    period_ns: Cell<u32>,
    limit: Cell<u64>,
    /// The task that has kept the bus after its last transfer, or 0.
    keeper: Cell<Handle>,
    /// The address and direction of that transfer, and whether the next continues it.
    header: Cell<u8>,
    continues: Cell<bool>,
    /// How the last byte ended, if `has_outcome`. An `Option`'s `None` would not be all zeros.
    outcome: Cell<I2cOutcome>,
    has_outcome: Cell<bool>,
}

impl Bus {
    pub const fn new() -> Self {
        Self {
            claim: Claim::new(),
            mutex: Cell::new(0),
            setting: Cell::new(0),
            period_ns: Cell::new(0),
            limit: Cell::new(0),
            keeper: Cell::new(0),
            header: Cell::new(0),
            continues: Cell::new(false),
            outcome: Cell::new(I2cOutcome::Done),
            has_outcome: Cell::new(false),
        }
    }
}

#[inline(always)]
pub(super) fn buses<P: DriverHost>() -> impl Iterator<Item = (&'static Bus, &'static dyn I2cMaster)>
{
    const { assert!(P::Board::I2C_BUSES.len() <= MAX_DEVICES, "too many I2C buses") };
    P::drivers().buses.iter().zip(P::Board::I2C_BUSES.iter().copied())
}

unsafe extern "C-unwind" fn handle_interrupt<P: DriverHost>(number: MaybeUninit<*mut c_void>) {
    // SAFETY: `Claim::open` has set the argument.
    let Some((bus, master)) = buses::<P>().nth(unsafe { number.assume_init() }.addr()) else {
        return;
    };
    if let Some(outcome) = master.take_outcome() {
        bus.outcome.set(outcome);
        bus.has_outcome.set(true);
        bus.claim.signal::<P>(BYTE_ENDED);
    }
}

/// One call's use of a bus, which the calling task holds.
struct Transfer {
    bus: &'static Bus,
    master: &'static dyn I2cMaster,
    /// What woke the task early. A device that is left in the middle of a byte can hold the bus for
    /// good, so this is reported only once the transfer is over.
    early_wake: Cell<Result>,
}

impl Transfer {
    /// Sorts the end of a wait that the caller will repeat.
    fn go_on(&self, waited: Result) -> Result {
        match waited {
            Err(Error::Interrupted | Error::JobDropped) => self.early_wake.set(waited),
            Ok(()) | Err(Error::Timeout) => {}
            Err(_) => return waited,
        }
        Ok(())
    }

    /// Waits until `look`, which runs masked, finds something. It looks after each interrupt, and
    /// every so many `periods` of the clock.
    fn await_some<P: DriverHost, T>(
        &self,
        periods: u64,
        look: &dyn Fn() -> Option<T>,
    ) -> Result<T> {
        let Self { bus, .. } = self;
        let deadline = after::<P>(bus.limit.get());
        loop {
            let next_look = after::<P>(periods * u64::from(bus.period_ns.get()));
            self.go_on(bus.claim.wait::<P>(BYTE_ENDED, next_look))?;
            let found = masked::<P, _>(|| {
                bus.claim.expect::<P>(BYTE_ENDED);
                look()
            });
            match found {
                Some(found) => return Ok(found),
                None if after::<P>(0) >= deadline => return Err(Error::Timeout),
                None => {}
            }
        }
    }

    /// No interrupt tells of a start or a stop.
    fn await_busy<P: DriverHost>(&self, is_busy: bool) -> Result {
        let look = || (self.master.is_busy() == is_busy).then_some(());
        masked::<P, _>(look).map_or_else(|| self.await_some::<P, _>(1, &look), Ok)
    }

    /// Has `begin` start a byte, and waits for its end. `refusal` is the error for no acknowledgement.
    fn move_byte<P: DriverHost>(&self, refusal: Result, begin: &dyn Fn()) -> Result {
        let Self { bus, master, .. } = self;
        masked::<P, _>(|| {
            bus.claim.expect::<P>(BYTE_ENDED);
            begin();
        });
        let look =
            || bus.has_outcome.take().then(|| bus.outcome.get()).or_else(|| master.take_outcome());
        match self.await_some::<P, _>(OVERDUE_PERIODS, &look)? {
            I2cOutcome::Done => Ok(()),
            I2cOutcome::NotAcknowledged => refusal,
            I2cOutcome::ArbitrationLost => Err(Error::Busy),
        }
    }

    /// Sends a start and the `header`, unless this continues the caller's last transfer.
    fn begin<P: DriverHost>(&self, header: u8, is_kept: bool) -> Result {
        let Self { bus, master, .. } = self;
        if is_kept && bus.continues.get() {
            return if header == bus.header.get() { Ok(()) } else { Err(Error::BadArgument) };
        }
        bus.header.set(header);
        if !is_kept {
            self.await_busy::<P>(false)?;
        }
        masked::<P, _>(|| {
            bus.has_outcome.set(false);
            master.start(is_kept);
        });
        self.await_busy::<P>(true)?;
        self.move_byte::<P>(Err(Error::NoDevice), &|| master.write(header))
    }

    /// Frees the bus, after a transfer that ended with `outcome`.
    fn end<P: DriverHost>(&self, outcome: Result) -> Result {
        let Self { bus, master, .. } = self;
        masked::<P, _>(|| master.stop());
        let is_stuck = matches!(outcome, Err(Error::Timeout | Error::Busy));
        let stopped = if is_stuck { outcome } else { self.await_busy::<P>(false) };
        if stopped.is_err() {
            masked::<P, _>(|| master.reset(bus.setting.get()));
        }
        outcome.and(stopped).and(kernel::<P>().unlock(bus.mutex.get()))
    }
}

/// Holds a bus while `body` moves the data. That is `None` if the caller's data is unfit.
fn transfer<P: DriverHost>(
    handle: Handle,
    (address, is_read): (u32, bool),
    options: u32,
    body: Option<&mut dyn FnMut(&Transfer) -> Result>,
) -> Result {
    check_caller::<P>(true)?;
    let (bus, master) =
        buses::<P>().find(|(bus, _)| bus.claim.is(handle)).ok_or(Error::StaleHandle)?;
    let (kernel, transfer) =
        (kernel::<P>(), Transfer { bus, master, early_wake: Cell::new(Ok(())) });
    let is_kept = bus.keeper.get() == kernel.own_id();
    let is_valid = address < 0x80 && matches!(options, 0 | I2C_RESTART | I2C_CONTINUE);
    if !is_kept {
        body.as_ref().filter(|_| is_valid).ok_or(Error::BadArgument)?;
        match kernel.lock(bus.mutex.get(), bus.limit.get()) {
            Err(Error::OwnerDied) => masked::<P, _>(|| master.reset(bus.setting.get())),
            locked => locked?,
        }
    }
    bus.keeper.set(0);
    let outcome = body.filter(|_| is_valid).ok_or(Error::BadArgument).and_then(|body| {
        transfer.begin::<P>((address as u8) << 1 | u8::from(is_read), is_kept)?;
        body(&transfer)
    });
    if outcome.and(transfer.early_wake.get()).is_ok() && options != 0 {
        bus.continues.set(options == I2C_CONTINUE);
        bus.keeper.set(kernel.own_id());
        return Ok(());
    }
    if outcome.is_ok() && is_read && options == I2C_CONTINUE {
        // The device was told to send more, and lets go only after a byte that is not acknowledged.
        let _is_given_up_anyway = transfer.move_byte::<P>(Ok(()), &|| master.read(true));
    }
    transfer.end::<P>(outcome).and(transfer.early_wake.get())
}

pub fn open<P: DriverHost>(number: u32, hertz: u32, limit: u64) -> Result<Handle> {
    check_caller::<P>(false)?;
    let (bus, master) = buses::<P>().nth(number as usize).ok_or(Error::NoDevice)?;
    let setting = (hertz > 0).then(|| master.setting_for(hertz)).flatten().ok_or(Error::BadRate)?;
    if limit == 0 {
        return Err(Error::BadTime);
    }
    let mutex = kernel::<P>().create_mutex(Protocol::Inherit as u32, 0)?;
    let mut name = *b"i2c0";
    name[3] += number as u8;
    let opened =
        bus.claim.open::<P>(master, &name, (handle_interrupt::<P>, number as usize), &|| {
            bus.mutex.set(mutex);
            bus.setting.set(setting);
            bus.period_ns.set(1_000_000_000u32.div_ceil(hertz));
            bus.limit.set(limit.min(ABSOLUTE - 1));
            bus.keeper.set(0);
            master.reset(setting);
        });
    opened.inspect_err(|_| _ = kernel::<P>().delete_mutex(mutex))
}

pub fn write<P: DriverHost>(
    handle: Handle,
    address: u32,
    data: Result<&[u8]>,
    options: u32,
) -> Result {
    let mut body = |it: &Transfer| {
        let write =
            |byte| it.move_byte::<P>(Err(Error::NotAcknowledged), &|| it.master.write(byte));
        data?.iter().copied().try_for_each(write)
    };
    transfer::<P>(handle, (address, false), options, data.is_ok().then_some(&mut body))
}

pub fn read<P: DriverHost>(
    handle: Handle,
    address: u32,
    buffer: Result<&mut [MaybeUninit<u8>]>,
    options: u32,
) -> Result {
    let buffer = buffer.unwrap_or_default();
    let bytes = buffer.len();
    let mut body = |it: &Transfer| {
        for (index, place) in buffer.iter_mut().enumerate() {
            let is_last = index + 1 == bytes && options != I2C_CONTINUE;
            it.move_byte::<P>(Ok(()), &|| it.master.read(is_last))?;
            place.write(masked::<P, _>(|| it.master.take_byte()));
        }
        Ok(())
    };
    transfer::<P>(handle, (address, true), options, (bytes > 0).then_some(&mut body))
}
