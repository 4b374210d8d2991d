//! Mutexes, of every type and protocol.

use core::ffi::{c_int, c_void};

use rtos_abi::posix::{Key, NO_KEY, Outcome, TOP_PRIORITY};

use crate::futex::{Secret, wake_taker};
use crate::libc::*;
use crate::robust;
use crate::thread::Thread;
use crate::time::{Deadline, Timespec, check_clock, for_both_times, now};
use crate::word::Word;

// The state, as Linux expects it of a robust mutex.
const OWNER: u32 = (1 << 30) - 1;
const OWNER_DIED: u32 = 1 << 30;
const HAS_WAITERS: u32 = 1 << 31;

// The kind. The C library's static initialisers set only the type.
const TYPE: u32 = 3;
const RECURSIVE: u32 = 1;
const ERROR_CHECK: u32 = 2;
pub const ROBUST: u32 = 1 << 4;
pub const INHERIT: u32 = 1 << 5;
const PROTECT: u32 = 1 << 6;
const INCONSISTENT: u32 = 1 << 8;
const UNRECOVERABLE: u32 = 1 << 9;
const DESTROYED: u32 = 1 << 10;
const CEILING_SHIFT: u32 = 16;

/// How often a thread that is in a deadlock looks whether a timeout has broken that.
const DEADLOCK_POLL: u64 = 10_000_000;

/// `pthread_mutex_t`.
#[repr(C)]
pub struct Mutex {
    state: Word,
    /// How many more times its owner has locked it.
    depth: Word,
    secret_low: u32,
    kind: Word,
    secret_high: u32,
    /// Where the C library's robust list expects it.
    entry: Word,
}

/// `None` only tries.
type Patience = Option<Result<Deadline>>;

impl Mutex {
    pub fn new(kind: u32, Secret([secret_low, secret_high]): Secret) -> Self {
        let [state, depth, kind, entry] = [0, 0, kind, 0].map(Word::new);
        Self { state, depth, secret_low, kind, secret_high, entry }
    }

    #[inline(always)]
    fn key(&self) -> Key {
        Secret([self.secret_low, self.secret_high]).key(&self.state)
    }

    #[inline(always)]
    pub fn lock(&self, me: &Thread) -> Result {
        me.resume();
        if self.kind.get() & !(TYPE | INHERIT) == 0 && self.state.replace_if(0, me.id()) {
            return Ok(());
        }
        self.lock_slowly(me, Some(Ok(Deadline::NEVER)))
    }

    #[inline(never)]
    fn lock_slowly(&self, me: &Thread, patience: Patience) -> Result {
        let kind = self.kind.get();
        if kind & DESTROYED != 0 {
            return Err(EINVAL);
        }
        if self.state.get() & OWNER == me.id() {
            match kind & TYPE {
                RECURSIVE => {
                    return self
                        .depth
                        .get()
                        .checked_add(1)
                        .map(|it| self.depth.set(it))
                        .ok_or(EAGAIN);
                }
                ERROR_CHECK if patience.is_some() => return Err(EDEADLK),
                _ => {}
            }
        }
        if kind & PROTECT == 0 {
            return self.acquire(me, patience);
        }
        let ceiling = kind >> CEILING_SHIFT;
        me.add_ceiling(ceiling)?;
        let acquired = self.acquire(me, patience);
        if !matches!(acquired, Ok(()) | Err(EOWNERDEAD)) {
            me.remove_ceiling(ceiling);
        } else if self.ceiling() != ceiling {
            // It was changed during the wait.
            self.trade_ceiling(me, ceiling)?;
        }
        acquired
    }

    fn ceiling(&self) -> u32 {
        self.kind.get() >> CEILING_SHIFT
    }

    /// The owner has `old`, and needs the mutex's. If it may not have that, it loses the mutex.
    fn trade_ceiling(&self, me: &Thread, old: u32) -> Result {
        let added = me.add_ceiling(self.ceiling()).inspect_err(|_| self.release(me));
        me.remove_ceiling(old);
        added
    }

    fn acquire(&self, me: &Thread, patience: Patience) -> Result {
        if self.kind.get() & ROBUST == 0 {
            return self.take(me, patience).map(drop);
        }
        let list = robust::list_of(me);
        let take = || self.take(me, patience).inspect(|_| list.insert(&self.entry));
        let before = list.while_pending(&self.entry, take)?;
        if self.kind.get() & UNRECOVERABLE != 0 {
            self.release(me);
            return Err(ENOTRECOVERABLE);
        }
        if before & OWNER_DIED == 0 {
            return Ok(());
        }
        self.depth.set(0);
        self.kind.set(self.kind.get() | INCONSISTENT);
        Err(EOWNERDEAD)
    }

