//! Threads of Linux processes as real-time tasks.
//!
//! Each is an ordinary task whose code runs the thread's registers in user mode, while the thread
//! sleeps in Linux. To *move* is to hand the registers from one to the other. `thread.rs` has the
//! moves, `user_mode.rs`, `armv5` and `armv7` the processor's part, `calls.rs` and `request.rs` the
//! calls, `posix.rs` and `timeout.rs` those beneath the POSIX layer, and `trust.rs` what a process
//! may do.

#[cfg_attr(not(target_feature = "v7"), path = "armv5/mod.rs")]
#[cfg_attr(target_feature = "v7", path = "armv7/mod.rs")]
mod architecture;
mod calls;
pub(crate) mod posix;
mod request;
pub(crate) mod thread;
mod timeout;
mod trust;
mod user_mode;

use core::cell::Cell;

pub(crate) use architecture::space;
use rtos_core::{AppId, Kernel, Realm};
use rtos_runtime::Bound;
use rtos_runtime::arm::OneCore;
use thread::Thread;
use trust::Allowance;
use user_mode::Registers;

use crate::glue::errno;
use crate::{Linux, Module};

/// `struct zinux_process`. The glue frees it only once its app has been ended.
#[repr(C)]
pub struct Process {
    threads: Cell<Option<&'static Thread>>,
    /// The physical address of its page table, which lasts as long as this record.
    table: usize,
    realm: u32,
    app: AppId,
}

impl Process {
    fn is_trusted(&self) -> bool {
        Realm(self.realm) == Realm::TRUSTED
    }
}

#[repr(C)]
pub struct Processes {
    begin: extern "C" fn(&Process, &Allowance) -> i32,
    ended: extern "C" fn(&Process) -> i32,
    is_over: extern "C" fn(&Process) -> bool,
    request: extern "C" fn(&'static Thread) -> bool,
    leave: extern "C" fn(&Thread, &Registers, usize) -> i32,
    recall: extern "C" fn(&Thread) -> i32,
    come_back: extern "C" fn(&Thread, &mut Registers) -> u32,
    end_thread: extern "C" fn(&Thread) -> i32,
}

impl Processes {
    pub const fn of<M: Module>() -> Self {
        Self {
            begin: begin::<M>,
            ended: ended::<M>,
            is_over: is_over::<M>,
            request: thread::request::<M>,
            leave: thread::leave::<M>,
            recall: thread::recall::<M>,
            come_back: thread::come_back,
            end_thread: thread::end::<M>,
        }
    }
}

#[inline(always)]
fn kernel<M: Module>() -> &'static Kernel<Bound<Linux<M>>> {
    &M::system().kernel
}

/// How many more processes must be ready before the clock starts.
// SAFETY: only the root stage touches it, stalled.
pub(crate) static AWAITED: OneCore<Cell<u32>> = unsafe { OneCore::new(Cell::new(0)) };

extern "C" fn begin<M: Module>(process: &Process, allowance: &Allowance) -> i32 {
    let admitted = if process.is_trusted() { Ok(()) } else { trust::admit::<M>(allowance) };
    errno(admitted.and_then(|()| {
        let begun = kernel::<M>().begin_app(process.app, Realm(process.realm));
        begun.inspect_err(|_| _ = ended::<M>(process))
    }))
}

extern "C" fn ended<M: Module>(process: &Process) -> i32 {
    if !process.is_trusted() {
        trust::dismiss::<M>();
    }
    0
}

extern "C" fn is_over<M: Module>(process: &Process) -> bool {
    kernel::<M>().is_stopped() || !kernel::<M>().has_tasks(process.app)
}
