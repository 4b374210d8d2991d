//! The masters of the evaluation kit's two I2C buses, which are I2C1 and I2C2.

use core::ops::Range;

use hal_pipeline::Line;
use rtos_runtime::Device;
use rtos_runtime::drivers::{I2cMaster, I2cOutcome, Peripheral};
use tock_registers::interfaces::{Readable, Writeable};
use tock_registers::register_structs;
use tock_registers::registers::ReadWrite;

use crate::clocks::{self, Gate};
use crate::pads::{Connection, READ_BACK};

register_structs! {
    pub Registers {
        (0x00 => _own_address),
        /// IFDR.
        (0x04 => divider: ReadWrite<u16>),
        (0x06 => _gap_1),
        /// I2CR.
        (0x08 => control: ReadWrite<u16>),
        (0x0a => _gap_2),
        /// I2SR. A zero clears a flag.
        (0x0c => status: ReadWrite<u16>),
        (0x0e => _gap_3),
        /// I2DR. While the master receives, a read of it begins the next byte.
        (0x10 => data: ReadWrite<u16>),
        (0x12 => @END),
    }
}

const ADDRESSES: [usize; 2] = [0x021a_0000, 0x021a_4000];

// SAFETY: the addresses are I2C1's and I2C2's.
pub static REGISTERS: [Device<Registers>; 2] =
    unsafe { [Device::at(ADDRESSES[0]), Device::at(ADDRESSES[1])] };

/// The clock and the data of each bus, on the pads of UART4 and UART5, as the evaluation kit has them.
const PADS: [[Connection; 2]; 2] = [
    [open_drain(0xb4, (0x5a4, 1)), open_drain(0xb8, (0x5a8, 2))],
    [open_drain(0xbc, (0x5ac, 2)), open_drain(0xc0, (0x5b0, 2))],
];

const fn open_drain(pad: usize, input: (usize, u32)) -> Connection {
    Connection { pad, mode: 2 | READ_BACK, settings: 0x1b8b0, input: Some(input) }
}

/// What each value of IFDR divides the clock by.
const DIVIDERS: [u16; 64] = [
    30, 32, 36, 42, 48, 52, 60, 72, 80, 88, 104, 128, 144, 160, 192, 240, 288, 320, 384, 480, 576,
    640, 768, 960, 1152, 1280, 1536, 1920, 2304, 2560, 3072, 3840, 22, 24, 26, 28, 32, 36, 40, 44,
    48, 56, 64, 72, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 640, 768, 896, 1024,
    1280, 1536, 1792, 2048,
];

const FAST_MODE_HZ: u32 = 400_000;
/// Above this the clock is low for less time than the standard allows (erratum ERR007805).
const FASTEST_HZ: u32 = 384_000;

/// I2CR.
const RESTART: u16 = 1 << 2;
const NO_ACKNOWLEDGE: u16 = 1 << 3;
const SENDING: u16 = 1 << 4;
/// Setting it makes a start, and clearing it a stop.
const MASTER: u16 = 1 << 5;
const ON_AND_INTERRUPTING: u16 = 0b11 << 6;
/// I2SR.
const WAS_REFUSED: u16 = 1;
const INTERRUPT: u16 = 1 << 1;
const ARBITRATION_LOST: u16 = 1 << 4;
const IS_BUSY: u16 = 1 << 5;
const BYTE_HAS_ENDED: u16 = 1 << 7;

/// The master of bus 0 or 1.
pub struct Master(pub usize);

impl Master {
    fn unit(&self) -> &Registers {
        &REGISTERS[self.0]
    }

    fn command(&self, bits: u16) {
        self.unit().control.set(ON_AND_INTERRUPTING | bits);
    }
}

impl Peripheral for Master {
    fn line(&self) -> Line {
        Line::from_number(68 + self.0 as u16)
    }

    fn registers(&self) -> Range<usize> {
        ADDRESSES[self.0]..ADDRESSES[self.0] + size_of::<Registers>()
    }

    fn turn_on(&self) {
        Gate(2, 6 + 2 * self.0 as u32).open();
        PADS[self.0].iter().for_each(Connection::make);
        self.turn_off();
    }

    fn turn_off(&self) {
        self.unit().status.set(0);
        self.unit().control.set(0);
    }
}

impl I2cMaster for Master {
    fn setting_for(&self, hertz: u32) -> Option<u32> {
        let least = clocks::i2c_hz().div_ceil(hertz.min(FASTEST_HZ));
        let slow_enough = (0..).zip(DIVIDERS).filter(|(_, divider)| u32::from(*divider) >= least);
        let (setting, _) = slow_enough.min_by_key(|(_, divider)| *divider)?;
        (hertz <= FAST_MODE_HZ).then_some(setting)
    }

    fn reset(&self, setting: u32) {
        self.turn_off();
        self.unit().divider.set(setting as u16);
        self.command(0);
    }

    fn is_busy(&self) -> bool {
        self.unit().status.get() & IS_BUSY != 0
    }

    fn start(&self, is_repeated: bool) {
        self.command(MASTER | SENDING | if is_repeated { RESTART } else { 0 });
    }

    fn write(&self, byte: u8) {
        self.unit().data.set(byte.into());
    }

    fn read(&self, is_last: bool) {
        self.command(MASTER | if is_last { NO_ACKNOWLEDGE } else { 0 });
        self.unit().data.get();
    }

    /// QEMU raises no interrupt for a byte that is refused, so that is found when one is overdue.
    fn take_outcome(&self) -> Option<I2cOutcome> {
        let (status, control) = (self.unit().status.get(), self.unit().control.get());
        let refused = BYTE_HAS_ENDED | WAS_REFUSED;
        let is_refused = control & SENDING != 0 && status & refused == refused;
        if status & INTERRUPT != 0 {
            self.unit().status.set(0);
        }
        match status {
            _ if status & ARBITRATION_LOST != 0 => Some(I2cOutcome::ArbitrationLost),
            _ if is_refused => Some(I2cOutcome::NotAcknowledged),
            _ => (status & INTERRUPT != 0).then_some(I2cOutcome::Done),
        }
    }

    /// Turning to send first keeps the read from beginning another byte, as in Linux's `i2c-imx.c`.
    fn take_byte(&self) -> u8 {
        self.command(MASTER | SENDING);
        self.unit().data.get() as u8
    }

    fn stop(&self) {
        self.command(0);
    }
}
