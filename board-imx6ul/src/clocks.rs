//! The clock controller: the gates and the rates of the drivers' devices.
//!
//! The bits are those that Linux's `clk-imx6ul.c` uses.

use rtos_runtime::Device;
use tock_registers::interfaces::{Readable, Writeable};
use tock_registers::register_structs;
use tock_registers::registers::{ReadOnly, ReadWrite};

register_structs! {
    pub Registers {
        (0x00 => _sources),
        /// CSCMR1.
        (0x1c => peripheral_clock: ReadOnly<u32>),
        (0x20 => _multiplexers),
        /// CSCDR1.
        (0x24 => uart_clock: ReadOnly<u32>),
        (0x28 => _dividers),
        /// CCGR0 to CCGR6, with two bits for each gate.
        (0x68 => gates: [ReadWrite<u32>; 7]),
        (0x84 => @END),
    }
}

// SAFETY: the address is the CCM's.
pub static REGISTERS: Device<Registers> = unsafe { Device::at(0x020c_4000) };

const OSCILLATOR_HZ: u32 = 24_000_000;

/// The number of a CCGR register, and the lower of a gate's two bits.
#[derive(Clone, Copy)]
pub struct Gate(pub usize, pub u32);

impl Gate {
    /// Linux closes the gates of the devices that it has no driver for. It changes these registers
    /// stalled, so only the root stage may call this.
    pub fn open(self) {
        let register = &REGISTERS.gates[self.0];
        register.set(register.get() | 0b11 << self.1);
    }
}

/// Both registers have a divider in bits 0 to 5, and choose the oscillator with bit 6.
fn rate(register: &ReadOnly<u32>, other_source_hz: u32) -> u32 {
    let setting = register.get();
    let source = if setting & 1 << 6 != 0 { OSCILLATOR_HZ } else { other_source_hz };
    source / ((setting & 0x3f) + 1)
}

/// The UARTs' clock, whose other source is a sixth of the USB PLL.
pub fn uart_hz() -> u32 {
    rate(&REGISTERS.uart_clock, 80_000_000)
}

/// The I2C masters' clock. Its other source is the peripheral bus, which is taken to be at its usual rate.
pub fn i2c_hz() -> u32 {
    rate(&REGISTERS.peripheral_clock, 66_000_000)
}
