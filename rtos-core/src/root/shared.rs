//! Named memory that the root stage can map.

use rtos_abi::{Error, MAX_SHARED_BYTES, MAX_SHARED_NAME_BYTES};

use crate::port::Masked;
use crate::{Kernel, Port, Result};

impl<P: Port> Kernel<P> {
    /// Serves `zinux_shared_create`.
    pub fn create_shared(&'static self, name: &[u8], bytes: usize) -> Result<*mut u8> {
        Masked::<P>::new().refuse_nested()?;
        if !self.is_in_start_function() {
            return Err(Error::WrongContext);
        }
        let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-".contains(byte);
        if !(1..=MAX_SHARED_NAME_BYTES).contains(&name.len()) || !name.iter().all(is_plain) {
            return Err(Error::BadName);
        }
        if !(1..=MAX_SHARED_BYTES).contains(&bytes) {
            return Err(Error::BadArgument);
        }
        // What the root stage does now is its own business, faults included.
        let guard = self.start_guard.replace(0);
        let shared = P::share_memory(name, bytes, self.app_id());
        self.start_guard.set(guard);
        shared.unwrap_or_else(|| {
            let memory = {
                let _masked = Masked::<P>::new();
                self.arena.allocate(bytes).ok_or(Error::NoMemory)?
            };
            memory.clear();
            Ok(memory.address(0))
        })
    }
}
