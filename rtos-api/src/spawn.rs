//! Making tasks.

use core::ffi::c_void;
use core::mem::ManuallyDrop;

use rtos_abi::{Handle, LEAST_URGENT, MAX_ARGUMENT_BYTES, Refusal, Status, TaskSpec, TaskTerms};
use rtos_abi::{TASK_MEASURED, TASK_SOFT, TASK_SUSPENDED, TaskEntry, Timing};

use crate::task::TaskId;
use crate::time::{Duration, given};
use crate::{NotAdmitted, OnMiss, OnOverrun, Result, Server};

/// A kernel call that makes a task. An image links servers, budgets and arrivals only if some
/// `Task` points at the call that needs them.
type Spawner = unsafe extern "C-unwind" fn(&TaskSpec, &TaskTerms, &mut Handle) -> Status;

unsafe extern "C-unwind" fn spawn_plain(spec: &TaskSpec, _: &TaskTerms, id: &mut Handle) -> Status {
    // SAFETY: the caller's promise is the same.
    unsafe { rtos_abi::zinux_task_spawn(spec, id) }
}

/// Describes a task, and then [spawns](Self::spawn) it.
#[derive(Clone, Copy, Debug)]
#[must_use = "a task does nothing until it is spawned"]
pub struct Task<'a> {
    name: &'a str,
    timing: Timing,
    priority: u32,
    on_miss: OnMiss,
    options: u32,
    terms: TaskTerms,
    spawner: Spawner,
}

impl<'a> Task<'a> {
    /// A task of one job, released at once, with the least urgent priority and no deadline.
    /// The name is 1 to 64 bytes long.
    pub const fn new(name: &'a str) -> Self {
        Self {
            name,
            timing: Timing::NONE,
            priority: LEAST_URGENT,
            on_miss: OnMiss::Drop,
            options: 0,
            terms: TaskTerms { blocking: 0, server: 0, backlog: 0, on_overrun: 0 },
            spawner: spawn_plain,
        }
    }

    /// Job k is due at offset + k × period, exactly.
    pub const fn period(mut self, period: Duration) -> Self {
        self.timing.period = given(period);
        self
    }

    /// From each release to its deadline. The default is the period; it may be shorter or longer.
    pub const fn deadline(mut self, deadline: Duration) -> Self {
        self.timing.deadline = given(deadline);
        self
    }

    /// The processor time of a job, which [`complete_iteration`](crate::task::complete_iteration) uses up.
    pub const fn compute(mut self, compute: Duration) -> Self {
        self.timing.compute = given(compute);
        self
    }

    /// From the spawn to the first release. Tasks that start functions make share one zero.
    pub const fn offset(mut self, offset: Duration) -> Self {
        self.timing.offset = offset.as_ticks();
        self
    }

    /// 1 is the most urgent. The least is 32, unless the image was built with another.
    pub const fn priority(mut self, priority: u16) -> Self {
        self.priority = priority as u32;
        self
    }

    /// What becomes of a job that is unfinished at its deadline. If a task's one job is dropped, the
    /// task ends as if it were [killed](TaskId::kill).
    pub const fn on_miss(mut self, on_miss: OnMiss) -> Self {
        self.on_miss = on_miss;
        self
    }

    /// Counts its processor time for its [statistics](TaskId::statistics), at the cost of a clock
    /// reading for each switch. A task that declares a [`compute`](Self::compute) is counted anyway.
    pub const fn measured(mut self) -> Self {
        self.options |= TASK_MEASURED;
        self
    }

    /// The task does not run until it is [resumed](TaskId::resume).
    pub const fn suspended(mut self) -> Self {
        self.options |= TASK_SUSPENDED;
        self
    }

    /// Its misses are counted, but do not fail a `run`, and [`admit`](Self::admit) does not vouch for it.
    pub const fn soft(mut self) -> Self {
        self.options |= TASK_SOFT;
        self
    }

    /// Only [`release`](TaskId::release) releases its jobs, of which `backlog` can be unfinished.
    /// A backlog of 0 counts as 1. The period, if there is one, is the least gap between releases.
    /// Each place in the backlog takes 8 of the image's `buffer-bytes`.
    pub const fn sporadic(mut self, backlog: u32) -> Self {
        self.terms.backlog = if backlog == 0 { 1 } else { backlog };
        self.with_reserves()
    }

    /// Has the task take its processor time from the server's budget.
    pub const fn server(mut self, server: Server) -> Self {
        self.terms.server = server.0.0;
        self.with_reserves()
    }

    /// Makes its [`compute`](Self::compute) a budget, and says what becomes of a job that needs more.
    pub const fn on_overrun(mut self, on_overrun: OnOverrun) -> Self {
        self.terms.on_overrun = on_overrun as u32;
        self.with_reserves()
    }