    /// Returns the state that it found the mutex free in.
    fn take(&self, me: &Thread, patience: Patience) -> Result<u32> {
        let (kind, mut others) = (self.kind.get(), 0);
        loop {
            let (ticket, state) = (me.ticket.get(), self.state.get());
            if state & OWNER == 0 {
                if self.state.replace_if(state, me.id() | state & HAS_WAITERS | others) {
                    return Ok(state);
                }
                continue;
            }
            let deadline = patience.ok_or(EBUSY)??;
            if !self.state.replace_if(state, state | HAS_WAITERS) {
                continue;
            }
            let is_watched = kind & (INHERIT | ROBUST) != 0 && state & OWNER != me.id();
            let owner = if is_watched { (state & OWNER, kind & INHERIT != 0) } else { (0, false) };
            match me.wait_for_owner(self.key(), ticket, deadline, owner) {
                // The unlock has cleared the flag, and woken only this thread.
                Outcome::Done => others = HAS_WAITERS,
                Outcome::Timeout => return Err(ETIMEDOUT),
                Outcome::Deadlock if kind & TYPE == ERROR_CHECK => return Err(EDEADLK),
                Outcome::Deadlock => {
                    let instant = deadline.instant.min(now(deadline.clock) + DEADLOCK_POLL);
                    me.wait(NO_KEY, me.ticket.get(), Deadline { instant, ..deadline });
                }
                _ => {}
            }
        }
    }

    #[inline(always)]
    pub fn unlock(&self, me: &Thread) -> Result {
        let is_plain = self.kind.get() & !(TYPE | INHERIT) | self.depth.get() == 0;
        if is_plain && self.state.replace_if(me.id(), 0) { Ok(()) } else { self.unlock_slowly(me) }
    }

    #[inline(never)]
    fn unlock_slowly(&self, me: &Thread) -> Result {
        let kind = self.kind.get();
        if kind & DESTROYED != 0 {
            return Err(EINVAL);
        }
        // As in glibc, any thread may unlock a default mutex. Programs count on that.
        let has_owner = matches!(kind & TYPE, RECURSIVE | ERROR_CHECK) || kind & !TYPE != 0;
        if has_owner && self.state.get() & OWNER != me.id() {
            return Err(EPERM);
        }
        if self.depth.get() != 0 {
            self.depth.set(self.depth.get() - 1);
            return Ok(());
        }
        if kind & INCONSISTENT != 0 {
            self.kind.set(kind & !INCONSISTENT | UNRECOVERABLE);
        }
        self.release(me);
        if kind & PROTECT != 0 {
            me.remove_ceiling(kind >> CEILING_SHIFT);
        }
        Ok(())
    }

    /// Another thread may destroy the mutex as soon as it is free.
    fn release(&self, me: &Thread) {
        let key = self.key();
        let set_free = || {
            if self.state.update(|_| 0) & HAS_WAITERS != 0 {
                wake_taker(key);
            }
        };
        if self.kind.get() & ROBUST == 0 {
            return set_free();
        }
        let list = robust::list_of(me);
        list.while_pending(&self.entry, || {
            list.remove(&self.entry);
            set_free();
        });
    }

    pub fn make_consistent(&self) -> Result {
        let kind = Some(self.kind.get()).filter(|kind| kind & INCONSISTENT != 0).ok_or(EINVAL)?;
        self.kind.set(kind & !INCONSISTENT);
        Ok(())
    }

    fn lock_within(&self, patience: Patience) -> Result {
        let me = Thread::current();
        me.resume();
        self.lock_slowly(me, patience)
    }

    /// Returns the old ceiling. The caller's own priority may be above either.
    fn set_ceiling(&self, me: &Thread, ceiling: u32) -> Result<u32> {
        if self.kind.get() & PROTECT == 0 || !(1..=TOP_PRIORITY).contains(&ceiling) {
            return Err(EINVAL);
        }
        let is_owner = self.state.get() & OWNER == me.id();
        if is_owner {
            me.add_ceiling(ceiling)?;
        } else {
            self.acquire(me, Some(Ok(Deadline::NEVER)))?;
        }
        let old = self.ceiling();
        self.kind.set(self.kind.get() & ((1 << CEILING_SHIFT) - 1) | ceiling << CEILING_SHIFT);
        if is_owner {
            me.remove_ceiling(old)
        } else {
            self.release(me)
        }
        Ok(old)
    }
}

