//! A thread's moves between Linux and the real-time stage. `module/rust.h` says when the glue calls each.

use core::cell::Cell;
use core::ffi::c_void;

use hal_pipeline::Cpu;
use hal_pipeline::arm::mask::Arm;
use rtos_core::abi::process::{Exchange, TRAP};
use rtos_core::abi::{Error, Handle};
use rtos_core::config::TASKS;
use rtos_core::root::News;
use rtos_runtime::arm::OneCore;

use super::architecture::Extras;
use super::calls::{self, Sequel};
use super::posix::{self, Policy};
use super::user_mode::{self, Exit, Registers};
use super::{Process, kernel, space};
use crate::Module;

/// `enum zinux_place`: who has a thread's registers.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
pub enum Place {
    /// The thread has them. Its task, if it has one, waits.
    Linux,
    /// Nobody has them. The thread sleeps until a spawn takes it.
    Parked,
    /// The thread's task has them.
    RealTime,
    /// The task has handed them back, and the thread has yet to wake.
    Returning,
    /// The task has ended, and the thread must run no more of the task's code.
    Orphaned,
    /// The thread has exited.
    Gone,
}

/// `enum zinux_move`: why a thread last went back to Linux.
#[derive(Clone, Copy)]
#[repr(u32)]
pub(super) enum Move {
    None,
    SystemCall,
    Fault,
    Signal,
    /// A signal has ended a POSIX wait, and Linux must say how.
    SignalInWait,
}

/// Where a thread goes on when its task ends. With no `sp`, the thread is one that the program
/// attached, and it only exits.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Restart {
    pub pc: usize,
    pub sp: usize,
    pub argument: usize,
}

/// `struct zinux_thread`, which starts as zeros but for the pointers. It lasts as long as its process.
#[repr(C)]
pub struct Thread {
    pub(super) next: Cell<Option<&'static Thread>>,
    pub(super) process: &'static Process,
    pub(super) exchange: *mut Exchange,
    pub(super) place: Cell<Place>,
    /// Its task's slot plus one, or 0 if it has no task.
    slot: Cell<usize>,
    pub(super) policy: Policy,
    /// A signal is pending, so Linux wants the registers back.
    pub(super) is_recalled: Cell<bool>,
    last_move: Cell<Move>,
    moves: Cell<u32>,
    thread_pointer: Cell<usize>,
    pub(super) restart: Cell<Restart>,
    registers: Cell<Registers>,
    extras: Extras,
}

const _: () =
    assert!(size_of::<Thread>() == 4 * (5 + 24) + size_of::<Policy>() + size_of::<Extras>());

/// The thread that each task runs, by the task's slot.
// SAFETY: it is changed masked.
static THREADS: OneCore<[Cell<Option<&Thread>>; TASKS]> =
    unsafe { OneCore::new([const { Cell::new(None) }; _]) };

impl Thread {
    /// The thread that a living task runs, if it runs one.
    pub(crate) fn of<M: Module>(id: Handle) -> Option<&'static Self> {
        THREADS.get()[kernel::<M>().slot_of_task(id)?].get()
    }

    pub(super) fn in_slot(slot: usize) -> Option<&'static Self> {
        THREADS.get()[slot].get()
    }

    pub(crate) fn moves(&self) -> u32 {
        self.moves.get()
    }

    /// Gives a new task's slot to one of the process's parked threads.
    pub(super) fn unpark(process: &Process, slot: usize) -> Result<&'static Self, Error> {
        let take = |thread: &&'static Self| {
            let is_parked = thread.place.get() == Place::Parked;
            if is_parked {
                thread.bind(slot);
                thread.place.set(Place::RealTime);
                thread.registers.set(thread.restarted(0));
            }
            is_parked
        };
        core::iter::successors(process.threads.get(), |thread| thread.next.get())
            .find(|thread| Arm::masked(|| take(thread)))
            .ok_or(Error::Busy)
    }

    pub(super) fn bind(&'static self, slot: usize) {
        Arm::masked(|| {
            self.slot.set(slot + 1);
            self.moves.set(0);
            THREADS.get()[slot].set(Some(self));
        });
    }

    /// Keeps the thread in Linux, after its own call to attach has failed.
    pub(super) fn stay(&self) {
        self.place.set(Place::Linux);
    }

    fn restarted(&self, own_sp: usize) -> Registers {
        let Restart { pc, sp, argument } = self.restart.get();
        Registers::at(pc, if sp == 0 { own_sp } else { sp }, argument)
    }

    /// The id of the thread's task, or a stale id if it has none.
    #[inline(never)]
    pub(super) fn task<M: Module>(&self) -> Handle {
        self.slot.get().checked_sub(1).map_or(Handle::MAX, |slot| kernel::<M>().task_in(slot))
    }

    /// Lets the thread outlive its task. The caller is masked.
    pub(super) fn unbind(&self) {
        if let Some(slot) = self.slot.take().checked_sub(1) {
            THREADS.get()[slot].set(None);
        }
        self.stop_following();
    }

    fn hand_back<M: Module>(&self, why: Move) {
        Arm::masked(|| {
            // SAFETY: only the thread's task hands its registers back.
            unsafe { self.extras.save_floats() };
            self.place.set(Place::Returning);
            self.last_move.set(why);
            self.moves.update(|moves| moves.wrapping_add(1));
            kernel::<M>().tell_root(News::THREAD);
        });
    }

    /// Runs the thread's code until an exception other than an interrupt, or until a signal, which
    /// gives `None`.
    #[inline(always)]
    fn run<M: Module>(&self) -> Option<Exit> {
        Arm::masked(|| {
            while !self.is_recalled.get() {
                // SAFETY: the task could be preempted here. Only it touches the registers now.
                let exit = unsafe {
                    space::enter(self.process.table);
                    user_mode::run(
                        &mut *self.registers.as_ptr(),
                        self.thread_pointer.get(),
                        &self.extras,
                        posix::read_clock,
                    )
                };
                self.raise_ceiling::<M>();
                if exit != Exit::Interrupt {
                    return Some(exit);
                }
                let _is_never_for_the_root_stage = M::system().pipeline.dispatch();
            }
            None
        })
    }
}

