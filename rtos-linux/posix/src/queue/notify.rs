//! `mq_notify`. Each registration has a thread that waits for it to end, and then notifies its own
//! process. So a sender stays real-time, and needs no right to signal the registrant.

use core::ffi::{c_int, c_void};
use core::mem::MaybeUninit;

use super::store::{Header, Store};
use crate::create::{PTHREAD_EXPLICIT_SCHED, create};
use crate::futex::{Wake, wake};
use crate::libc::*;
use crate::memory;
use crate::thread::Thread;
use crate::word::Word;

const SIGEV_SIGNAL: c_int = 0;
const SIGEV_NONE: c_int = 1;
const SIGEV_THREAD: c_int = 2;
const SI_MESGQ: u32 = -3i32 as u32;
const SYS_RT_SIGQUEUEINFO: c_int = 178;
const HELPER_STACK_BYTES: usize = 64 << 10;

/// The process's id, and its user's. To ask Linux for them would move a sender.
static PROCESS: [Word; 2] = [const { Word::new(0) }; _];

unsafe extern "C" {
    safe fn tgkill(process: u32, thread: u32, signal: c_int) -> c_int;
    fn pthread_detach(thread: Pthread) -> c_int;
    fn pthread_attr_setinheritsched(attributes: *mut Attributes, value: c_int) -> c_int;
    fn pthread_attr_setschedpolicy(attributes: *mut Attributes, value: c_int) -> c_int;
    fn pthread_attr_setschedparam(attributes: *mut Attributes, priority: &c_int) -> c_int;
    fn pthread_attr_setstacksize(attributes: *mut Attributes, bytes: usize) -> c_int;
}

/// The start of a `struct sigevent`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Event {
    value: u32,
    signal: c_int,
    kind: c_int,
    function: Option<unsafe extern "C" fn(u32)>,
    attributes: *const Attributes,
}

struct Helper {
    /// A mapping of its own, since the queue may be closed first.
    header: *mut Header,
    serial: u32,
    event: Event,
}

pub fn note_process() {
    PROCESS[0].set(getpid() as u32);
    PROCESS[1].set(getuid());
}

fn bit_of(serial: u32) -> u32 {
    1 << (serial / 2 % 32)
}

/// The caller has the lock.
fn end_registration(header: &Header) {
    header.registration.serial.add(1);
    wake(header.secret.key(&header.registration.serial), Wake::All);
}

/// The signal that a descriptor has registered: the registration's serial, the number and the value.
pub struct OwnSignal([Word; 3]);

impl OwnSignal {
    pub const fn new() -> Self {
        Self([const { Word::new(0) }; _])
    }

    /// Programs expect the signal of their own message before `mq_send` returns.
    pub fn send(&self) {
        send_signal(self.0[1].get() as c_int, self.0[2].get(), PROCESS.each_ref().map(Word::get));
    }
}

fn send_signal(signal: c_int, value: u32, [process, user]: [u32; 2]) {
    let mut info = [0; 32];
    info[..6].copy_from_slice(&[signal as u32, 0, SI_MESGQ, process, user, value]);
    // SAFETY: that is a `siginfo_t`.
    unsafe { syscall(SYS_RT_SIGQUEUEINFO, PROCESS[0].get(), signal, info.as_ptr()) };
}

/// A message has come to an empty queue. The caller has the lock. True if it must send its `own`
/// signal, once it has given that up.
pub fn fire(header: &Header, own: &OwnSignal) -> bool {
    let (registration, serial) = (&header.registration, header.registration.serial.get());
    if serial.is_multiple_of(2) {
        return false;
    }
    let is_own = own.0[0].get() == serial && registration.process.get() == PROCESS[0].get();
    if !is_own {
        registration.sender.iter().zip(&PROCESS).for_each(|(to, from)| to.set(from.get()));
        registration.fired.update(|bits| bits | bit_of(serial));
    }
    end_registration(header);
    is_own
}

/// Ends the process's own registration, if it has one.
pub fn withdraw(store: &Store) -> Result {
    let registration = &store.header.registration;
    store.locked(Thread::current(), || {
        if registration.serial.get() % 2 == 1 && registration.process.get() == PROCESS[0].get() {
            end_registration(store.header);
        }
    })
}

