//! Gives a task to each thread that has a real-time policy, and takes such a thread back to it.
//!
//! The kernel does the rest: the task follows the thread's priority in Linux, and ends when the
//! thread takes an ordinary policy or exits.

use core::ffi::{c_int, c_void};
use core::ptr;

use rtos_abi::posix::{Call, Outcome, number_of};
use rtos_abi::process::{Exchange, ThreadCall};
use rtos_abi::{Error, Handle, OnMiss, Status, TaskSpec, Timing};
use rtos_run::{device, fail};

use crate::libc::*;
use crate::thread::Thread;
use crate::trap::trap_with;
use crate::word::Word;
use crate::{explain, memory, robust};

const SYS_EXIT: c_int = 1;
const PR_GET_NAME: c_int = 16;

unsafe extern "C" {
    // These three are `rtos-user`'s.
    safe fn zinux_runtime_call(number: u32, a: usize, b: usize, c: usize) -> Status;
    safe fn zinux_runtime_describe(arena_bytes: &mut usize, stack_bytes: &mut usize) -> Status;
    fn zinux_runtime_attach(spec: *const TaskSpec, end: usize, id: Option<&mut Handle>) -> Status;

    safe fn pthread_key_create(key: &mut u32, destructor: extern "C" fn(*mut c_void)) -> c_int;
    safe fn pthread_setspecific(key: u32, value: *const c_void) -> c_int;
    fn prctl(option: c_int, ...) -> c_int;
}

/// The descriptor of `/dev/zinux` plus one, or 0 while the process has had no real-time thread.
static DEVICE: Word = Word::new(0);
static IS_READY: Word = Word::new(0);
/// The key whose destructor unmaps an exchange, plus one.
static KEY: Word = Word::new(0);

/// Why a thread cannot have a task.
pub struct Refusal {
    pub error: c_int,
    why: &'static str,
}

#[unsafe(no_mangle)]
extern "C" fn zinux_exchange() -> *mut Exchange {
    Thread::current().exchange()
}

impl Thread {
    /// Goes back to the real-time stage, if the thread belongs there.
    #[inline(always)]
    pub fn resume(&self) {
        if self.may_need_task.get() != 0 || self.has_moved() {
            self.take_policy();
        }
    }

    /// The same, for a thread whose policy may have changed.
    #[inline(never)]
    pub fn take_policy(&self) {
        self.may_need_task.set(0);
        while trap_with(Call::Return, 0).outcome == Outcome::NeedsTask {
            self.attach();
        }
    }

    /// Takes a task, or ends the process: the thread must not go on as if it had one.
    #[cold]
    pub fn attach(&self) {
        if let Err(Refusal { why, .. }) = self.try_to_attach() {
            fail!("thread {} has a real-time policy, and cannot become a task: {why}", self.id());
        }
    }

    /// Takes a task if the thread has a real-time policy. The thread stays in Linux.
    pub fn try_to_attach(&self) -> core::result::Result<(), Refusal> {
        let mut priority = 0;
        sched_getparam(0, &mut priority);
        if priority == 0 {
            return Ok(());
        }
        setting_up(|| {
            check_room(priority as u32, 1)?;
            let why = "its memory cannot be locked: raise `ulimit -l`, or free some";
            memory::lock()
                .and_then(|()| self.map_exchange())
                .map_err(|error| Refusal { error, why })?;
            memory::touch_stack(self);
            // To ask Linux for these later would move the thread.
            self.id();
            robust::list_of(self);
            self.spawn(priority as u32)
                .map_err(|error| Refusal { error: EAGAIN, why: error.text() })
        })?;
        self.standing().inspect(|standing| standing.ceiling.set(self.ceiling.get()));
        trap_with(Call::Follow, explain::signal());
        Ok(())
    }

    fn map_exchange(&self) -> Result {
        if self.exchange.get() != 0 {
            return Ok(());
        }
        let pages = memory::map_shared(Some(DEVICE.get() as c_int - 1), size_of::<Exchange>())?;
        if KEY.get() == 0 {
            let mut key = 0;
            from_code(pthread_key_create(&mut key, unmap_exchange))?;
            KEY.set(key + 1);
        }
        self.exchange.set(pages.expose_provenance() as u32);
        from_code(pthread_setspecific(KEY.get() - 1, pages.cast()))
    }

    fn spawn(&self, priority: u32) -> core::result::Result<(), Error> {
        if IS_READY.get() == 0 {
            zinux_runtime_describe(&mut 0, &mut 0).into_result()?;
            zinux_runtime_call(ThreadCall::Ready as u32, 0, 0, 0).into_result()?;
            IS_READY.set(1);
        }
        let mut name = [0u8; 16];
        // SAFETY: the name has room for all that Linux writes.
        unsafe { prctl(PR_GET_NAME, name.as_mut_ptr()) };
        // Linux cuts a name at any byte, and may give an empty one.
        let name = name.split(|byte| *byte == 0).next().unwrap_or_default();
        let name = name.utf8_chunks().next().map(|chunk| chunk.valid());
        let name = name.filter(|name| !name.is_empty()).unwrap_or("thread");
        let spec = TaskSpec {
            timing: Timing::NONE,
            name: name.as_ptr().cast(),
            name_bytes: name.len(),
            priority: number_of(priority),
            on_miss: OnMiss::Continue as u32,
            options: 0,
            entry: end_thread,
            argument: ptr::null(),
            argument_bytes: 0,
        };
        // SAFETY: the name is a string's, and the entry is not used.
        unsafe { zinux_runtime_attach(&spec, end_thread as *const () as usize, None) }.into_result()
    }
}

/// What a thread runs if its task is killed.
extern "C-unwind" fn end_thread(_: *mut c_void) {
    // SAFETY: it takes no pointer.
    unsafe { syscall(SYS_EXIT, 0) };
}

extern "C" fn unmap_exchange(_: *mut c_void) {
    let me = Thread::current();
    let pages = me.exchange();
    me.exchange.set(0);
    if !pages.is_null() {
        // SAFETY: nothing refers to them now.
        unsafe { munmap(pages.cast(), size_of::<Exchange>()) };
    }
}

/// Whether the process could have `tasks` more tasks, of this priority. The caller is setting up.
pub fn check_room(priority: u32, tasks: u32) -> core::result::Result<(), Refusal> {
    let vacancies = || trap_with(Call::Vacancies, priority);
    let is_app = || vacancies().words[0] != -ENXIO as u32;
    // A program that closes every descriptor closes the device too.
    if !(is_app() && device::is_open_as(DEVICE.get() as c_int - 1)) {
        if is_app() {
            return Err(Refusal { error: EPERM, why: "the program has closed /dev/zinux" });
        }
        let refusal = |cause| Refusal {
            error: if cause == ENOSPC { EAGAIN } else { EPERM },
            why: device::explain(cause),
        };
        DEVICE.set(device::open().map_err(refusal)? as u32 + 1);
        IS_READY.set(0);
    }
    let reply = vacancies();
    if reply.outcome != Outcome::Done {
        Err(Refusal { error: EPERM, why: "its priority is above what user_priority allows" })
    } else if reply.words[0] < tasks {
        Err(Refusal { error: EAGAIN, why: "every task is in use" })
    } else {
        Ok(())
    }
}

/// A child becomes an app of its own, if it needs to.
pub fn forget_device() {
    let file = DEVICE.get() as c_int - 1;
    DEVICE.set(0);
    if device::is_open_as(file) {
        close(file);
    }
}
