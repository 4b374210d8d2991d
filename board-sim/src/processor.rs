//! The simulated processor: a mask, and a coroutine for each task.
//!
//! Coroutines can only suspend to whoever resumed them. So the root stage's switch is a loop that
//! resumes one task after another, until one of them names the root stage as next.

use std::cell::{Cell, RefCell};
use std::sync::{Mutex, MutexGuard, PoisonError};

use corosensei::stack::{DefaultStack, Stack};
use corosensei::{Coroutine, CoroutineResult, Yielder};
use hal_pipeline::Cpu;
use rtos_core::config::TASKS;
use rtos_core::{Contexts, SavedContext};

use crate::platform::{machine, try_machine};

/// Host code needs far more than the target's, and a panic's backtrace more still.
const STACK_BYTES: usize = 1 << 20;

/// A task's context is its slot plus one.
const ROOT: usize = 0;

/// A task suspends with the context that is to run next.
type Task = Coroutine<(), usize, ()>;

pub struct Processor {
    masked: Cell<bool>,
    tasks: Vec<RefCell<Option<Task>>>,
    /// The address just past each task's stack.
    stack_tops: Vec<Cell<usize>>,
    /// The running task's way out, which lives on its stack.
    yielder: Cell<Option<*const Yielder<(), usize>>>,
}

impl Default for Processor {
    fn default() -> Self {
        let tasks = (0..TASKS).map(|_| RefCell::new(None)).collect();
        let stack_tops = vec![Cell::new(0); TASKS];
        Self { masked: Cell::new(false), tasks, stack_tops, yielder: Cell::new(None) }
    }
}

impl Processor {
    /// Lets time pass until a device has something to say. False if none ever will.
    pub fn wait_for_interrupt(&self) -> bool {
        let will_come = machine().devices.skip_ahead();
        self.set_masked(false);
        will_come
    }

    /// Unmasking takes the interrupts that are waiting, as on a board.
    fn set_masked(&self, masked: bool) {
        let machine = machine();
        while !masked && machine.devices.is_interrupting() && !std::thread::panicking() {
            self.masked.set(true);
            if machine.system.pipeline.dispatch() {
                self.masked.set(false);
                machine.system.pipeline.unstall();
            }
        }
        self.masked.set(masked);
    }

    /// Frees the stacks of a machine that will not run again.
    pub fn free_stacks(&self) {
        self.tasks.iter().for_each(Self::discard);
    }

    /// As on a board, the values on an ended task's stack are forgotten and not dropped.
    fn discard(slot: &RefCell<Option<Task>>) {
        if let Some(mut task) = slot.take() {
            // SAFETY: a task's code is `'static`, so nothing outside borrows from its stack.
            unsafe { task.force_reset() };
        }
    }
}

impl Cpu for Processor {
    fn masked<R>(body: impl FnOnce() -> R) -> R {
        let was_masked = Self::mask();
        let result = body();
        machine().processor.set_masked(was_masked);
        result
    }
}

// SAFETY: a machine belongs to one thread, and interrupts come only on unmasking.
unsafe impl Contexts for Processor {
    const CONTAINS_FAULTS: bool = false;

    type Mask = bool;

    fn mask() -> bool {
        machine().processor.masked.replace(true)
    }

    unsafe fn restore(was_masked: bool) {
        machine().processor.set_masked(was_masked);
    }

    fn was_masked(mask: bool) -> bool {
        mask
    }

    unsafe fn unmask() {
        machine().processor.set_masked(false);
    }

    fn spin() {
        assert!(machine().processor.wait_for_interrupt(), "a task works for ever");
    }

    unsafe fn new_context(
        slot: usize,
        entry: extern "C-unwind" fn(usize) -> !,
        argument: usize,
    ) -> usize {
        let processor = &machine().processor;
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
        let top = machine().processor.stack_tops[slot].get();
        let is_untouched = |address: &usize| {
            // SAFETY: the kernel asks only of a task that exists, and the word is on its stack.
            unsafe { std::ptr::with_exposed_provenance::<u64>(*address).read_volatile() == 0 }
        };
        let untouched = (top - STACK_BYTES..top).step_by(8).take_while(is_untouched).count();
        (STACK_BYTES - 8 * untouched, STACK_BYTES)
    }

    fn guarded(_guard: &SavedContext, body: impl FnOnce()) -> bool {
        body();
        true
    }

    unsafe fn abandon(_guard: &SavedContext) -> ! {
        unreachable!("the simulator contains no fault")
    }

    unsafe fn switch(_from: &SavedContext, to: &SavedContext) {
        let processor = &machine().processor;
        let mut next = to.get();
        if let Some(yielder) = processor.yielder.take() {
            // SAFETY: the yielder is the running task's, and lives as long as the task.
            unsafe { &*yielder }.suspend(next);
            return processor.yielder.set(Some(yielder));
        }
        while next != ROOT {
            let mut task = processor.tasks[next - 1].borrow_mut();
            match task.as_mut().map(|task| task.resume(())) {
                Some(CoroutineResult::Yield(context)) => next = context,
                _ => unreachable!("the kernel switches only to tasks that exist"),
            }
        }
    }
}

/// Statics are shared with threads that simulate nothing, so a critical section needs a real lock.
static CRITICAL: Mutex<()> = Mutex::new(());
thread_local!(static HELD: RefCell<Option<MutexGuard<'static, ()>>> = const { RefCell::new(None) });

const WAS_MASKED: u32 = 1;
const TOOK_LOCK: u32 = 2;

critical_section::set_impl!(Processor);

// SAFETY: the lock keeps other threads out, and the mask keeps this one's kernel from switching.
unsafe impl critical_section::Impl for Processor {
    unsafe fn acquire() -> u32 {
        let outermost = HELD.with_borrow(Option::is_none);
        if outermost {
            HELD.set(Some(CRITICAL.lock().unwrap_or_else(PoisonError::into_inner)));
        }
        let was_masked =
            try_machine().is_some_and(|machine| machine.processor.masked.replace(true));
        (u32::from(was_masked) * WAS_MASKED) | (u32::from(outermost) * TOOK_LOCK)
    }

    unsafe fn release(state: u32) {
        if state & TOOK_LOCK != 0 {
            HELD.set(None);
        }
        if let Some(machine) = try_machine() {
            machine.processor.set_masked(state & WAS_MASKED != 0);
        }
    }
}
