//! The calls that set a thread's policy, and the yield. Linux checks and keeps the policy.

use core::ffi::c_int;

use rtos_abi::posix::{Call, Outcome, TOP_PRIORITY};

use crate::libc::*;
use crate::task::check_room;
use crate::thread::Thread;
use crate::trap::{trap, trap_with};
use crate::word::Word;

const SCHED_RESET_ON_FORK: c_int = 0x4000_0000;

const SYS_SCHED_SETPARAM: c_int = 154;
const SYS_SCHED_SETSCHEDULER: c_int = 156;
const SYS_SCHED_YIELD: c_int = 158;

/// How many real-time threads have been created and have no task yet, times 256, plus the highest
/// priority that any of them has had.
static UNBORN: Word = Word::new(0);

/// Refuses a real-time priority that the kernel would not give. Linux refuses what is none.
pub fn check_priority(priority: c_int, needs_task: bool) -> Result {
    if !(1..=TOP_PRIORITY as c_int).contains(&priority) {
        return Ok(());
    }
    let tasks = if needs_task { 1 + UNBORN.get() / 256 } else { 0 };
    setting_up(|| check_room(priority as u32, tasks)).map_err(|refusal| refusal.error)
}

/// Fails if the caller's child would need a task, and could not have one. It takes no lock, since a
/// signal's handler may fork.
pub fn check_child(me: &Thread) -> Result {
    if me.priority() == 0 || sched_getscheduler(0) & SCHED_RESET_ON_FORK != 0 {
        return Ok(());
    }
    let reply = trap(Call::Vacancies, [me.priority(), 1, 0, 0, 0, 0]);
    let is_full = reply.outcome == Outcome::Done && reply.words[0] <= UNBORN.get() / 256;
    if is_full { Err(EAGAIN) } else { Ok(()) }
}

/// Lets the caller's equals in Linux run.
pub fn yield_in_linux() {
    // SAFETY: it takes no pointer.
    unsafe { syscall(SYS_SCHED_YIELD) };
}

pub fn add_unborn(priority: u32) {
    UNBORN.update(|unborn| (unborn & !255) + 256 + priority.max(unborn % 256));
}

pub fn remove_unborn() {
    UNBORN.update(|unborn| if unborn < 512 { 0 } else { unborn - 256 });
}

pub fn forget_unborn() {
    UNBORN.set(0);
}

/// Has Linux `change` the policy of a thread, whose record is known if it is this process's.
fn set(
    id: c_int,
    record: Option<&Thread>,
    priority: Option<&c_int>,
    change: impl FnOnce() -> Result,
) -> Result {
    let me = Thread::current();
    let is_me = id == 0 || id as u32 == me.id();
    let record = if is_me { Some(me) } else { record };
    if let Some((record, priority)) = record.zip(priority) {
        let mut before = 0;
        sched_getparam(id, &mut before);
        check_priority(*priority, before == 0 || (is_me && record.priority() == 0))?;
    }
    change()?;
    if is_me {
        me.ordinary_policy.set(None);
        me.take_policy();
    } else {
        record.inspect(|record| record.may_need_task.set(1));
        trap_with(Call::Nudge, id as u32);
        me.resume();
    }
    Ok(())
}

#[unsafe(no_mangle)]
extern "C" fn sched_setscheduler(id: c_int, policy: c_int, priority: Option<&c_int>) -> c_int {
    // SAFETY: a `struct sched_param` has only the priority.
    let change =
        || checked(unsafe { syscall(SYS_SCHED_SETSCHEDULER, id, policy, priority) }).map(drop);
    status(set(id, None, priority, change))
}

#[unsafe(no_mangle)]
extern "C" fn sched_setparam(id: c_int, priority: Option<&c_int>) -> c_int {
    // SAFETY: as above.
    let change = || checked(unsafe { syscall(SYS_SCHED_SETPARAM, id, priority) }).map(drop);
    status(set(id, None, priority, change))
}

/// # Safety
/// The thread must not have been joined, or have ended while detached.
unsafe fn set_of_thread(
    thread: Pthread,
    priority: &c_int,
    change: impl FnOnce() -> c_int,
) -> c_int {
    // SAFETY: the caller's promise.
    let (id, record) = unsafe { (id_of(thread), Thread::of(thread)) };
    code(
        id.ok_or(ESRCH)
            .and_then(|id| set(id, Some(record), Some(priority), || from_code(change()))),
    )
}

#[unsafe(no_mangle)]
unsafe extern "C" fn pthread_setschedparam(
    thread: Pthread,
    policy: c_int,
    priority: &c_int,
) -> c_int {
    type Own = unsafe extern "C" fn(Pthread, c_int, &c_int) -> c_int;
    // SAFETY: the call's contract.
    unsafe {
        set_of_thread(thread, priority, || {
            next!(c"pthread_setschedparam", Own)(thread, policy, priority)
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn pthread_setschedprio(thread: Pthread, priority: c_int) -> c_int {
    type Own = unsafe extern "C" fn(Pthread, c_int) -> c_int;
    // SAFETY: the call's contract.
    unsafe {
        set_of_thread(thread, &priority, || next!(c"pthread_setschedprio", Own)(thread, priority))
    }
}

#[unsafe(no_mangle)]
extern "C" fn sched_yield() -> c_int {
    let me = Thread::current();
    // A thread that is in Linux may have equals there.
    if me.priority() == 0 || me.has_moved() {
        yield_in_linux();
    }
    let has_unborn_equal = UNBORN.get() % 256 >= me.priority().max(1);
    if trap_with(Call::Yield, has_unborn_equal.into()).outcome == Outcome::NeedsTask {
        me.take_policy();
    }
    0
}

#[unsafe(no_mangle)]
extern "C" fn pthread_yield() -> c_int {
    sched_yield()
}

/// Zinux runs on one core.
#[unsafe(no_mangle)]
extern "C" fn sched_getcpu() -> c_int {
    0
}
