//! Functions that apps hand to the kernel.

use core::cell::Cell;
use core::ffi::c_void;
use core::mem::MaybeUninit;

use rtos_abi::{
    Handler, MAX_ARGUMENT_BYTES, Message, ServiceHandler, TaskEntry, Trap, TrapHandler,
};

use super::port::{Contexts, SavedContext};

/// The code of a handler, and its argument.
#[derive(Clone, Copy)]
pub struct Callback<F = Handler>(F, MaybeUninit<*mut c_void>);

/// The handler of a service.
pub type ServiceCallback = Callback<ServiceHandler>;
/// The handler of an app's traps.
pub type TrapCallback = Callback<TrapHandler>;

impl<F> Callback<F> {
    /// # Safety
    /// It must be sound to call `handler` with `argument`, as the call that takes them says.
    pub unsafe fn new(handler: F, argument: MaybeUninit<*mut c_void>) -> Self {
        Self(handler, argument)
    }
}

impl Callback {
    #[inline(always)]
    pub(crate) fn call(&self) {
        // SAFETY: `new`'s caller vouched for this.
        unsafe { (self.0)(self.1) }
    }

    /// Calls it with a way back in `guard`, in case it faults.
    #[inline(always)]
    pub(crate) fn call_guarded<C: Contexts>(&self, guard: &SavedContext) {
        // SAFETY: `new`'s caller vouched for this.
        unsafe { C::call_guarded(self.1, self.0, guard) }
    }
}

impl ServiceCallback {
    pub(crate) fn call(&self, message: &mut Message) {
        // SAFETY: `new`'s caller vouched for this.
        unsafe { (self.0)(self.1, message) }
    }
}

impl TrapCallback {
    /// True if the task is to go on.
    pub(crate) fn call(&self, trap: &mut Trap) -> bool {
        // SAFETY: `new`'s caller vouched for this.
        unsafe { (self.0)(self.1, trap) }
    }
}

/// A task's code and argument, which the caller of `zinux_task_spawn` has vouched for.
pub struct Code<'a> {
    entry: TaskEntry,
    argument: &'a [MaybeUninit<u8>],
}

impl<'a> Code<'a> {
    /// `None` if the argument is too large.
    ///
    /// # Safety
    /// It must be sound to call `entry` once, in another task, on a copy of `argument`.
    pub unsafe fn new(entry: TaskEntry, argument: &'a [MaybeUninit<u8>]) -> Option<Self> {
        (argument.len() <= MAX_ARGUMENT_BYTES).then_some(Self { entry, argument })
    }
}

/// The kernel's copy of a [`Code`].
#[repr(C, align(8))]
pub struct EntryPoint {
    argument: [Cell<MaybeUninit<u8>>; MAX_ARGUMENT_BYTES],
    /// It is taken by the one call that was vouched for.
    entry: Cell<Option<TaskEntry>>,
    address: Cell<usize>,
}

impl EntryPoint {
    pub fn load(&self, code: Code<'_>) {
        self.entry.set(Some(code.entry));
        self.address.set(code.entry as usize);
        self.argument.iter().zip(code.argument).for_each(|(to, byte)| to.set(*byte));
    }

    pub fn call(&self) {
        if let Some(entry) = self.entry.take() {
            // SAFETY: `Code::new`'s caller vouched for one call.
            unsafe { entry(self.argument.as_ptr().cast_mut().cast()) };
        }
    }

    /// Where the code starts, for messages.
    pub fn address(&self) -> usize {
        self.address.get()
    }
}