/// The code of every thread's task.
pub(super) extern "C-unwind" fn run_task<M: Module>(_: *mut c_void) {
    let slot = kernel::<M>().running_slot();
    let Some(thread) = slot.and_then(|slot| THREADS.get()[slot].get()) else { return };
    loop {
        if thread.place.get() != Place::RealTime {
            kernel::<M>()
                .wait_while(|| matches!(thread.place.get(), Place::Linux | Place::Returning));
        }
        if thread.place.get() == Place::Gone {
            return;
        }
        let exit = thread.run::<M>();
        // SAFETY: only this task touches them, until it hands them back.
        let registers = unsafe { &mut *thread.registers.as_ptr() };
        match exit {
            Some(Exit::SystemCall) if [registers.general[7], registers.general[0]] == TRAP => {
                match calls::serve::<M>(thread, true) {
                    Sequel::GoOn | Sequel::Park => {}
                    Sequel::Exit => return,
                    Sequel::Detach => return detach::<M>(thread),
                }
            }
            Some(Exit::SystemCall) if posix::is_for_task(registers) => {
                if posix::serve::<M>(thread, registers).is_err() {
                    thread.hand_back::<M>(Move::SignalInWait);
                }
            }
            // Linux sees to each of these when the thread tries the instruction again.
            Some(Exit::SystemCall) => {
                registers.step_back();
                thread.hand_back::<M>(Move::SystemCall);
            }
            Some(Exit::Undefined) => {
                registers.step_back();
                thread.hand_back::<M>(Move::Fault);
            }
            Some(_) => thread.hand_back::<M>(Move::Fault),
            None => thread.hand_back::<M>(Move::Signal),
        }
    }
}

fn detach<M: Module>(thread: &Thread) {
    Arm::masked(|| {
        thread.unbind();
        thread.hand_back::<M>(Move::None);
    });
}

/// The kernel calls this masked.
#[inline(never)]
pub(crate) fn slot_freed<M: Module>(slot: usize) {
    let Some(thread) = THREADS.get()[slot].take() else { return };
    let can_park = thread.restart.get().sp != 0 && !thread.is_recalled.get();
    thread.unbind();
    thread.place.update(|place| match place {
        Place::RealTime if can_park => Place::Parked,
        Place::Gone => Place::Gone,
        _ => Place::Orphaned,
    });
    kernel::<M>().tell_root(News::THREAD);
}

pub(super) extern "C" fn request<M: Module>(thread: &'static Thread) -> bool {
    if Arm::masked(|| thread.slot.get() != 0 || thread.place.get() != Place::Linux) {
        return true;
    }
    kernel::<M>().as_app(thread.process.app, || calls::serve::<M>(thread, false)) == Sequel::Park
}

pub(super) extern "C" fn leave<M: Module>(
    thread: &Thread,
    registers: &Registers,
    pointer: usize,
) -> i32 {
    let task = Arm::masked(|| {
        if thread.place.get() == Place::Linux {
            // The task makes the call, by trapping again.
            let mut registers = *registers;
            registers.step_back();
            thread.registers.set(registers);
            thread.thread_pointer.set(pointer);
            thread.publish_place(false);
            thread.place.set(if thread.slot.get() == 0 { Place::Parked } else { Place::RealTime });
        }
        thread.task::<M>()
    });
    let _may_have_none = kernel::<M>().wake(task);
    0
}

pub(super) extern "C" fn recall<M: Module>(thread: &Thread) -> i32 {
    let task = Arm::masked(|| {
        thread.is_recalled.set(true);
        posix::FUTEXES.get().outdate_tickets();
        thread.place.update(|place| if place == Place::Parked { Place::Orphaned } else { place });
        thread.task::<M>()
    });
    let _may_have_none = kernel::<M>().wake(task);
    0
}

pub(super) extern "C" fn come_back(thread: &Thread, registers: &mut Registers) -> u32 {
    Arm::masked(|| {
        *registers = match thread.place.replace(Place::Linux) {
            Place::Returning => thread.registers.get(),
            _ => thread.restarted(registers.sp),
        };
        thread.is_recalled.set(false);
        thread.publish_place(true);
        thread.last_move.replace(Move::None) as u32
    })
}

pub(super) extern "C" fn end<M: Module>(thread: &Thread) -> i32 {
    let task = Arm::masked(|| {
        thread.place.set(Place::Gone);
        thread.task::<M>()
    });
    // A kernel that has stopped has closed its trace, and runs nothing.
    if !kernel::<M>().is_stopped() {
        let _may_have_none = kernel::<M>().kill(task);
    }
    0
}
