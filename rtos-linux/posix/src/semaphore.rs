//! Semaphores, unnamed and named.

use core::ffi::{CStr, c_char, c_int};
use core::ptr;

use crate::cancel::Point;
use crate::files::{Mapping, O_CREAT, Path};
use crate::futex::{Secret, wake_taker};
use crate::libc::*;
use crate::thread::Thread;
use crate::time::{Deadline, Timespec, check_clock, for_both_times};
use crate::word::Word;

const SEM_VALUE_MAX: u32 = i32::MAX as u32;
const UNIT: u32 = 2;
/// A post may not look at the semaphore after it has added its unit, since the taker may destroy
/// it. So a waiter sets this, which makes a post that has not seen the waiter try again.
const HAS_WAITERS: u32 = 1;

/// `sem_t`.
#[repr(C)]
struct Semaphore {
    state: Word,
    waiters: Word,
    secret: Secret,
}

impl Semaphore {
    fn new(value: u32, secret: Secret) -> Self {
        Self { state: Word::new(value * UNIT), waiters: Word::new(0), secret }
    }

    #[inline(always)]
    fn try_take(&self) -> bool {
        self.state.update(|state| state.checked_sub(UNIT).unwrap_or(state)) >= UNIT
    }

    fn take(&self, deadline: Result<Deadline>) -> Result {
        let me = Thread::current();
        me.resume();
        Point::run(|point| {
            if self.try_take() {
                return Ok(());
            }
            let deadline = deadline?;
            self.waiters.add(1);
            let taken = loop {
                let ticket = me.ticket.get();
                let take_or_flag = |state: u32| state.checked_sub(UNIT).unwrap_or(HAS_WAITERS);
                if self.state.update(take_or_flag) >= UNIT {
                    break Ok(());
                }
                if let Err(error) =
                    point.wait_or_fail(me, self.secret.key(&self.state), ticket, deadline)
                {
                    break Err(error);
                }
            };
            if self.waiters.add(-1) > 1 {
                self.state.update(|state| state | HAS_WAITERS);
            }
            taken
        })
    }

