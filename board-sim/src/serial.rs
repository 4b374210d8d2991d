//! The simulated serial port. Bytes take their time on the line, and each FIFO holds 16.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ops::Range;

use hal_pipeline::Line;
use rtos_core::abi::SERIAL_OVERRUN;
use rtos_runtime::drivers::{Format, Peripheral, Uart, UartStatus};

use crate::clock;

const FIFO_BYTES: usize = 16;
/// With this clock, a divisor is the length of a bit in nanoseconds.
const CLOCK: u32 = 1_000_000_000;
const DIVISORS: Range<u32> = CLOCK / 4_000_000..CLOCK / 50 + 1;

/// A byte that the far end will send.
#[derive(Clone, Copy)]
pub struct Incoming {
    /// When its start bit comes, unless an earlier byte still has the line.
    pub start: u64,
    pub value: u8,
    pub faults: u8,
}

#[derive(Default)]
struct State {
    /// The length of a character, while the port is on.
    character: Option<u64>,
    data_mask: u8,
    on_byte: bool,
    on_room: bool,
    incoming: VecDeque<Incoming>,
    /// When the last of those ended.
    last_arrival: u64,
    received: VecDeque<(u8, u8)>,
    has_lost_bytes: bool,
    /// The bytes in the transmitter, and when each will have left.
    sending: VecDeque<(u64, u8)>,
    output: Vec<u8>,
}

thread_local!(static STATE: RefCell<State> = RefCell::default());

impl State {
    fn next_arrival(&self) -> Option<u64> {
        Some(self.incoming.front()?.start.max(self.last_arrival).saturating_add(self.character?))
    }

    fn arrive(&mut self, Incoming { value, faults, .. }: Incoming) {
        if self.received.len() == FIFO_BYTES {
            self.has_lost_bytes = true;
            return;
        }
        let overrun = if std::mem::take(&mut self.has_lost_bytes) { SERIAL_OVERRUN } else { 0 };
        self.received.push_back((value & self.data_mask, faults | overrun));
    }
}

pub struct Port;

impl Port {
    pub const LINE: Line = Line::new(30);

    pub fn reset(mut incoming: Vec<Incoming>) {
        incoming.sort_by_key(|byte| byte.start);
        STATE.set(State { incoming: incoming.into(), ..State::default() });
    }

    /// When a byte next ends, in either direction.
    pub fn next_event() -> Option<u64> {
        STATE.with_borrow(|it| {
            it.next_arrival().into_iter().chain(it.sending.front().map(|(end, _)| *end)).min()
        })
    }

    /// Catches up with the clock.
    pub fn advance() {
        STATE.with_borrow_mut(|it| {
            while let Some(end) = it.next_arrival().filter(|end| *end <= clock::now())
                && let Some(byte) = it.incoming.pop_front()
            {
                it.last_arrival = end;
                it.arrive(byte);
            }
            while let Some((_, byte)) = it.sending.pop_front_if(|(end, _)| *end <= clock::now()) {
                it.output.push(byte);
            }
        });
    }

    pub fn is_asserted() -> bool {
        STATE.with_borrow(|it| {
            (it.on_byte && !it.received.is_empty())
                || (it.on_room && it.sending.len() <= FIFO_BYTES / 2)
        })
    }

    /// All that has left the port.
    pub fn take_output() -> Vec<u8> {
        STATE.with_borrow_mut(|it| std::mem::take(&mut it.output))
    }
}

impl Peripheral for Port {
    fn line(&self) -> Line {
        Self::LINE
    }

    fn registers(&self) -> Range<usize> {
        0..0
    }

    /// A simulation opens the port once, and starts with it reset.
    fn turn_on(&self) {}

    fn turn_off(&self) {
        STATE.with_borrow_mut(|it| (it.character, it.on_byte, it.on_room) = (None, false, false));
    }
}

impl Uart for Port {
    fn divisors(&self) -> (u32, Range<u32>) {
        (CLOCK, DIVISORS)
    }

    fn configure(&self, divisor: u32, format: Format) {
        STATE.with_borrow_mut(|it| {
            it.character = Some(u64::from(divisor) * u64::from(format.bits()));
            it.data_mask = u8::MAX >> (8 - format.data_bits);
        });
    }

    fn set_interrupts(&self, on_byte: bool, on_room: bool) {
        STATE.with_borrow_mut(|it| (it.on_byte, it.on_room) = (on_byte, on_room));
    }

    fn status(&self) -> UartStatus {
        STATE.with_borrow(|it| UartStatus {
            has_byte: !it.received.is_empty(),
            room: (FIFO_BYTES - it.sending.len()) as u8,
            is_idle: it.sending.is_empty(),
            faults: 0,
        })
    }

    fn read(&self) -> (u8, u8) {
        STATE.with_borrow_mut(|it| it.received.pop_front()).expect("the driver saw a byte")
    }

    fn write(&self, byte: u8) {
        STATE.with_borrow_mut(|it| {
            assert!(it.sending.len() < FIFO_BYTES, "the driver saw room");
            let start = it.sending.back().map_or(clock::now(), |(end, _)| *end);
            let end = start + it.character.expect("the port is on");
            it.sending.push_back((end, byte & it.data_mask));
        });
    }
}
