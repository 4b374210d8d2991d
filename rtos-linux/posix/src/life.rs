//! The start of the program, and of its children.

use core::ffi::c_int;

use rtos_abi::posix::{Call, TOP_PRIORITY};
use rtos_run::fail;

use crate::handshake::Handshake;
use crate::libc::*;
use crate::thread::Thread;
use crate::trap::trap_with;
use crate::{clocks, explain, memory, queue, sched, task};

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
    me.handshake.set((me.priority() != 0).then(Handshake::new).flatten());
    me.exchange_of_parent.set(me.exchange.get());
    me.exchange.set(0);
}

extern "C" fn in_parent() {
    let me = Thread::current();
    me.exchange.set(me.exchange_of_parent.take());
    me.publish_ceiling();
    // Once the child has its task, the next fork knows how much room is left, and a yield finds it.
    me.handshake.take().into_iter().for_each(Handshake::await_child);
}

extern "C" fn in_child() {
    let me = Thread::current();
    me.id.set(0);
    forget_set_up_lock();
    setting_up(task::forget_device);
    memory::forget_locks();
    sched::forget_unborn();
    queue::note_process();
    // Now, since the child may give up its privileges. It may also need no task before it exits.
    me.may_need_task.set(me.try_to_attach().is_err().into());
    if let Some(handshake) = me.handshake.take() {
        handshake.release_parent();
        // The parent has made way only for this.
        sched::yield_in_linux();
    }
}

#[unsafe(no_mangle)]
extern "C" fn fork() -> c_int {
    // SAFETY: that is the function's type.
    if_there_is_room(|| unsafe { next!(c"fork", extern "C" fn() -> c_int) }())
}

fn if_there_is_room(fork: impl FnOnce() -> c_int) -> c_int {
    match sched::check_child(Thread::current()) {
        Ok(()) => fork(),
        refusal => status(refusal),
    }
}

/// A fork that runs no handlers.
#[unsafe(no_mangle)]
extern "C" fn _Fork() -> c_int {
    if_there_is_room(|| {
        before_fork();
        // SAFETY: that is the function's type.
        let child = unsafe { next!(c"_Fork", extern "C" fn() -> c_int) }();
        if child == 0 {
            in_child()
        } else {
            in_parent()
        }
        child
    })
}
