//! An app's input, and the `NAME=VALUE` words in it.

use rtos_abi::Error;
use rtos_abi::parameters::Lookups;

use crate::log::ERROR;
use crate::port::Masked;
use crate::{Kernel, Port, Result};

impl<P: Port> Kernel<P> {
    /// Serves `zinux_input`.
    pub fn input(&self) -> &'static [u8] {
        self.app().input.get().unwrap_or_default()
    }

    /// Serves `zinux_parameter`.
    pub fn parameter(&self, wanted: &[u8]) -> Option<&'static [u8]> {
        let (value, Lookups(found)) = Lookups::find(self.input(), wanted);
        let _masked = Masked::<P>::new();
        self.app().parameters_read.update(|read| read | found);
        value
    }

    pub(crate) fn refuse_unread_parameters(&self) -> Result {
        let read = Lookups(self.app().parameters_read.get());
        let Some(name) = read.first_unread(self.input()) else { return Ok(()) };
        self.log_text(
            ERROR,
            format_args!("the app has no parameter called {}", name.escape_ascii()),
        );
        Err(Error::BadArgument)
    }
}
