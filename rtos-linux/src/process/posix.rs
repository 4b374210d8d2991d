//! The calls beneath the POSIX layer, as a task makes them. `module/posix.c` serves other threads.

use core::cell::Cell;
use core::{iter, ptr};

use hal_pipeline::Cpu;
use hal_pipeline::arm::mask::Arm;
use rtos_core::abi::posix::{Call, NO_KEY, Outcome, Standing, TOP_PRIORITY};
use rtos_core::abi::posix::{WaitOptions, number_of};
use rtos_core::abi::process::TRAP;
use rtos_core::abi::{ABSOLUTE, Error, Handle, NEVER};
use rtos_core::config::{PRIORITIES, TASKS};
use rtos_core::root::{Futexes, News};
use rtos_runtime::arm::OneCore;

use super::thread::{self, Place, Thread};
use super::user_mode::Registers;
use super::{Process, kernel, trust};
use crate::{Module, glue};

/// Linux's clocks drift from the kernel's, by up to 1 part in 2,000 under NTP. A wait longer than
/// this therefore ends early by that much and a margin, and is made again.
const LONG_WAIT: u64 = 20_000_000;
const MARGIN: u64 = 200_000;
/// A wait that drift has ended earlier than this is made again. Otherwise it spins.
const LONGEST_SPIN: u64 = 20_000;
/// How long a yield leaves the processor to a thread that is in Linux. On ARMv5, Linux gets none
/// of that time until the caches have been flushed.
const NAP: u64 = 1_000_000;

// SAFETY: it is changed masked.
pub(super) static FUTEXES: OneCore<Futexes> = unsafe { OneCore::new(Futexes::new()) };

/// `struct zinux_policy`: what a thread has for the POSIX layer. Its priorities are POSIX's.
#[repr(C)]
pub struct Policy {
    /// The thread's id in Linux.
    id: u32,
    /// 0 unless its task follows its policy in Linux.
    priority: Cell<u32>,
    ceiling: Cell<u32>,
    /// Those of its last wait.
    options: Cell<WaitOptions>,
    key: Cell<[u32; 2]>,
    is_sliced: Cell<bool>,
    is_waiting: Cell<bool>,
    is_napping: Cell<bool>,
    /// It waits for an owner that is no task, and so must get its priority from Linux.
    wants_boost: Cell<bool>,
}

impl Thread {
    #[inline(always)]
    fn standing(&self) -> *mut Standing {
        // SAFETY: it is within the exchange, which the glue keeps mapped.
        unsafe { &raw mut (*self.exchange).standing }
    }

    #[inline(always)]
    fn asked_ceiling(&self) -> u32 {
        // SAFETY: see `standing`.
        unsafe { (&raw const (*self.standing()).ceiling).read_volatile() }
    }

    /// Call it masked, whenever the thread leaves user mode. The thread traps to lower its ceiling.
    #[inline(always)]
    pub(super) fn raise_ceiling<M: Module>(&self) {
        if self.policy.priority.get() != 0 && self.asked_ceiling() > self.policy.ceiling.get() {
            self.take_priority::<M>();
        }
    }

    #[inline(never)]
    fn take_priority<M: Module>(&self) {
        let (own, ceiling) = (self.policy.priority.get(), self.asked_ceiling());
        self.policy.ceiling.set(ceiling);
        let priority = if allows(self.process, ceiling) { own.max(ceiling) } else { own };
        // SAFETY: see `standing`.
        unsafe {
            (&raw mut (*self.standing()).priority).write_volatile(own);
            (&raw mut (*self.standing()).applied_ceiling).write_volatile(ceiling);
        }
        let _may_have_ended = kernel::<M>().set_priority(self.task::<M>(), number_of(priority));
    }

    pub(super) fn publish_place(&self, is_in_linux: bool) {
        let has_moved = is_in_linux && self.policy.priority.get() != 0;
        // SAFETY: see `standing`.
        unsafe { (&raw mut (*self.standing()).has_moved).write_volatile(has_moved.into()) };
    }

    pub(super) fn stop_following(&self) {
        self.policy.priority.set(0);
        self.publish_place(true);
        // SAFETY: see `standing`.
        unsafe { (&raw mut (*self.standing()).priority).write_volatile(0) };
    }

    /// A page table's address is even, so no process can name another's private futex.
    fn key(&self, [low, high]: [u32; 2]) -> u64 {
        let high = if high == 0 { self.process.table as u32 } else { high | 1 };
        u64::from(high) << 32 | u64::from(low)
    }

    fn siblings(&self) -> impl Iterator<Item = &'static Self> {
        iter::successors(self.process.threads.get(), |thread| thread.next.get())
    }
}

fn allows(process: &Process, priority: u32) -> bool {
    (1..=TOP_PRIORITY).contains(&priority)
        && (process.is_trusted() || trust::allows_priority(number_of(priority)))
}

