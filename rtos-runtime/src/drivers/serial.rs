//! Serial ports. The interrupt handler moves bytes between the hardware's FIFOs and two rings.
//!
//! While the ring of received bytes is full, the handler leaves further bytes in the FIFO. Bytes are
//! therefore lost only in the hardware, which reports an overrun, and a port that nobody reads stops
//! interrupting.

use core::cell::Cell;
use core::ffi::c_void;
use core::mem::MaybeUninit;
use core::ops::Range;

use rtos_core::abi::{Error, Handle, SerialByte, SerialStatistics, Timeout};
use rtos_core::abi::{SERIAL_OVERRUN, SERIAL_RING_BYTES as RING_BYTES};

use super::claim::{Claim, check_caller, deadline, kernel, masked};
use super::ring::Ring;
use super::{DriverHost, Format, MAX_DEVICES, Result, Uart, UartStatus};
use crate::Board;

/// The most bytes that one masked stretch takes from the hardware, and gives to it. If more are due,
/// the line stays asserted.
const RECEIVE_BURST: usize = 2;
const SEND_BURST: usize = 4;
/// The most bytes that one masked stretch copies between a ring and a caller.
const COPY_BURST: usize = 8;

/// Each end of a line may be off by one part in this many, and a character is still read right.
const RATE_TOLERANCE: u64 = 50;

/// The events that tasks wait for.
const HAS_BYTE: u32 = 1;
const HAS_ROOM: u32 = 2;

/// A [`SerialByte`] with less padding.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Arrival {
    time: u64,
    value: u8,
    faults: u8,
}

#[repr(C)]
pub(super) struct Port {
    pub claim: Claim,
    has_reader: Cell<bool>,
    /// The least room that a waiting writer needs, or 0 if none waits.
    wanted_room: Cell<usize>,
    /// What the hardware has reported for the next byte.
    pending_faults: Cell<u8>,
    /// What it was last told to interrupt on: a byte, and room.
    interrupts: Cell<(bool, bool)>,
    /// The length of a character in microseconds, rounded up.
    character_us: Cell<u32>,
    received: Cell<u32>,
    sent: Cell<u32>,
    overruns: Cell<u32>,
    damaged: Cell<u32>,
    output: Ring<u8>,
    input: Ring<Arrival>,
}

type Open = (&'static Port, &'static dyn Uart);

/// A rate and a format that a port has been found able to take.
#[derive(Clone, Copy)]
struct Settings {
    divisor: u32,
    format: Format,
    character_us: u32,
}

impl Settings {
    fn new(uart: &dyn Uart, baud: u32, options: u32) -> Result<Self> {
        let format = Format::from_options(options).ok_or(Error::BadArgument)?;
        let divisor = divisor_for(baud, uart.divisors()).ok_or(Error::BadRate)?;
        Ok(Self { divisor, format, character_us: (format.bits() * 1_000_000).div_ceil(baud) })
    }
}

/// The divisor that comes nearest to `baud`, if that is near enough.
fn divisor_for(baud: u32, (clock, divisors): (u32, Range<u32>)) -> Option<u32> {
    let divisor = clock.saturating_add(baud / 2).checked_div(baud)?;
    let error = (u64::from(divisor) * u64::from(baud)).abs_diff(clock.into());
    (divisors.contains(&divisor) && error * RATE_TOLERANCE <= clock.into()).then_some(divisor)
}

fn count(counter: &Cell<u32>, more: usize) {
    counter.update(|count| count.wrapping_add(more as u32));
}

/// All but `new` are called masked.
impl Port {
    pub const fn new() -> Self {
        Self {
            claim: Claim::new(),
            has_reader: Cell::new(false),
            wanted_room: Cell::new(0),
            pending_faults: Cell::new(0),
            interrupts: Cell::new((false, false)),
            character_us: Cell::new(0),
            received: Cell::new(0),
            sent: Cell::new(0),
            overruns: Cell::new(0),
            damaged: Cell::new(0),
            output: Ring::new([const { Cell::new(0) }; _]),
            input: Ring::new([const { Cell::new(Arrival { time: 0, value: 0, faults: 0 }) }; _]),
        }
    }

    fn reset(&self) {
        self.input.clear();
        self.output.clear();
        self.pending_faults.set(0);
        self.interrupts.set((false, false));
        for counter in [&self.received, &self.sent, &self.overruns, &self.damaged] {
            counter.set(0);
        }
    }

    #[inline(never)]
    fn configure(&self, uart: &dyn Uart, settings: Settings) {
        self.character_us.set(settings.character_us);
        uart.configure(settings.divisor, settings.format);
        self.interrupts.set((false, false));
        uart.set_interrupts(false, false);
        self.choose_interrupts(uart);
    }

    #[inline(always)]
    fn status(&self, uart: &dyn Uart) -> UartStatus {
        let status = uart.status();
        self.pending_faults.update(|faults| faults | status.faults);
        status
    }

