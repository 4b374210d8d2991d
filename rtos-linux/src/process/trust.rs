//! What processes without `CAP_SYS_NICE` may have. The limits are on all of them together, so that
//! starting more of them gains nothing.

use core::cell::Cell;

use rtos_core::abi::process::Blueprint;
use rtos_core::abi::{Error, Handle, TaskTerms};
use rtos_core::config::BUFFER_BYTES;
use rtos_runtime::arm::OneCore;

use super::kernel;
use crate::Module;

const MOST_PROCESSES: u32 = 4;
const MOST_TASKS: usize = 8;
/// Each process's runtime takes one.
const MOST_OBJECTS: usize = 12;
const LARGEST_BUFFER: usize = BUFFER_BYTES / 32;
/// A release or a miss costs whichever task it interrupts, and not the server.
const SHORTEST_PERIOD: u64 = 1_000_000;

/// `struct zinux_allowance`: what the administrator has set.
#[repr(C)]
pub struct Allowance {
    /// The most urgent priority that they may ask for.
    priority: u32,
    budget_us: u32,
    period_us: u32,
}

struct Untrusted {
    processes: Cell<u32>,
    priority: Cell<u32>,
    server: Cell<Handle>,
}

// SAFETY: the root stage changes it, under the lock on the apps. Tasks read single words.
static UNTRUSTED: OneCore<Untrusted> = unsafe {
    OneCore::new(Untrusted {
        processes: Cell::new(0),
        priority: Cell::new(0),
        server: Cell::new(0),
    })
};

/// The first process fixes the allowance, until the last has ended.
pub fn admit<M: Module>(allowance: &Allowance) -> Result<(), Error> {
    let Untrusted { processes, priority, server } = UNTRUSTED.get();
    if processes.get() == MOST_PROCESSES {
        return Err(Error::NoFreeTask);
    }
    if processes.get() == 0 {
        let [budget, period] =
            [allowance.budget_us, allowance.period_us].map(|us| u64::from(us) * 1000);
        server.set(kernel::<M>().create_server(budget, period).map_err(|_| Error::NotPermitted)?);
        priority.set(allowance.priority);
    }
    processes.update(|count| count + 1);
    Ok(())
}

/// Call it when an untrusted process and its tasks have ended.
pub fn dismiss<M: Module>() {
    let Untrusted { processes, server, .. } = UNTRUSTED.get();
    processes.update(|count| count - 1);
    if processes.get() == 0 {
        let _is_busy_only_after_the_stop = kernel::<M>().delete_server(server.take());
    }
}

pub fn allows_priority(priority: u32) -> bool {
    priority >= UNTRUSTED.get().priority.get()
}

pub fn allows_period(period: u64) -> bool {
    period >= SHORTEST_PERIOD
}

pub fn allows_buffer(bytes: usize) -> bool {
    bytes <= LARGEST_BUFFER
}

pub fn has_room_for_object<M: Module>() -> bool {
    kernel::<M>().untrusted_objects() < MOST_OBJECTS
}

/// How many more tasks they may have.
pub fn vacancies<M: Module>() -> usize {
    MOST_TASKS.saturating_sub(kernel::<M>().untrusted_tasks())
}

/// Puts a new task on the server.
pub fn terms_for<M: Module>(
    task: &Blueprint,
    asked: Option<TaskTerms>,
) -> Result<TaskTerms, Error> {
    let asked = asked.unwrap_or_default();
    let is_allowed = allows_priority(task.priority)
        && allows_period(task.timing.period)
        && asked.backlog == 0
        && vacancies::<M>() > 0;
    let terms = TaskTerms { server: UNTRUSTED.get().server.get(), ..asked };
    if is_allowed { Ok(terms) } else { Err(Error::NotPermitted) }
}
