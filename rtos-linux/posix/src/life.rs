//! The start of the program, and of its children.

use core::ffi::c_int;

use rtos_abi::posix::{Call, TOP_PRIORITY};
use rtos_run::fail;

use crate::libc::*;
use crate::thread::Thread;
use crate::trap::trap_with;
use crate::{clocks, explain, memory, queue, sched, task};

/// Each gives Linux a millisecond, and a child needs a few to lock its memory and take a task.
const YIELDS_FOR_A_CHILD: u8 = 16;

type Handler = extern "C" fn();

unsafe extern "C" {
    safe fn pthread_atfork(prepare: Handler, parent: Handler, child: Handler) -> c_int;
}

#[used]
#[unsafe(link_section = ".init_array")]
static CONSTRUCTOR: Handler = begin_program;

extern "C" fn begin_program() {
    let [_, priorities] = trap_with(Call::Vacancies, 0).words;
    if priorities < TOP_PRIORITY {
        fail!(
            "this zinux.ko has {priorities} priorities, and POSIX needs {TOP_PRIORITY}: \
             build it with --modules, or with ZINUX_PRIORITIES={TOP_PRIORITY}"
        );
    }
    let error = errno();
    pthread_atfork(before_fork, in_parent, in_child);
    clocks::prepare();
    explain::prepare();
    queue::note_process();
    set_errno(error);
    Thread::current().take_policy();
}

/// The child will have no exchange, and other libraries' handlers may run there before the layer's.
extern "C" fn before_fork() {
    let me = Thread::current();
    me.exchange_of_parent.set(me.exchange.get());
    me.exchange.set(0);
}

extern "C" fn in_parent() {
    let me = Thread::current();
    me.exchange.set(me.exchange_of_parent.take());
    me.publish_ceiling();
    me.yields_to_children.update(|left| left.saturating_add(YIELDS_FOR_A_CHILD));
}

extern "C" fn in_child() {
    let me = Thread::current();
    me.id.set(0);
    me.yields_to_children.set(0);
    forget_set_up_lock();
    setting_up(task::forget_device);
    memory::forget_locks();
    sched::forget_unborn();
    queue::note_process();
    // Now, since the child may give up its privileges. It may also need no task before it exits.
    me.may_need_task.set(me.try_to_attach().is_err().into());
}

/// A fork that runs no handlers.
#[unsafe(no_mangle)]
extern "C" fn _Fork() -> c_int {
    before_fork();
    // SAFETY: that is the function's type.
    let child = unsafe { next!(c"_Fork", extern "C" fn() -> c_int) }();
    if child == 0 {
        in_child()
    } else {
        in_parent()
    }
    child
}