pub fn register(store: &Store, file: c_int, event: Event, own: &OwnSignal) -> Result {
    match event.kind {
        SIGEV_SIGNAL if (0..=64).contains(&event.signal) => {}
        SIGEV_NONE | SIGEV_THREAD => {}
        _ => return Err(EINVAL),
    }
    let (me, registration) = (Thread::current(), &store.header.registration);
    // The lock is not held while Linux is asked, since a sender would then wait for Linux.
    let before = registration.serial.get();
    let is_alive =
        || checked(tgkill(registration.process.get(), registration.helper.get(), 0)) != Err(ESRCH);
    if before % 2 == 1 && is_alive() {
        return Err(EBUSY);
    }
    let serial = before.wrapping_add(1) | 1;
    store.locked(me, || {
        if registration.serial.get() != before {
            return Err(EBUSY);
        }
        registration.fired.update(|bits| bits & !bit_of(serial));
        registration.process.set(PROCESS[0].get());
        // The first thread stands in until the helper has started.
        registration.helper.set(PROCESS[0].get());
        registration.serial.set(serial);
        if event.kind == SIGEV_SIGNAL {
            own.0
                .iter()
                .zip([serial, event.signal as u32, event.value])
                .for_each(|(to, it)| to.set(it));
        }
        Ok(())
    })??;
    start_helper(file, serial, event).or_else(|_| withdraw(store).and(Err(ENOMEM)))
}

fn start_helper(file: c_int, serial: u32, event: Event) -> Result {
    let header = memory::map_shared(Some(file), size_of::<Header>())?.cast::<Header>();
    let (mut ordinary, mut signals, mut thread) = (MaybeUninit::uninit(), [0; _], 0);
    pthread_sigmask(SIG_SETMASK, &[u32::MAX; _], Some(&mut signals));
    // SAFETY: the attributes are initialised first, or are the caller's. What the helper is given is
    // freed here only if there is no helper.
    let created = unsafe {
        pthread_attr_init(ordinary.as_mut_ptr());
        pthread_attr_setinheritsched(ordinary.as_mut_ptr(), PTHREAD_EXPLICIT_SCHED);
        pthread_attr_setschedpolicy(ordinary.as_mut_ptr(), SCHED_OTHER);
        pthread_attr_setschedparam(ordinary.as_mut_ptr(), &0);
        pthread_attr_setstacksize(ordinary.as_mut_ptr(), HELPER_STACK_BYTES);
        let attributes =
            if event.kind == SIGEV_THREAD { event.attributes } else { ordinary.as_ptr() };
        let created = boxed(Helper { header, serial, event }).and_then(|helper| {
            create(&mut thread, attributes.as_ref(), help, helper.cast())
                .inspect_err(|_| free(helper.cast()))
        });
        pthread_attr_destroy(ordinary.as_mut_ptr());
        created.inspect_err(|_| _ = munmap(header.cast(), size_of::<Header>()))
    };
    pthread_sigmask(SIG_SETMASK, &signals, None);
    created
}

unsafe extern "C" fn help(helper: *mut c_void) -> *mut c_void {
    let me = Thread::current();
    // SAFETY: `start_helper` has made both for this thread.
    let (Helper { header: mapping, serial, event }, header) = unsafe {
        let given = helper.cast::<Helper>().read();
        free(helper);
        pthread_detach(pthread_self());
        let header = &*given.header;
        (given, header)
    };
    let registration = &header.registration;
    if registration.serial.get() == serial {
        registration.helper.replace_if(PROCESS[0].get(), me.id());
    }
    me.wait_while(header.secret.key(&registration.serial), || registration.serial.get() == serial);
    let has_fired = registration.fired.get() & bit_of(serial) != 0;
    let sender = registration.sender.each_ref().map(Word::get);
    // SAFETY: nothing refers to the header now, and the event is one that `mq_notify` was given.
    unsafe {
        munmap(mapping.cast(), size_of::<Header>());
        if has_fired && event.kind == SIGEV_SIGNAL {
            send_signal(event.signal, event.value, sender);
        } else if let Some(function) =
            event.function.filter(|_| has_fired && event.kind == SIGEV_THREAD)
        {
            pthread_sigmask(SIG_SETMASK, &[0; _], None);
            me.resume();
            function(event.value);
        }
    }
    core::ptr::null_mut()
}