/// Whether the registers of a system call are those of a call that needs nothing of Linux.
#[inline(always)]
pub(super) fn is_for_task(registers: &Registers) -> bool {
    let [call, _, is_only_for_wait, ..] = registers.general;
    registers.general[7] == TRAP[0]
        && ((Call::Wait as usize..=Call::Return as usize).contains(&call)
            || (call == Call::Nudge as usize && is_only_for_wait != 0))
}

/// A signal has ended the wait, and only Linux knows the outcome.
pub(super) struct Recalled;

#[inline(never)]
pub(super) fn serve<M: Module>(thread: &Thread, registers: &mut Registers) -> Result<(), Recalled> {
    let r = &mut registers.general;
    let (call, key) = (r[0] as u32, [r[1] as u32, r[2] as u32]);
    let mut outcome = Ok(Outcome::Done);
    if call == Call::Clock as u32 {
        let now = glue::zinux_glue_clock(r[1] as u32);
        [r[2], r[3]] = [now as usize, (now >> 32) as usize];
    } else if call == Call::Wait as u32 {
        let until = (r[5] as u64) << 32 | r[4] as u64;
        outcome = wait::<M>(thread, key, r[3] as u32, until, WaitOptions(r[12] as u32));
    } else if call == Call::Wake as u32 {
        wake::<M>(thread.key(key), r[3] != 0);
    } else if call == Call::Yield as u32 {
        give_way::<M>(thread, r[1] != 0);
    } else if call == Call::Nudge as u32 {
        let other = thread.siblings().find(|other| other.policy.id == key[0]);
        outcome = Ok(if restart_wait::<M>(other) { Outcome::Done } else { Outcome::Again });
    } else if thread.policy.priority.get() != 0 {
        thread.take_priority::<M>();
    }
    r[0] = *outcome.as_ref().unwrap_or(&Outcome::Again) as usize;
    r[1] = FUTEXES.get().ticket() as usize;
    outcome.map(drop)
}

#[inline(always)]
fn wait<M: Module>(
    thread: &Thread,
    key: [u32; 2],
    ticket: u32,
    until: u64,
    options: WaitOptions,
) -> Result<Outcome, Recalled> {
    let (kernel, policy) = (kernel::<M>(), &thread.policy);
    let left = || until.saturating_sub(glue::zinux_glue_clock(options.clock()));
    let mut due = NEVER;
    if until < ABSOLUTE {
        // In this order, the time between the two readings cannot make the wait short.
        let (left, now) = Arm::masked(|| (left(), kernel.now()));
        if left == 0 {
            return Ok(Outcome::Timeout);
        }
        due = now + if left > LONG_WAIT { left - left / 1024 - MARGIN } else { left };
    }
    policy.options.set(options);
    policy.is_waiting.set(true);
    let ended = match key {
        NO_KEY if ticket != FUTEXES.get().ticket() => Err(Error::Busy),
        NO_KEY => kernel.sleep_until(due).and(Err(Error::Timeout)),
        _ => {
            let key = thread.key(key);
            let owner = if options.inherits() { heir::<M>(thread, key) } else { Handle::MAX };
            kernel.wait_on_futex(FUTEXES.get(), (key, ticket), owner, due | ABSOLUTE)
        }
    };
    policy.is_waiting.set(false);
    policy.wants_boost.set(false);
    match ended {
        Ok(()) => Ok(Outcome::Done),
        Err(Error::Timeout) => loop {
            match left() {
                0 => break Ok(Outcome::Timeout),
                LONGEST_SPIN.. => break Ok(Outcome::Again),
                _ => {}
            }
        },
        Err(Error::Deadlock) => Ok(Outcome::Deadlock),
        Err(_) if thread.is_recalled.get() => Err(Recalled),
        Err(_) => Ok(Outcome::Again),
    }
}

/// The task of a thread that is trusted as `caller` is, and that `is_wanted`, which runs masked.
#[inline(never)]
fn task_among_peers<M: Module>(
    caller: &Thread,
    is_wanted: &dyn Fn(&Thread) -> bool,
) -> Option<Handle> {
    let is_found = |it: &&Thread| it.process.realm == caller.process.realm && is_wanted(it);
    // Another process's thread may exit, and its record be freed, at any unmasked instruction.
    (0..TASKS).filter(|slot| Thread::in_slot(*slot).is_some()).find_map(|slot| {
        Arm::masked(|| Thread::in_slot(slot).filter(is_found).map(Thread::task::<M>))
    })
}

/// The task that inherits from a waiter, or a stale id. If there is none, Linux boosts the owner.
#[inline(never)]
fn heir<M: Module>(waiter: &Thread, key: u64) -> Handle {
    let id = waiter.policy.options.get().owner();
    let found = task_among_peers::<M>(waiter, &|thread| thread.policy.id == id);
    if found.is_none() && waiter.process.is_trusted() {
        waiter.policy.key.set([key as u32, (key >> 32) as u32]);
        waiter.policy.wants_boost.set(true);
        glue::zinux_glue_boost_later();
        Arm::masked(|| kernel::<M>().tell_root(News::THREAD));
    }
    found.unwrap_or(Handle::MAX)
}

