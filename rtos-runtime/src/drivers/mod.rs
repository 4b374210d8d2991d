//! The real-time drivers: serial ports and I2C buses, the same for every board.
//!
//! A board lists its [`Uart`]s and [`I2cMaster`]s, which only touch registers. The rings, waits and
//! timeouts are here. They use the kernel as an app would, through an interrupt handler, event flags
//! and a mutex. The kernel never calls them, so an image that opens no device links none of this.

mod claim;
mod export;
mod hardware;
#[doc(hidden)]
pub mod i2c;
mod ring;
#[doc(hidden)]
pub mod serial;

use core::ops::Range;

pub use hardware::{Format, I2cMaster, I2cOutcome, Parity, Peripheral, Uart, UartStatus};
use rtos_core::AppId;
#[doc(hidden)]
pub use {export::input, export::output};

use crate::Platform;

type Result<T = ()> = core::result::Result<T, rtos_core::abi::Error>;

/// The most serial ports that a board may list, and the most I2C buses.
pub const MAX_DEVICES: usize = 4;

/// A root stage that offers the drivers.
pub trait DriverHost: Platform {
    /// The drivers' state.
    fn drivers() -> &'static Drivers;

    /// Keeps the root stage's own drivers from a device. False if one of them has it.
    fn take_registers(_physical: Range<usize>) -> bool {
        true
    }

    /// Undoes [`take_registers`](Self::take_registers).
    fn give_back_registers(_physical: Range<usize>) {}
}

/// The state of every port and bus. It starts as zeros, and is apart from the
/// [`System`](crate::System) so that it takes memory only in the images that use it.
pub struct Drivers {
    ports: [serial::Port; MAX_DEVICES],
    buses: [i2c::Bus; MAX_DEVICES],
}

impl Default for Drivers {
    fn default() -> Self {
        Self::new()
    }
}

impl Drivers {
    /// With every device closed.
    pub const fn new() -> Self {
        Self { ports: [const { serial::Port::new() }; _], buses: [const { i2c::Bus::new() }; _] }
    }

    /// The drivers of an image for an ARM board.
    #[cfg(target_arch = "arm")]
    #[inline(always)]
    pub fn of_image() -> &'static Self {
        use crate::arm::OneCore;
        // SAFETY: the state is touched masked, or by the one task that holds a bus's mutex.
        static DRIVERS: OneCore<Drivers> = unsafe { OneCore::new(Drivers::new()) };
        DRIVERS.get()
    }
}

#[cfg(all(target_arch = "arm", feature = "standalone"))]
impl<I: crate::standalone::Image> DriverHost for crate::standalone::Standalone<I> {
    #[inline(always)]
    fn drivers() -> &'static Drivers {
        Drivers::of_image()
    }
}

/// Turns off the devices of an app that has ended, or with `None` those of a kernel that has stopped,
/// and gives them back. The root stage calls this.
pub fn close_devices<P: DriverHost>(app: Option<AppId>) {
    serial::ports::<P>().for_each(|(port, uart)| port.claim.close::<P>(uart, app));
    i2c::buses::<P>().for_each(|(bus, master)| bus.claim.close::<P>(master, app));
}
