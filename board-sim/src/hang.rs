//! Gets a thread out of a simulation that hangs, so that its test fails and the others can run.
//!
//! The simulation runs in a coroutine, and a second thread watches its clock. Once the limit has
//! passed, the coroutine is suspended for good: at its next kernel call, or failing that by a signal.

use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, Yielder};

/// The root stage's. The host backs only the pages that are used.
const STACK_BYTES: usize = 64 << 20;

/// A thread that is blocked uses no processor time, so it gets this many limits on the wall clock.
const BLOCKED_LIMITS: u32 = 10;
/// On a busy host, a thread that is not blocked can seem so for a while.
const LEAST_BLOCKED_LIMIT: Duration = Duration::from_secs(30);

// One simulation runs at a time, so these need not be a thread's own.
static PROGRESS: AtomicU64 = AtomicU64::new(0);
static IS_HUNG: AtomicBool = AtomicBool::new(false);

thread_local!(static EXIT: Cell<Option<*const Yielder<(), ()>>> = const { Cell::new(None) });

/// How much of the host's processor time a simulation may use.
#[derive(Clone, Copy)]
pub struct Limit {
    pub time: Duration,
    /// The time is for each virtual instant, and not for the whole run.
    pub is_per_instant: bool,
}

/// Why a simulation passed its limit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hang {
    /// Its virtual clock had stopped.
    Spin,
    /// Its virtual clock was still moving.
    Endless,
}

/// The virtual clock has moved.
pub fn note_progress() {
    PROGRESS.store(PROGRESS.load(Relaxed).wrapping_add(1), Relaxed);
}

/// Returns only if the limit has not passed.
#[inline]
pub fn leave_if_hung() {
    if IS_HUNG.load(Relaxed)
        && !std::thread::panicking()
        && let Some(exit) = EXIT.take()
    {
        // SAFETY: `EXIT` is set only while its coroutine, or one nested in that, runs on this thread.
        unsafe { &*exit }.suspend(());
    }
}

/// Runs `body`. If it passes the limit, what it has on its stacks is leaked.
pub fn run_within<R: 'static>(limit: Limit, body: impl FnOnce() -> R + 'static) -> Result<R, Hang> {
    struct ClearExit;
    impl Drop for ClearExit {
        fn drop(&mut self) {
            EXIT.set(None);
        }
    }

    let stack = DefaultStack::new(STACK_BYTES).expect("no memory for the root stage's stack");
    let mut root = Coroutine::with_stack(stack, |exit: &Yielder<(), ()>, ()| {
        let _clear = ClearExit;
        EXIT.set(Some(exit));
        body()
    });
    IS_HUNG.store(false, Relaxed);
    let simulator = host::Thread::current();
    std::thread::scope(|scope| {
        let (is_running, has_ended) = mpsc::channel();
        let watcher = scope.spawn(move || watch(&simulator, limit, &has_ended));
        root.resume(()).as_return().ok_or_else(|| {
            std::mem::forget(root);
            drop(is_running);
            watcher.join().expect("the watcher does not panic")
        })
    })
}

/// Returns when the simulation has ended or been left, with the kind of hang that it would be.
fn watch(simulator: &host::Thread, limit: Limit, has_ended: &Receiver<()>) -> Hang {
    let tick = limit.time / 10;
    let goes_on = || has_ended.recv_timeout(tick) == Err(RecvTimeoutError::Timeout);
    // Waits until the simulator has had `time`, and says whether its clock moved meanwhile.
    let moves_within = |time: Duration| {
        let (used, since) = (simulator.processor_time(), Instant::now());
        let (progress, blocked_limit) =
            (PROGRESS.load(Relaxed), time.saturating_mul(BLOCKED_LIMITS));
        while simulator.processor_time().saturating_sub(used) < time
            && since.elapsed() < blocked_limit.max(LEAST_BLOCKED_LIMIT)
        {
            goes_on().then_some(())?;
            if limit.is_per_instant && PROGRESS.load(Relaxed) != progress {
                break;
            }
        }
        Some(PROGRESS.load(Relaxed) != progress)
    };
    while moves_within(limit.time) == Some(true) && limit.is_per_instant {}
    let is_moving = !limit.is_per_instant && moves_within(tick) == Some(true);
    IS_HUNG.store(true, Relaxed);
    while goes_on() {
        simulator.interrupt();
    }
    if is_moving { Hang::Endless } else { Hang::Spin }
}

#[cfg(target_os = "linux")]
mod host {
    use std::time::Duration;

    /// Few programs use this signal, and by default it is ignored.
    const SIGNAL: libc::c_int = libc::SIGURG;

    /// A thread that outlives this value.
    pub struct Thread(libc::pthread_t);

    impl Thread {
        pub fn current() -> Self {
            // SAFETY: the call has no conditions.
            Self(unsafe { libc::pthread_self() })
        }

        pub fn processor_time(&self) -> Duration {
            let (mut clock, mut time) = (0, libc::timespec { tv_sec: 0, tv_nsec: 0 });
            // SAFETY: the thread is alive, and both places are valid.
            unsafe {
                libc::pthread_getcpuclockid(self.0, &raw mut clock);
                libc::clock_gettime(clock, &raw mut time);
            }
            Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
        }

        /// Has the thread call `leave_if_hung`, wherever it is.
        pub fn interrupt(&self) {
            extern "C" fn handler(_: libc::c_int) {
                super::leave_if_hung();
            }
            // SAFETY: zeros are a valid action, and the thread is alive. The code that the handler
            // interrupts never runs again, and a lock that it holds stays locked.
            unsafe {
                let mut action: libc::sigaction = std::mem::zeroed();
                action.sa_sigaction = handler as extern "C" fn(_) as usize;
                // The handler does not return, so it must not leave the signal blocked.
                action.sa_flags = libc::SA_NODEFER | libc::SA_RESTART;
                libc::sigaction(SIGNAL, &raw const action, std::ptr::null_mut());
                libc::pthread_kill(self.0, SIGNAL);
            }
        }
    }
}

/// Other hosts go by the wall clock, and cannot stop code that makes no kernel call.
#[cfg(not(target_os = "linux"))]
mod host {
    use std::time::{Duration, Instant};

    pub struct Thread(Instant);

    impl Thread {
        pub fn current() -> Self {
            Self(Instant::now())
        }

        pub fn processor_time(&self) -> Duration {
            self.0.elapsed()
        }

        pub fn interrupt(&self) {}
    }
}
