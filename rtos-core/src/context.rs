//! How the apps' code is entered, left and resumed.

use core::cell::Cell;
use core::ffi::c_void;
use core::mem::MaybeUninit;

use rtos_abi::{
    Handler, MAX_ARGUMENT_BYTES, Message, ServiceHandler, TaskEntry, Trap, TrapHandler,
};

use crate::port::{Masked, SavedContext};
use crate::task::TaskRef;
use crate::{AppId, Contexts, Kernel, Port};

/// A task's code and argument, which the caller of `zinux_task_spawn` has vouched for.
pub(crate) struct Code<'a> {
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

/// The code of a handler, and its argument.
#[derive(Clone, Copy)]
pub struct Callback<F = Handler>(F, MaybeUninit<*mut c_void>);

/// That of a service.
pub type ServiceCallback = Callback<ServiceHandler>;
/// That of an app's traps.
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
}

/// Whose handler is running, if any, and what has become of it. One word, since every interrupt pays.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Handling(u32);

impl Handling {
    pub const NONE: Self = Self(0);
    const BEGUN: u32 = 1 << 8;
    pub const PASSED_ON: u32 = 1 << 9;
    pub const FAULTED: u32 = 1 << 10;

    pub fn by(app: AppId) -> Self {
        Self(Self::BEGUN | u32::from(app))
    }

    pub fn app(self) -> AppId {
        self.0 as AppId
    }

    pub fn with(self, news: u32) -> Self {
        Self(self.0 | news)
    }

    #[inline(always)]
    pub fn is_uneventful(self) -> bool {
        self.0 < Self::PASSED_ON
    }
}

/// The kernel's copy of a [`Code`].
#[repr(C, align(8))]
pub(crate) struct Birthright {
    argument: [Cell<MaybeUninit<u8>>; MAX_ARGUMENT_BYTES],
    entry: Cell<Option<TaskEntry>>,
}

impl Birthright {
    pub const fn new() -> Self {
        Self { argument: [const { Cell::new(MaybeUninit::new(0)) }; _], entry: Cell::new(None) }
    }
}

impl<P: Port> Kernel<P> {
    /// Gives an embryo its code. Only its maker touches an embryo, so the copy runs unmasked.
    pub(crate) fn load(&'static self, embryo: TaskRef, code: Code<'_>) {
        let birthright = &self.birthrights[embryo.slot()];
        birthright.entry.set(Some(code.entry));
        birthright.argument.iter().zip(code.argument).for_each(|(to, byte)| to.set(*byte));
        // SAFETY: the slot was free, and the kernel never switches to a task that has ended.
        unsafe { P::Cpu::clear_stack(embryo.slot()) };

        let _masked = Masked::<P>::new();
        let kernel = core::ptr::from_ref(self).expose_provenance();
        // SAFETY: as above.
        embryo.context.set(unsafe { P::Cpu::new_context(embryo.slot(), Self::run_task, kernel) });
    }

    extern "C-unwind" fn run_task(kernel: usize) -> ! {
        // SAFETY: `load` passed a `&'static Self`.
        let kernel: &Self = unsafe { &*core::ptr::with_exposed_provenance(kernel) };
        let Some(task) = kernel.running.get() else { unreachable!() };
        let birthright = &kernel.birthrights[task.slot()];
        // SAFETY: a new stack has no masked section on it.
        unsafe { P::Cpu::unmask() };
        if let Some(entry) = birthright.entry.get() {
            // SAFETY: `Code::new`'s caller vouched for one call, and a context starts once.
            unsafe { entry(birthright.argument.as_ptr().cast_mut().cast()) };
        }
        kernel.exit(task)
    }

    /// The address of a task's code.
    pub(crate) fn entry_of(&self, task: TaskRef) -> usize {
        self.birthrights[task.slot()].entry.get().map_or(0, |entry| entry as usize)
    }

