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
use super::timeout::{SLEEP_LEAD, Timeout};
use super::user_mode::Registers;
use super::{Process, kernel, trust};
use crate::{Module, glue};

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

#[inline(always)]
fn reply(registers: &mut Registers, outcome: Result<Outcome, Recalled>) -> Result<(), Recalled> {
    registers.general[0] = *outcome.as_ref().unwrap_or(&Outcome::Again) as usize;
    registers.general[1] = FUTEXES.get().ticket() as usize;
    outcome.map(drop)
}

/// Serves the call if it only reads a clock, which needs nothing of the kernel.
#[inline(always)]
pub(super) fn read_clock(registers: &mut Registers) -> bool {
    registers.general[0] == Call::Clock as usize && registers.general[7] == TRAP[0] && {
        let now = glue::zinux_glue_clock(registers.general[1] as u32);
        [registers.general[2], registers.general[3]] = [now as usize, (now >> 32) as usize];
        reply(registers, Ok(Outcome::Done)).is_ok()
    }
}

/// A sleep has a function of its own, since a thread that is due next waits for all of it.
#[inline(always)]
pub(super) fn serve<M: Module>(thread: &Thread, registers: &mut Registers) -> Result<(), Recalled> {
    let [call, low, high, ..] = registers.general;
    match call == Call::Wait as usize && [low as u32, high as u32] == NO_KEY {
        true => sleep::<M>(thread, registers),
        false => serve_other::<M>(thread, registers),
    }
}

#[inline(never)]
fn serve_other<M: Module>(thread: &Thread, registers: &mut Registers) -> Result<(), Recalled> {
    let r = &registers.general;
    let (call, key) = (r[0] as u32, [r[1] as u32, r[2] as u32]);
    let mut outcome = Ok(Outcome::Done);
    if call == Call::Wait as u32 {
        outcome = wait::<M>(thread, thread.key(key), &Wait::in_registers(registers));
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
    reply(registers, outcome)
}

/// The arguments of [`Call::Wait`], but for its key.
struct Wait {
    ticket: u32,
    timeout: Timeout,
    options: WaitOptions,
}

impl Wait {
    #[inline(always)]
    fn in_registers(Registers { general: r, .. }: &Registers) -> Self {
        let options = WaitOptions(r[12] as u32);
        let timeout = Timeout::new(options.clock(), (r[5] as u64) << 32 | r[4] as u64);
        Self { ticket: r[3] as u32, timeout, options }
    }

    /// Makes the wait with `body`, and never lets it time out before Linux's clock says so.
    #[inline(always)]
    fn make(
        &self,
        thread: &Thread,
        body: impl FnOnce() -> Result<(), Error>,
    ) -> Result<Outcome, Recalled> {
        thread.policy.options.set(self.options);
        thread.policy.is_waiting.set(true);
        let ended = body();
        thread.policy.is_waiting.set(false);
        match ended {
            Ok(()) => Ok(Outcome::Done),
            Err(Error::Timeout) if self.timeout.finish() => Ok(Outcome::Timeout),
            Err(Error::Timeout) => Ok(Outcome::Again),
            Err(Error::Deadlock) => Ok(Outcome::Deadlock),
            Err(_) if thread.is_recalled.get() => Err(Recalled),
            Err(_) => Ok(Outcome::Again),
        }
    }
}

#[inline(never)]
fn sleep<M: Module>(thread: &Thread, registers: &mut Registers) -> Result<(), Recalled> {
    let wait = Wait::in_registers(registers);
    let due = |now| match wait.timeout.due(now, SLEEP_LEAD)? {
        _ if wait.ticket != FUTEXES.get().ticket() => Err(Error::Busy),
        due => Ok(due),
    };
    reply(registers, wait.make(thread, || kernel::<M>().sleep_by(due).and(Err(Error::Timeout))))
}

#[inline(always)]
fn wait<M: Module>(thread: &Thread, key: u64, wait: &Wait) -> Result<Outcome, Recalled> {
    let kernel = kernel::<M>();
    wait.make(thread, || {
        let due = match wait.timeout.is_never() {
            true => NEVER,
            false => Arm::masked(|| wait.timeout.due(kernel.now(), 0))?,
        };
        let owner = if wait.options.inherits() { heir::<M>(thread, key) } else { Handle::MAX };
        let ended = kernel.wait_on_futex(FUTEXES.get(), (key, wait.ticket), owner, due | ABSOLUTE);
        thread.policy.wants_boost.set(false);
        ended
    })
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
