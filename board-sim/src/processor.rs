//! The simulated processor: an interrupt mask, and a coroutine for each task.
//!
//! A coroutine can only suspend to whoever resumed it. So the root stage's switch is a loop that
//! resumes one task after another, until a task names the root stage as next.

use std::cell::{Cell, RefCell};

use corosensei::stack::{DefaultStack, Stack};
use corosensei::{Coroutine, CoroutineResult, Yielder};
use hal_pipeline::{Controller, Cpu};
use rtos_core::config::TASKS;
use rtos_core::{Contexts, SavedContext};

use crate::devices::Devices;
use crate::hang;

/// Host code needs far more than the target's, and a panic's backtrace more still.
const STACK_BYTES: usize = 1 << 20;

/// The search for a stack's deepest use ends at this many zeros in a row, since reading all is slow.
const UNUSED_RUN_BYTES: usize = 64 << 10;

/// The root stage's context. A task's context is its slot plus one.
const ROOT: usize = 0;

/// A task suspends with the context that is to run next.
type Task = Coroutine<(), usize, ()>;

thread_local!(static PROCESSOR: Cell<Option<&'static Processor>> = const { Cell::new(None) });

pub struct Processor {
    masked: Cell<bool>,
    /// Takes one interrupt. It is called masked.
    vector: fn(),
    tasks: Vec<RefCell<Option<Task>>>,
    /// The address just past each task's stack.
    stack_tops: Vec<Cell<usize>>,
    /// That of the running task, or 0 in the root stage.
    running_stack_top: Cell<usize>,
    /// How the running task suspends. The yielder lives on that task's stack.
    yielder: Cell<Option<*const Yielder<(), usize>>>,
}

impl Processor {
    /// Gives this thread a processor. It is leaked, since a task that hangs or panics still borrows it.
    pub fn power_on(vector: fn()) {
        PROCESSOR.set(Some(Box::leak(Box::new(Self {
            masked: Cell::new(false),
            vector,
            tasks: (0..TASKS).map(|_| RefCell::new(None)).collect(),
            stack_tops: vec![Cell::new(0); TASKS],
            running_stack_top: Cell::new(0),
            yielder: Cell::new(None),
        }))));
    }

    pub fn power_off() {
        PROCESSOR.set(None);
    }

    pub fn is_on() -> bool {
        PROCESSOR.get().is_some()
    }

    fn current() -> &'static Self {
        PROCESSOR.get().expect("kernel calls work only inside a simulation, on its own thread")
    }

    /// Lets time pass until a device interrupts. False if none ever will.
    pub fn wait_for_interrupt() -> bool {
        let will_come = Devices::skip_to_next_interrupt();
        Self::set_masked(false);
        will_come
    }

    /// Unmasking takes the interrupts that are waiting, as on a board.
    pub fn set_masked(masked: bool) {
        let processor = Self::current();
        while !masked && Devices::asserted() != 0 && !std::thread::panicking() {
            processor.masked.set(true);
            (processor.vector)();
        }
        processor.masked.set(masked);
    }

    /// Unmasks without looking for interrupts. The vector does this before it runs the root stage.
    pub fn clear_mask() {
        Self::current().masked.set(false);
    }

    /// Frees the stacks, once no task will run again.
    pub fn free_stacks() {
        Self::current().tasks.iter().for_each(Self::discard);
    }

    /// As on a board, the values on an ended task's stack are forgotten and not dropped.
    fn discard(slot: &RefCell<Option<Task>>) {
        if let Some(mut task) = slot.take() {
            // SAFETY: a task's code is `'static`, so nothing outside borrows from its stack. The
            // manual's page on safety has the exception, which is a value pinned there.
            unsafe { task.force_reset() };
        }
    }
}

impl Cpu for Processor {
    fn masked<R>(body: impl FnOnce() -> R) -> R {
        let was_masked = Self::mask();
        let result = body();
        Self::set_masked(was_masked);
        result
    }
}

// SAFETY: a processor belongs to one thread, and interrupts come only on unmasking.
unsafe impl Contexts for Processor {
    const CONTAINS_FAULTS: bool = false;

    type Mask = bool;

    fn mask() -> bool {
        hang::leave_if_hung();
        Self::current().masked.replace(true)
    }

    unsafe fn restore(was_masked: bool) {
        Self::set_masked(was_masked);
    }

    fn was_masked(mask: bool) -> bool {
        mask
    }

    unsafe fn unmask() {
        Self::set_masked(false);
    }

    fn spin() {
        assert!(Self::wait_for_interrupt(), "a task works for ever");
    }

    unsafe fn new_context(
        slot: usize,
        entry: extern "C-unwind" fn(usize) -> !,
        argument: usize,
    ) -> usize {
        let processor = Self::current();
        Self::discard(&processor.tasks[slot]);
        let stack = DefaultStack::new(STACK_BYTES).expect("no memory for a task's stack");
        processor.stack_tops[slot].set(stack.base().get());
        let task = Task::with_stack(stack, move |yielder, ()| {
            processor.yielder.set(Some(yielder));
            entry(argument)
        });
        processor.tasks[slot].replace(Some(task));
        slot + 1
    }

    /// Each task gets a new stack, which is all zeros.
    unsafe fn clear_stack(_slot: usize) {}

    fn stack_use(slot: usize) -> (usize, usize) {
        let top = Self::current().stack_tops[slot].get();
        let mut lowest_used = top;
        for address in (top - STACK_BYTES..top).step_by(8).rev() {
            // SAFETY: the kernel asks only of a task that exists, and the word is on its stack.
            if unsafe { std::ptr::with_exposed_provenance::<u64>(address).read_volatile() } != 0 {
                lowest_used = address;
            } else if lowest_used - address > UNUSED_RUN_BYTES {
                break;
            }
        }
        (top - lowest_used, STACK_BYTES)
    }

    fn is_on_stack(address: usize) -> bool {
        let top = Self::current().running_stack_top.get();
        (top.saturating_sub(STACK_BYTES)..top).contains(&address)
    }

    fn guarded(_guard: &SavedContext, body: impl FnOnce()) -> bool {
        body();
        true
    }

    unsafe fn abandon(_guard: &SavedContext) -> ! {
        unreachable!("the simulator contains no fault")
    }

    unsafe fn switch(_from: &SavedContext, to: &SavedContext) {
        let processor = Self::current();
        let mut next = to.get();
        if let Some(yielder) = processor.yielder.take() {
            // SAFETY: the yielder is the running task's, and lives as long as the task.
            unsafe { &*yielder }.suspend(next);
            return processor.yielder.set(Some(yielder));
        }
        while next != ROOT {
            processor.running_stack_top.set(processor.stack_tops[next - 1].get());
            let mut task = processor.tasks[next - 1].borrow_mut();
            match task.as_mut().map(|task| task.resume(())) {
                Some(CoroutineResult::Yield(context)) => next = context,
                _ => unreachable!("the kernel switches only to tasks that exist"),
            }
        }
        processor.running_stack_top.set(0);
    }
}