    /// Runs a handler, masked, and says whether it returned. Handlers never nest.
    #[inline(always)]
    fn guard_handler(&self, app: AppId, body: impl FnOnce()) -> bool {
        self.handling.set(Handling::by(app));
        P::Cpu::guarded(&self.handler_guard, body);
        self.judge_handler(self.handling.replace(Handling::NONE)).is_some()
    }

    /// Whether the handler passed its interrupt on. `None` if it faulted.
    pub(crate) fn run_handler(&self, callback: Callback, app: AppId) -> Option<bool> {
        self.judge_handler(self.call_handler(callback, Handling::by(app)))
    }

    /// What it returns is for [`judge_handler`](Self::judge_handler), unless it is uneventful.
    #[inline(always)]
    pub(crate) fn call_handler(&self, callback: Callback, handling: Handling) -> Handling {
        self.handling.set(handling);
        // SAFETY: `Callback::new`'s caller vouched for this.
        unsafe { P::Cpu::call_guarded(callback.1, callback.0, &self.handler_guard) };
        self.handling.replace(Handling::NONE)
    }

    pub(crate) fn judge_handler(&self, Handling(news): Handling) -> Option<bool> {
        if news & Handling::FAULTED != 0 {
            self.report_abandoned("a handler");
            return None;
        }
        Some(news & Handling::PASSED_ON != 0)
    }

    #[inline(always)]
    pub(crate) fn is_in_handler(&self) -> bool {
        self.handling.get() != Handling::NONE
    }

    pub(crate) fn run_service_handler(
        &self,
        callback: ServiceCallback,
        app: AppId,
        message: &mut Message,
    ) -> bool {
        // SAFETY: `Callback::new`'s caller vouched for this.
        self.guard_handler(app, || unsafe { (callback.0)(callback.1, message) })
    }

    pub(crate) fn run_trap_handler(&self, callback: TrapCallback, trap: &mut Trap) -> bool {
        let mut goes_on = false;
        // SAFETY: `Callback::new`'s caller vouched for this.
        self.guard_handler(self.app_id(), || goes_on = unsafe { (callback.0)(callback.1, trap) });
        goes_on
    }

    /// Serves `zinux_trap_attach`.
    pub fn attach_trap(&self, callback: TrapCallback) {
        let _masked = Masked::<P>::new();
        self.app().trap.set(Some(callback));
    }

    /// Runs an app's function in the root stage, unmasked, and says whether it returned.
    pub(crate) fn guard_in_root(&self, guard: &SavedContext, body: impl FnOnce()) -> bool {
        let has_returned = P::Cpu::guarded(guard, body);
        guard.set(0);
        // SAFETY: any critical section that the function was in has been abandoned with it.
        unsafe { P::Cpu::unmask() };
        has_returned
    }

    /// `guard` is what `blame` has just named.
    pub(crate) fn abandon(&self, guard: &SavedContext) -> ! {
        // SAFETY: `blame` names only a guard that the running code is under.
        unsafe { P::Cpu::abandon(guard) }
    }

    /// Runs `next`, which is not the running context, and returns when this one is run again.
    #[inline(always)]
    pub(crate) fn switch_to(&self, next: Option<TaskRef>) {
        let running = self.running.get();
        self.switch_contexts(self.context_of(running), next);
        if running.is_none() {
            P::resume_root();
        }
    }

    /// The same, for a caller that knows which task is running.
    #[inline(always)]
    pub(crate) fn switch_from(&self, running: TaskRef, next: Option<TaskRef>) {
        self.switch_contexts(&running.context, next);
    }

    #[inline(always)]
    fn context_of(&self, task: Option<TaskRef>) -> &SavedContext {
        task.map_or(&self.root_context, |task| &task.context)
    }

    #[inline(always)]
    fn switch_contexts(&self, running: &SavedContext, next: Option<TaskRef>) {
        self.running.set(next);
        // SAFETY: `next` is not running, so its context was made by `load` or saved by the switch
        // that left it. The root stage's was saved by the switch to the first task.
        unsafe { P::Cpu::switch(running, self.context_of(next)) }
    }
}