#[inline(never)]
extern "C" fn wake<M: Module>(key: u64, all: bool) -> i32 {
    if !kernel::<M>().wake_futex(FUTEXES.get(), key, all) || all {
        Arm::masked(|| {
            if glue::zinux_glue_wake_later(key, all) {
                kernel::<M>().tell_root(News::THREAD);
            }
        });
    }
    0
}

/// A yield must also let those equals run that are in Linux, and so behind every task.
#[inline(never)]
fn give_way<M: Module>(thread: &Thread, has_unborn_equal: bool) {
    let is_equal =
        |other: &Thread| other.policy.priority.get() >= thread.policy.priority.get().max(1);
    let is_kept_waiting = |other: &Thread| match other.place.get() {
        // SAFETY: it is a thread's record, and interrupts are masked.
        Place::Linux => unsafe { glue::zinux_glue_is_runnable(ptr::from_ref(other).cast()) },
        place => place == Place::Returning,
    };
    let find = |is_wanted: &dyn Fn(&Thread) -> bool| {
        task_among_peers::<M>(thread, &|other| is_equal(other) && is_wanted(other))
    };
    if has_unborn_equal || find(&is_kept_waiting).is_some() {
        thread.policy.is_napping.set(true);
        let _may_end_early = kernel::<M>().sleep(NAP);
        thread.policy.is_napping.set(false);
    } else {
        // An equal that sleeps only for a yield of its own is ready, as the program sees it.
        let _may_have_woken =
            find(&|other| other.policy.is_napping.take()).map(|it| kernel::<M>().wake(it));
        let _is_a_task = kernel::<M>().yield_now();
    }
}

/// The kernel calls this masked.
#[inline(always)]
pub(crate) fn slot_freed<M: Module>(slot: usize) {
    kernel::<M>().leave_futex(FUTEXES.get(), slot);
}

/// What `module/` calls. `rust.h` says what each does.
#[repr(C)]
pub struct Posix {
    ticket: extern "C" fn() -> u32,
    wake: extern "C" fn(u64, bool) -> i32,
    follow: extern "C" fn(&Thread, u32, bool) -> i32,
    restart_wait: extern "C" fn(Option<&Thread>) -> bool,
    resume: extern "C" fn(&Thread) -> i32,
    vacancies: extern "C" fn(&Process, u32) -> i32,
    priorities: usize,
}

impl Posix {
    pub const fn of<M: Module>() -> Self {
        Self {
            ticket,
            wake: wake::<M>,
            follow: follow::<M>,
            restart_wait: restart_wait::<M>,
            resume: resume::<M>,
            vacancies: vacancies::<M>,
            priorities: PRIORITIES,
        }
    }
}

extern "C" fn ticket() -> u32 {
    Arm::masked(|| FUTEXES.get().ticket())
}

extern "C" fn follow<M: Module>(thread: &Thread, priority: u32, is_sliced: bool) -> i32 {
    let (policy, task) = (&thread.policy, thread.task::<M>());
    if !allows(thread.process, priority) {
        // The thread follows its policy again when it has its registers.
        if thread.place.get() != Place::Linux {
            return thread::recall::<M>(thread);
        }
        Arm::masked(|| thread.unbind());
        let _may_have_none = kernel::<M>().kill(task);
    } else if (priority, is_sliced) != (policy.priority.get(), policy.is_sliced.get())
        && kernel::<M>().set_sliced(task, is_sliced).is_ok()
    {
        Arm::masked(|| {
            policy.priority.set(priority);
            policy.is_sliced.set(is_sliced);
            thread.publish_place(thread.place.get() == Place::Linux);
        });
        thread.take_priority::<M>();
    }
    0
}

/// False if the thread was not asleep in a wait.
extern "C" fn restart_wait<M: Module>(thread: Option<&Thread>) -> bool {
    let waiter = Arm::masked(|| {
        FUTEXES.get().outdate_tickets();
        thread.filter(|thread| thread.policy.is_waiting.get())
    });
    waiter.is_some_and(|thread| kernel::<M>().wake(thread.task::<M>()) == Ok(true))
}

extern "C" fn resume<M: Module>(thread: &Thread) -> i32 {
    let _may_have_none = kernel::<M>().resume(thread.task::<M>());
    0
}

extern "C" fn vacancies<M: Module>(process: &Process, priority: u32) -> i32 {
    if !allows(process, priority) {
        return glue::errno(Err(Error::NotPermitted));
    }
    let free = TASKS - kernel::<M>().task_count();
    (if process.is_trusted() { free } else { free.min(trust::vacancies::<M>()) }) as i32
}
