//! Reading the clock, and the time of day.

use crate::port::Masked;
use crate::{Kernel, Port};

impl<P: Port> Kernel<P> {
    /// Serves `zinux_now`.
    #[inline]
    pub fn now(&self) -> u64 {
        let _masked = Masked::<P>::new();
        self.clock()
    }

    /// Serves `zinux_time_of_day`.
    pub fn time_of_day(&self) -> u64 {
        let _masked = Masked::<P>::new();
        self.epoch.get().wrapping_add(self.clock())
    }

    /// Serves `zinux_set_time_of_day`.
    pub fn set_time_of_day(&self, time: u64) {
        let _masked = Masked::<P>::new();
        self.epoch.set(time.wrapping_sub(self.clock()));
    }
}
