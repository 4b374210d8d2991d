//! Functions that apps hand to the kernel.

use core::cell::Cell;
use core::ffi::c_void;
use core::mem::MaybeUninit;

use rtos_abi::{
    Handler, MAX_ARGUMENT_BYTES, MAX_CAPTURE_BYTES, Message, ServiceHandler, TaskEntry, Trap,
    TrapHandler,
};

use super::port::{Contexts, SavedContext};

type Argument = MaybeUninit<*mut c_void>;

/// What a handler's closure has captured.
pub type Captures = [Argument; MAX_CAPTURE_BYTES / size_of::<Argument>()];

/// The code of a handler, and its data.
#[derive(Clone, Copy)]
pub struct Callback<F = Handler> {
    handler: F,
    captures: Captures,
    /// The size of the captures. As a `bool` it would keep `None` from being all zeros.
    bytes: usize,
}

/// A [`Callback`] whose argument has been worked out, so that a line's interrupt need not.
#[derive(Clone, Copy)]
pub struct ReadyCallback(Handler, Argument);

/// The handler of a service.
pub type ServiceCallback = Callback<ServiceHandler>;
/// The handler of an app's traps.
pub type TrapCallback = Callback<TrapHandler>;

impl<F> Callback<F> {
    /// # Safety
    /// It must be sound to call `handler` with `argument`, as the call that takes them says.
    pub unsafe fn new(handler: F, argument: MaybeUninit<*mut c_void>) -> Self {
        let mut captures: Captures = [MaybeUninit::uninit(); _];
        captures[0] = argument;
        Self { handler, captures, bytes: size_of::<Argument>() }
    }

    /// `None` if there are too many bytes.
    ///
    /// # Safety
    /// As for `zinux_closure_attach`.
    #[inline(always)]
    pub(crate) unsafe fn capturing(handler: F, bytes: &[MaybeUninit<u8>]) -> Option<Self> {
        let mut captures: Captures = [MaybeUninit::uninit(); _];
        if bytes.len() > MAX_CAPTURE_BYTES {
            return None;
        }
        // SAFETY: the bytes fit.
        unsafe { bytes.as_ptr().copy_to(captures.as_mut_ptr().cast(), bytes.len()) };
        Some(Self { handler, captures, bytes: bytes.len() })
    }

    /// Whether the handler's argument is the address of the captures, and not their first word.
    #[inline(always)]
    fn is_by_address(&self) -> bool {
        self.bytes > size_of::<Argument>()
    }

    /// The handler's argument, given where a copy of the captures is.
    #[inline(always)]
    fn argument(&self, copy: *const Captures) -> Argument {
        if self.is_by_address() {
            MaybeUninit::new(copy.cast_mut().cast())
        } else {
            self.captures[0]
        }
    }
}

impl Callback {
    pub(crate) fn call(&self) {
        // SAFETY: the callback's maker vouched for this.
        unsafe { (self.handler)(self.argument(&self.captures)) }
    }

    /// Calls it with a way back in `guard`, in case it faults.
    #[inline(always)]
    pub(crate) fn call_guarded<C: Contexts>(&self, guard: &SavedContext) {
        ReadyCallback(self.handler, self.argument(&self.captures)).call_guarded::<C>(guard);
    }

    /// Puts the captures in `room`, which must keep them for as long as the result is used.
    pub(crate) fn ready_in(&self, room: &'static Cell<Captures>) -> ReadyCallback {
        if self.is_by_address() {
            room.set(self.captures);
        }
        ReadyCallback(self.handler, self.argument(room.as_ptr()))
    }
}

impl ReadyCallback {
    #[inline(always)]
    pub fn call(&self) {
        // SAFETY: the callback's maker vouched for this.
        unsafe { (self.0)(self.1) }
    }

    /// Calls it with a way back in `guard`, in case it faults.
    #[inline(always)]
    pub fn call_guarded<C: Contexts>(&self, guard: &SavedContext) {
        // SAFETY: the callback's maker vouched for this.
        unsafe { C::call_guarded(self.1, self.0, guard) }
    }
}

impl ServiceCallback {
    pub(crate) fn call(&self, message: &mut Message) {
        // SAFETY: the callback's maker vouched for this.
        unsafe { (self.handler)(self.argument(&self.captures), message) }
    }
}

impl TrapCallback {
    /// True if the task is to go on.
    pub(crate) fn call(&self, trap: &mut Trap) -> bool {
        // SAFETY: the callback's maker vouched for this.
        unsafe { (self.handler)(self.argument(&self.captures), trap) }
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
