//! Attaches a handler of any kind, with a copy of what its closure has captured.

use core::ffi::c_void;
use core::mem::{MaybeUninit, transmute};

use rtos_abi::{Error, Handle, Handler, HandlerKind, ServiceHandler, TrapHandler};

use super::Kernel;
use crate::base::Result;
use crate::base::callback::Callback;
use crate::base::port::{Port, Route};

impl<P: Port> Kernel<P> {
    /// Returns the handle of an alarm, and otherwise 0. Inlined, it links only the kind that is asked for.
    ///
    /// # Safety
    /// As for `zinux_closure_attach`.
    #[inline(always)]
    pub unsafe fn attach_closure(
        &'static self,
        (kind, number, options): (u32, u32, u32),
        handler: *const c_void,
        captures: &[MaybeUninit<u8>],
    ) -> Result<Handle> {
        use HandlerKind::*;
        macro_rules! callback {
            ($type:ty) => {
                // SAFETY: the caller vouches for the handler's type, and for calling it with the captures.
                unsafe { transmute::<*const c_void, Option<$type>>(handler).and_then(|it| Callback::capturing(it, captures)) }
                    .ok_or(Error::BadArgument)?
            };
        }
        let kinds = [Alarm, Line, SharedLine, FastLine, Pin, Service, Trap, RootFunction];
        match kinds.get(kind as usize) {
            Some(Alarm) => return self.create_alarm(callback!(Handler)),
            Some(Line) => self.attach(number, Route::Own, callback!(Handler))?,
            Some(SharedLine) => self.attach(number, Route::Shared, callback!(Handler))?,
            Some(FastLine) => self.attach(number, Route::Fast, callback!(Handler))?,
            Some(Pin) => self.attach_pin(number, options, callback!(Handler))?,
            Some(Service) => self.attach_service(number, callback!(ServiceHandler))?,
            Some(Trap) => self.attach_trap(callback!(TrapHandler)),
            Some(RootFunction) => self.queue_function(callback!(Handler))?,
            _ => return Err(Error::BadArgument),
        }
        Ok(0)
    }
}