    /// For [`admit`](Self::admit): the longest that less urgent tasks can hold it up with mutexes.
    pub const fn blocking(mut self, blocking: Duration) -> Self {
        self.terms.blocking = blocking.as_ticks();
        self.with_reserves()
    }

    /// Chooses the kernel call that reads `terms`.
    const fn with_reserves(mut self) -> Self {
        self.spawner = rtos_abi::zinux_task_spawn_on_terms;
        self
    }

    /// Makes the task, which ends when `code` returns. Call it from a start function or a task.
    ///
    /// There is no heap, so `code` may capture at most 128 bytes.
    pub fn spawn<F: FnOnce() + Send + 'static>(self, code: F) -> Result<TaskId> {
        give_up(code, |code| self.spawn_code(code))
    }

    /// As [`spawn`](Self::spawn), but only if every hard task is then sure to meet its deadlines,
    /// going by what all tasks have declared. The analysis runs at the caller's own priority.
    pub fn admit<F: FnOnce() + Send + 'static>(self, code: F) -> Result<TaskId, NotAdmitted> {
        let mut refusal = Refusal { task: 0, name_bytes: 0, name: [0; _] };
        // SAFETY: `create` vouches for the spec.
        let admit = |spec: &_, id: &mut _| unsafe {
            rtos_abi::zinux_task_admit(spec, &self.terms, id, &mut refusal)
        };
        give_up(code, |code| self.create(code, admit))
            .map_err(|error| NotAdmitted { error, refusal })
    }

    /// Makes the calling thread of a Linux program this task, and returns at its first release. If
    /// the task ends, so does the thread. Kernel code that calls this does not link.
    ///
    /// A server, a budget, a blocking time or arrivals make it fail with `BadArgument`.
    #[inline]
    pub fn attach(self) -> Result<TaskId> {
        unsafe extern "C-unwind" {
            unsafe fn zinux_thread_attach(spec: &TaskSpec, id: &mut Handle) -> Status;
        }
        if !matches!(self.terms, TaskTerms { blocking: 0, server: 0, backlog: 0, on_overrun: 0 }) {
            return Err(crate::Error::BadArgument);
        }
        // SAFETY: `create` vouches for the spec.
        let attach = |spec: &_, id: &mut _| unsafe { zinux_thread_attach(spec, id) };
        give_up(|| (), |code| self.create(code, attach))
    }

    /// The part of [`spawn`](Self::spawn) that is the same for every closure.
    #[inline(never)]
    fn spawn_code(&self, code: Code) -> Result<TaskId> {
        // SAFETY: `create` vouches for the spec.
        self.create(code, |spec, id| unsafe { (self.spawner)(spec, &self.terms, id) })
    }

    /// Gives `call` a spec that is fit for `zinux_task_spawn`: its pointers are to the name and to
    /// a closure, which may move to another task.
    fn create(
        &self,
        Code { entry, argument, argument_bytes }: Code,
        call: impl FnOnce(&TaskSpec, &mut Handle) -> Status,
    ) -> Result<TaskId> {
        let spec = TaskSpec {
            timing: self.timing,
            name: self.name.as_ptr().cast(),
            name_bytes: self.name.len(),
            priority: self.priority,
            on_miss: self.on_miss as u32,
            options: self.options,
            entry,
            argument,
            argument_bytes,
        };
        let mut id = 0;
        call(&spec, &mut id).into_result().map(|()| TaskId(id))
    }
}

/// A closure that [`give_up`] has lent, and the function that calls a copy of it.
struct Code {
    entry: TaskEntry,
    argument: *const c_void,
    argument_bytes: usize,
}

/// Lends `closure` to `spawn`. If that succeeds, the closure is the new task's, and is not dropped here.
fn give_up<F: FnOnce() + Send + 'static>(
    closure: F,
    spawn: impl FnOnce(Code) -> Result<TaskId>,
) -> Result<TaskId> {
    const {
        assert!(size_of::<F>() <= MAX_ARGUMENT_BYTES, "a task may capture at most 128 bytes");
    }
    unsafe extern "C-unwind" fn entry<F: FnOnce()>(closure: *mut c_void) {
        // SAFETY: the kernel calls this once, on its copy of the `F` that was given up.
        (unsafe { closure.cast::<F>().read_unaligned() })();
    }

    let closure = ManuallyDrop::new(closure);
    let argument = (&raw const closure).cast();
    let spawned = spawn(Code { entry: entry::<F>, argument, argument_bytes: size_of::<F>() });
    if spawned.is_err() {
        drop(ManuallyDrop::into_inner(closure));
    }
    spawned
}

/// Ends the caller's task, in a Linux program. Its thread goes on in Linux. Kernel code that calls
/// this does not link.
///
/// # Safety
/// The caller must hold no guard and be in no critical section, since its mutexes pass to others.
#[inline]
pub unsafe fn detach() -> Result<()> {
    unsafe extern "C-unwind" {
        safe fn zinux_thread_detach() -> Status;
    }
    zinux_thread_detach().into_result()
}