type Getter = unsafe extern "C" fn(*const c_void, &mut u32) -> c_int;

unsafe extern "C" {
    fn pthread_mutexattr_gettype(attributes: *const c_void, value: &mut u32) -> c_int;
    fn pthread_mutexattr_getprotocol(attributes: *const c_void, value: &mut u32) -> c_int;
    fn pthread_mutexattr_getprioceiling(attributes: *const c_void, value: &mut u32) -> c_int;
    fn pthread_mutexattr_getrobust(attributes: *const c_void, value: &mut u32) -> c_int;
    fn pthread_mutexattr_getpshared(attributes: *const c_void, value: &mut u32) -> c_int;
}

/// One of an object's attributes. Each is 0 by default.
///
/// # Safety
/// The attributes must be null, or of the kind that `get` takes.
pub unsafe fn attribute(attributes: *const c_void, get: Getter) -> u32 {
    let mut value = 0;
    if !attributes.is_null() {
        // SAFETY: the caller's promise.
        unsafe { get(attributes, &mut value) };
    }
    value
}

#[unsafe(no_mangle)]
unsafe extern "C" fn pthread_mutex_init(mutex: *mut Mutex, attributes: *const c_void) -> c_int {
    // SAFETY: the call's contract.
    let read = |get: Getter| unsafe { attribute(attributes, get) };
    let protocol = match read(pthread_mutexattr_getprotocol) {
        0 => 0,
        1 => INHERIT,
        _ => PROTECT | read(pthread_mutexattr_getprioceiling) << CEILING_SHIFT,
    };
    let robustness = if read(pthread_mutexattr_getrobust) == 0 { 0 } else { ROBUST };
    let kind = read(pthread_mutexattr_gettype) & TYPE | protocol | robustness;
    let secret = Secret::new(read(pthread_mutexattr_getpshared) != 0);
    // SAFETY: as above.
    code(secret.map(|secret| unsafe { mutex.write(Mutex::new(kind, secret)) }))
}

#[unsafe(no_mangle)]
extern "C" fn pthread_mutex_destroy(mutex: &Mutex) -> c_int {
    if mutex.state.get() & OWNER != 0 && mutex.kind.get() & ROBUST == 0 {
        return EBUSY;
    }
    mutex.kind.set(DESTROYED);
    0
}

#[unsafe(no_mangle)]
extern "C" fn pthread_mutex_lock(mutex: &Mutex) -> c_int {
    code(mutex.lock(Thread::current()))
}

#[unsafe(no_mangle)]
extern "C" fn pthread_mutex_trylock(mutex: &Mutex) -> c_int {
    code(mutex.lock_within(None))
}

for_both_times! {
    unsafe fn pthread_mutex_timedlock | __pthread_mutex_timedlock64<S>(mutex: &Mutex, time: Option<&Timespec<S>>) -> c_int {
        code(mutex.lock_within(Some(Deadline::new(CLOCK_REALTIME, time))))
    }
}

for_both_times! {
    unsafe fn pthread_mutex_clocklock | __pthread_mutex_clocklock64<S>(mutex: &Mutex, clock: c_int, time: Option<&Timespec<S>>) -> c_int {
        code(check_clock(clock).and_then(|()| mutex.lock_within(Some(Deadline::new(clock, time)))))
    }
}

#[unsafe(no_mangle)]
extern "C" fn pthread_mutex_unlock(mutex: &Mutex) -> c_int {
    code(mutex.unlock(Thread::current()))
}

#[unsafe(no_mangle)]
extern "C" fn pthread_mutex_consistent(mutex: &Mutex) -> c_int {
    code(mutex.make_consistent())
}

#[unsafe(no_mangle)]
extern "C" fn pthread_mutex_consistent_np(mutex: &Mutex) -> c_int {
    code(mutex.make_consistent())
}

#[unsafe(no_mangle)]
extern "C" fn pthread_mutex_getprioceiling(mutex: &Mutex, ceiling: &mut u32) -> c_int {
    if mutex.kind.get() & PROTECT == 0 {
        return EINVAL;
    }
    *ceiling = mutex.ceiling();
    0
}

#[unsafe(no_mangle)]
extern "C" fn pthread_mutex_setprioceiling(
    mutex: &Mutex,
    new: u32,
    old: Option<&mut u32>,
) -> c_int {
    code(mutex.set_ceiling(Thread::current(), new).map(|had| _ = old.map(|old| *old = had)))
}
