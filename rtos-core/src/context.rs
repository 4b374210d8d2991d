//! How the apps' code is entered, left and resumed.

use core::cell::Cell;
use core::ffi::c_void;
use core::mem::MaybeUninit;

use rtos_abi::{Handler, MAX_ARGUMENT_BYTES, TaskEntry};

use crate::port::Masked;
use crate::task::TaskRef;
use crate::{Contexts, Kernel, Port};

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

/// The code of an alarm or a line.
#[derive(Clone, Copy)]
pub struct Callback(Handler, MaybeUninit<*mut c_void>);

impl Callback {
    /// # Safety
    /// It must be sound to call `handler(argument)` from an interrupt, while the kernel keeps it.
    pub unsafe fn new(handler: Handler, argument: MaybeUninit<*mut c_void>) -> Self {
        Self(handler, argument)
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
        if let Some(entry) = birthright.entry.take() {
            // SAFETY: `Code::new`'s caller vouched for one call, and `take` allows no second.
            unsafe { entry(birthright.argument.as_ptr().cast_mut().cast()) };
        }
        kernel.exit(task)
    }

    /// Runs a handler, masked. Handlers never nest.
    #[inline(always)]
    pub(crate) fn run_handler(&self, callback: Option<Callback>) {
        if let Some(Callback(handler, argument)) = callback {
            self.in_handler.set(true);
            // SAFETY: `Callback::new`'s caller vouched for this.
            unsafe { handler(argument) };
            self.in_handler.set(false);
        }
    }

    /// Runs `next`, which is not the running context, and returns when this one is run again.
    #[inline(always)]
    pub(crate) fn switch_to(&self, next: Option<TaskRef>) {
        let context = |task: Option<TaskRef>| task.map_or(&self.root_context, |task| &task.context);
        let previous = self.running.replace(next);
        // SAFETY: `next` is not running, so its context was made by `load` or saved by the switch
        // that left it. The root stage's was saved by the switch to the first task.
        unsafe { P::Cpu::switch(context(previous), context(next)) }
    }
}