    fn post(&self) -> Result {
        let key = self.secret.key(&self.state);
        loop {
            let (state, flag) = (self.state.get(), u32::from(self.waiters.get() != 0));
            let raised = state.checked_add(UNIT).ok_or(EOVERFLOW)? & !HAS_WAITERS | flag;
            if self.state.replace_if(state, raised) {
                if (state | flag) & HAS_WAITERS != 0 {
                    wake_taker(key);
                }
                return Ok(());
            }
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn sem_init(semaphore: *mut Semaphore, is_shared: c_int, value: u32) -> c_int {
    let secret = if value > SEM_VALUE_MAX { Err(EINVAL) } else { Secret::new(is_shared != 0) };
    // SAFETY: the call's contract.
    status(secret.map(|secret| unsafe { semaphore.write(Semaphore::new(value, secret)) }))
}

#[unsafe(no_mangle)]
extern "C" fn sem_destroy(_: *mut Semaphore) -> c_int {
    0
}

#[unsafe(no_mangle)]
extern "C" fn sem_post(semaphore: &Semaphore) -> c_int {
    status(semaphore.post())
}

#[unsafe(no_mangle)]
extern "C" fn sem_wait(semaphore: &Semaphore) -> c_int {
    status(semaphore.take(Ok(Deadline::NEVER)))
}

#[unsafe(no_mangle)]
extern "C" fn sem_trywait(semaphore: &Semaphore) -> c_int {
    Thread::current().resume();
    status(if semaphore.try_take() { Ok(()) } else { Err(EAGAIN) })
}

for_both_times! {
    unsafe fn sem_timedwait | __sem_timedwait64<S>(semaphore: &Semaphore, time: Option<&Timespec<S>>) -> c_int {
        status(semaphore.take(Deadline::new(CLOCK_REALTIME, time)))
    }
}

for_both_times! {
    unsafe fn sem_clockwait | __sem_clockwait64<S>(semaphore: &Semaphore, clock: c_int, time: Option<&Timespec<S>>) -> c_int {
        status(check_clock(clock).and_then(|()| semaphore.take(Deadline::new(clock, time))))
    }
}

#[unsafe(no_mangle)]
extern "C" fn sem_getvalue(semaphore: &Semaphore, value: &mut u32) -> c_int {
    *value = semaphore.state.get() / UNIT;
    0
}

/// A named semaphore that the process has open. Each open of it must give the same address.
struct Opened {
    /// The address of the next.
    next: Word,
    semaphore: *mut Semaphore,
    opens: usize,
}

/// The address of the first. Only a thread that is setting up touches the list.
static OPENED: Word = Word::new(0);

/// The first that `is_wanted`, and what points at it. The caller is setting up.
fn find(is_wanted: impl Fn(&Semaphore) -> bool) -> Option<(&'static Word, *mut Opened)> {
    let mut link = &OPENED;
    while link.get() != 0 {
        let opened = ptr::with_exposed_provenance_mut::<Opened>(link.get() as usize);
        // SAFETY: it is in the list, so it is valid and its semaphore is mapped.
        unsafe {
            if is_wanted(&*(*opened).semaphore) {
                return Some((link, opened));
            }
            link = &(*opened).next;
        }
    }
    None
}

/// Not the C library's own file, whose semaphore has another layout.
fn path_of(name: &CStr) -> Result<Path> {
    let name = name.to_bytes();
    let name = &name[name.iter().take_while(|byte| **byte == b'/').count()..];
    let path = Path::new("zsm.", name)?;
    if name.is_empty() || name.contains(&b'/') { Err(EINVAL) } else { Ok(path) }
}

fn open_named(name: &CStr, flags: c_int, mode: u32, value: u32) -> Result<*mut Semaphore> {
    let (path, secret) = (path_of(name)?, Secret::new(flags & O_CREAT != 0)?);
    if flags & O_CREAT != 0 && value > SEM_VALUE_MAX {
        return Err(EINVAL);
    }
    let fill = |new: &Mapping| {
        // SAFETY: the mapping has the size that was asked for.
        unsafe { new.start.cast::<Semaphore>().write(Semaphore::new(value, secret)) };
        Ok(())
    };
    setting_up(|| {
        let mapping = path.open((flags, mode), Ok(size_of::<Semaphore>()), fill)?;
        let semaphore = mapping.start.cast::<Semaphore>();
        // SAFETY: at least a page is mapped, and what `find` gives is valid.
        let kept = unsafe {
            match find(|other| other.secret == (*semaphore).secret) {
                Some((_, opened)) => {
                    (*opened).opens += 1;
                    Ok((*opened).semaphore)
                }
                None => boxed(Opened { next: Word::new(OPENED.get()), semaphore, opens: 1 })
                    .map(|opened| OPENED.set(opened.expose_provenance() as u32))
                    .map(|()| semaphore),
            }
        };
        if kept == Ok(semaphore) {
            _ = close(mapping.file)
        } else {
            mapping.close()
        }
        kept
    })
}

/// On ARM, a caller passes the optional arguments as it would pass fixed ones.
#[unsafe(no_mangle)]
unsafe extern "C" fn sem_open(
    name: *const c_char,
    flags: c_int,
    mode: u32,
    value: u32,
) -> *mut Semaphore {
    // SAFETY: the call's contract.
    let opened = open_named(unsafe { CStr::from_ptr(name) }, flags, mode, value);
    opened.inspect_err(|error| set_errno(*error)).unwrap_or_default()
}

#[unsafe(no_mangle)]
extern "C" fn sem_close(semaphore: *mut Semaphore) -> c_int {
    status(setting_up(|| {
        let (link, opened) = find(|other| ptr::eq(other, semaphore)).ok_or(EINVAL)?;
        // SAFETY: it is in the list, and after its last close nothing refers to it.
        unsafe {
            (*opened).opens -= 1;
            if (*opened).opens == 0 {
                link.set((*opened).next.get());
                munmap(semaphore.cast(), size_of::<Semaphore>());
                free(opened.cast());
            }
        }
        Ok(())
    }))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn sem_unlink(name: *const c_char) -> c_int {
    // SAFETY: the call's contract.
    let path = path_of(unsafe { CStr::from_ptr(name) });
    status(
        path.map_err(|error| if error == EINVAL { ENOENT } else { error })
            .and_then(|it| it.unlink()),
    )
}