    #[inline(never)]
    fn choose_interrupts(&self, uart: &dyn Uart) {
        let (on_byte, on_room) = (self.input.room() > 0, self.output.held() > 0);
        if self.interrupts.replace((on_byte, on_room)) != (on_byte, on_room) {
            uart.set_interrupts(on_byte, on_room);
        }
    }

    /// Returns whether it took any byte.
    #[inline(always)]
    fn receive_some<P: DriverHost>(&self, uart: &dyn Uart) -> bool {
        let mut taken = 0;
        while taken < RECEIVE_BURST && self.input.room() > 0 && self.status(uart).has_byte {
            let (value, faults) = uart.read();
            let faults = faults | self.pending_faults.take();
            if faults != 0 {
                count(&self.overruns, (faults & SERIAL_OVERRUN != 0).into());
                count(&self.damaged, (faults & !SERIAL_OVERRUN != 0).into());
            }
            self.input.push(Arrival { time: kernel::<P>().now(), value, faults });
            taken += 1;
        }
        count(&self.received, taken);
        taken > 0
    }

    /// Returns whether it stopped only to keep the masked stretch short.
    #[inline(always)]
    fn send_some<P: DriverHost>(&self, uart: &dyn Uart) -> bool {
        let (mut given, mut room) = (0, 0);
        while given < SEND_BURST && self.output.held() > 0 {
            if room == 0 {
                room = self.status(uart).room;
            }
            let Some(byte) = (room > 0).then(|| self.output.pop()).flatten() else { break };
            uart.write(byte);
            (given, room) = (given + 1, room - 1);
        }
        count(&self.sent, given);
        self.choose_interrupts(uart);
        if (1..=self.output.room()).contains(&self.wanted_room.get()) {
            self.wanted_room.set(0);
            self.claim.signal::<P>(HAS_ROOM);
        }
        given == SEND_BURST && self.output.held() > 0
    }

    /// Whether the ring has this much room. If not, the caller is to wait for [`HAS_ROOM`].
    fn has_room<P: DriverHost>(&self, wanted: usize) -> bool {
        let has_room = self.output.room() >= wanted;
        if !has_room {
            self.wanted_room.update(|other| if other == 0 { wanted } else { other.min(wanted) });
            self.claim.expect::<P>(HAS_ROOM);
        }
        has_room
    }

    /// Whether a byte is waiting. If not, the caller is to wait for [`HAS_BYTE`].
    fn has_byte<P: DriverHost>(&self) -> bool {
        let has_byte = self.input.held() > 0;
        if !has_byte {
            self.has_reader.set(true);
            self.claim.expect::<P>(HAS_BYTE);
        }
        has_byte
    }

    /// Moves bytes to `buffer`, up to the first that has a fault. Returns how many.
    fn copy_out(&self, buffer: &mut [MaybeUninit<u8>]) -> usize {
        let mut copied = 0;
        while let Some((place, oldest)) = buffer.get_mut(copied).zip(self.input.oldest())
            && oldest.get().faults == 0
        {
            place.write(oldest.get().value);
            self.input.pop();
            copied += 1;
        }
        copied
    }

    /// Reports the oldest byte's fault, once. A byte beside an overrun is sound, so it stays.
    fn take_fault(&self) -> Result {
        let Some(oldest) = self.input.oldest() else { return Ok(()) };
        match oldest.get() {
            Arrival { faults: 0, .. } => Ok(()),
            byte if byte.faults & SERIAL_OVERRUN != 0 => {
                oldest.set(Arrival { faults: byte.faults & !SERIAL_OVERRUN, ..byte });
                Err(Error::Overrun)
            }
            _ => {
                self.input.pop();
                Err(Error::Damaged)
            }
        }
    }
}

#[inline(always)]
pub(super) fn ports<P: DriverHost>() -> impl Iterator<Item = Open> {
    const { assert!(P::Board::SERIAL_PORTS.len() <= MAX_DEVICES, "too many serial ports") };
    P::drivers().ports.iter().zip(P::Board::SERIAL_PORTS.iter().copied())
}

#[inline(always)]
fn find<P: DriverHost>(handle: Handle) -> Result<Open> {
    ports::<P>().find(|(port, _)| port.claim.is(handle)).ok_or(Error::StaleHandle)
}

unsafe extern "C-unwind" fn handle_interrupt<P: DriverHost>(number: MaybeUninit<*mut c_void>) {
    // SAFETY: `Claim::open` has set the argument.
    let Some((port, uart)) = ports::<P>().nth(unsafe { number.assume_init() }.addr()) else {
        return;
    };
    // One direction to an interrupt keeps it short. Receiving comes first, since it cannot wait.
    if !port.receive_some::<P>(uart) {
        port.send_some::<P>(uart);
        return;
    }
    port.choose_interrupts(uart);
    if port.has_reader.take() {
        port.claim.signal::<P>(HAS_BYTE);
    }
}

pub fn open<P: DriverHost>(number: u32, baud: u32, options: u32) -> Result<Handle> {
    check_caller::<P>(false)?;
    let (port, uart) = ports::<P>().nth(number as usize).ok_or(Error::NoDevice)?;
    let settings = Settings::new(uart, baud, options)?;
    let mut name = *b"serial0";
    name[6] += number as u8;
    port.claim.open::<P>(uart, &name, (handle_interrupt::<P>, number as usize), &|| {
        port.reset();
        port.configure(uart, settings);
    })
}

