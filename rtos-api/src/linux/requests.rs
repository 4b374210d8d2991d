use crate::Result;
use crate::handler::{Argument, pack, store, unpack};
use crate::message::Message;

/// A number from 0 to 15, by which a Linux process calls a real-time handler.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Service(pub u32);

impl Service {
    /// Has `handler` turn each request into its reply. It runs with interrupts masked, as any
    /// handler does, and may capture one word.
    pub fn attach<F: Fn(&Message) -> Message + Copy + Send + 'static>(
        self,
        handler: F,
    ) -> Result<()> {
        unsafe extern "C-unwind" fn serve<F: Fn(&Message) -> Message>(
            argument: Argument,
            message: &mut rtos_abi::Message,
        ) {
            // SAFETY: the argument holds an `F`.
            *message = unsafe { unpack::<F>(argument) }(&Message(*message)).0;
        }
        // SAFETY: the closure is `'static`, and may run in another context.
        unsafe { rtos_abi::zinux_service_attach(self.0, serve::<F>, store(handler)) }.into_result()
    }

    /// Frees the number.
    pub fn detach(self) -> Result<()> {
        rtos_abi::zinux_service_detach(self.0).into_result()
    }
}

/// Has the root stage run `function`, when no task is ready. Under Linux it runs in a worker thread,
/// where it may call Linux's own functions and sleep. It may capture one word. If 32 are waiting
/// already, this fails with [`Full`](crate::Error::Full).
pub fn run(function: impl Fn() + Copy + Send + 'static) -> Result<()> {
    let (function, argument) = pack(function);
    // SAFETY: the closure is `'static`, and may run in another context.
    unsafe { rtos_abi::zinux_run_in_root(function, argument) }.into_result()
}
