use rtos_abi::HandlerKind;

use crate::Result;
use crate::closure::{self, Argument, Target, unpack};
use crate::message::Message;

/// A number from 0 to 15, by which a Linux process calls a real-time handler.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Service(pub u32);

impl Service {
    /// Has `handler` turn each request into its reply. It runs with interrupts masked, as any
    /// handler does, and may capture 16 bytes.
    pub fn attach<F: Fn(&Message) -> Message + Copy + Send + 'static>(
        self,
        handler: F,
    ) -> Result<()> {
        unsafe extern "C-unwind" fn entry<F: Fn(&Message) -> Message + Copy>(
            argument: Argument,
            message: &mut rtos_abi::Message,
        ) {
            // SAFETY: this was attached with an `F`.
            *message = unsafe { unpack::<F>(argument) }(&Message(*message)).0;
        }
        let target = Target(HandlerKind::Service, self.0, 0);
        // SAFETY: `entry` is a `ServiceHandler`.
        unsafe { closure::attach_with(target, entry::<F> as *const _, handler, None) }.into_result()
    }

    /// Frees the number.
    pub fn detach(self) -> Result<()> {
        rtos_abi::zinux_service_detach(self.0).into_result()
    }
}

/// Has the root stage run `function`, when no task is ready. Under Linux it runs in a worker thread,
/// where it may call Linux's own functions and sleep. It may capture 16 bytes. If 32 are waiting
/// already, this fails with [`Full`](crate::Error::Full).
pub fn run(function: impl Fn() + Copy + Send + 'static) -> Result<()> {
    // SAFETY: such a function takes no parameter.
    unsafe { closure::attach(Target(HandlerKind::RootFunction, 0, 0), function, None) }
        .into_result()
}