pub fn configure<P: DriverHost>(handle: Handle, baud: u32, options: u32) -> Result {
    let (port, uart) = find::<P>(handle)?;
    Settings::new(uart, baud, options).map(|it| masked::<P, _>(|| port.configure(uart, it)))
}

pub fn write<P: DriverHost>(
    handle: Handle,
    data: &[u8],
    timeout: Timeout,
    written: &mut usize,
) -> Result {
    let ((port, uart), deadline) = (find::<P>(handle)?, deadline::<P>(timeout)?);
    let mut rest = data;
    while !rest.is_empty() {
        // Long data waits for half the ring, so that the other half keeps the line busy.
        let wanted =
            rest.len().min(if data.len() > RING_BYTES { RING_BYTES / 2 } else { rest.len() });
        if !masked::<P, _>(|| port.has_room::<P>(wanted)) {
            port.claim.wait::<P>(HAS_ROOM, deadline)?;
            continue;
        }
        loop {
            let copied = masked::<P, _>(|| {
                let burst = rest.iter().take(COPY_BURST.min(port.output.room()));
                burst.map(|byte| port.output.push(*byte)).count()
            });
            (rest, *written) = (&rest[copied..], *written + copied);
            // Some ports interrupt only once their FIFO has filled and drained, so this fills it.
            while masked::<P, _>(|| port.send_some::<P>(uart)) {}
            if copied < COPY_BURST {
                break;
            }
        }
    }
    Ok(())
}

pub fn drain<P: DriverHost>(handle: Handle, timeout: Timeout) -> Result {
    let ((port, uart), deadline) = (find::<P>(handle)?, deadline::<P>(timeout)?);
    loop {
        match masked::<P, _>(|| port.has_room::<P>(RING_BYTES).then(|| port.status(uart).is_idle)) {
            None => port.claim.wait::<P>(HAS_ROOM, deadline)?,
            // Few ports can interrupt on their last bit, so this looks twice in each character.
            Some(false) => {
                port.claim.pause::<P>(u64::from(port.character_us.get()) * 500, deadline)?
            }
            Some(true) => return Ok(()),
        }
    }
}

pub fn read<P: DriverHost>(
    handle: Handle,
    buffer: &mut [MaybeUninit<u8>],
    timeout: Timeout,
) -> Result<usize> {
    let ((port, uart), deadline) = (find::<P>(handle)?, deadline::<P>(timeout)?);
    let mut read = 0;
    while read < buffer.len() {
        let end = buffer.len().min(read + COPY_BURST);
        let copied = masked::<P, _>(|| {
            let fault = if read == 0 { port.take_fault() } else { Ok(()) };
            let copied = fault.map(|()| port.copy_out(&mut buffer[read..end]));
            port.choose_interrupts(uart);
            copied
        })?;
        read += copied;
        if read > 0 && copied < COPY_BURST {
            break;
        }
        if read == 0 && !masked::<P, _>(|| port.has_byte::<P>()) {
            port.claim.wait::<P>(HAS_BYTE, deadline)?;
        }
    }
    Ok(read)
}

pub fn receive<P: DriverHost>(handle: Handle, byte: &mut SerialByte, timeout: Timeout) -> Result {
    let ((port, uart), deadline) = (find::<P>(handle)?, deadline::<P>(timeout)?);
    loop {
        let arrival = masked::<P, _>(|| {
            let arrival = port.has_byte::<P>().then(|| port.input.pop()).flatten();
            port.choose_interrupts(uart);
            arrival
        });
        if let Some(Arrival { time, value, faults }) = arrival {
            // A whole structure would show a process the kernel's stack, in its padding.
            (byte.time, byte.value, byte.faults) = (time, value, faults);
            return Ok(());
        }
        port.claim.wait::<P>(HAS_BYTE, deadline)?;
    }
}

pub fn statistics<P: DriverHost>(handle: Handle) -> Result<SerialStatistics> {
    let (port, _) = find::<P>(handle)?;
    Ok(masked::<P, _>(|| SerialStatistics {
        received: port.received.get(),
        sent: port.sent.get(),
        overruns: port.overruns.get(),
        damaged: port.damaged.get(),
        unread: port.input.held() as u32,
        unsent: port.output.held() as u32,
    }))
}

#[cfg(test)]
mod tests {
    use super::divisor_for;

    #[test]
    fn a_rate_must_be_within_two_percent_of_one_that_the_port_has() {
        let divisor = |baud| divisor_for(baud, (921_600, 4..65_536));
        assert_eq!([9600, 115_200, 230_400, 15].map(divisor), [96, 8, 4, 61_440].map(Some));
        assert_eq!([113_000, 117_500].map(divisor), [Some(8); 2]);
        assert_eq!([0, 14, 112_000, 118_000, 460_800, u32::MAX].map(divisor), [None; 6]);
    }
}
