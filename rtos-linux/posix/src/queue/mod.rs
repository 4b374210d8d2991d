//! Message queues. Each is a file in `/dev/shm`, and not one of Linux's own queues.

mod descriptor;
mod notify;
mod store;

use core::cell::Cell;
use core::ffi::{CStr, c_char, c_int};

use descriptor::{Descriptor, O_NONBLOCK};
pub use notify::note_process;
use store::Shape;

use crate::cancel::Point;
use crate::files::O_CREAT;
use crate::libc::*;
use crate::time::{Deadline, Timespec, for_both_times};

const MQ_PRIO_MAX: u32 = 32768;

/// The start of a `struct mq_attr`.
#[derive(Clone, Copy)]
#[repr(C)]
struct QueueAttributes {
    flags: u32,
    shape: Shape,
    messages: u32,
}

/// On ARM, a caller passes the optional arguments as it would pass fixed ones.
#[unsafe(no_mangle)]
unsafe extern "C" fn mq_open(
    name: *const c_char,
    flags: c_int,
    mode: u32,
    attributes: *const QueueAttributes,
) -> c_int {
    let attributes = if flags & O_CREAT == 0 { core::ptr::null() } else { attributes };
    // SAFETY: the call's contract.
    let (name, attributes) = unsafe { (CStr::from_ptr(name), attributes.as_ref()) };
    or_errno(descriptor::open(name, flags, mode, attributes.map(|it| it.shape)))
}

/// What `_FORTIFY_SOURCE` makes of a call with two arguments.
#[unsafe(no_mangle)]
unsafe extern "C" fn __mq_open_2(name: *const c_char, flags: c_int) -> c_int {
    // SAFETY: the call's contract.
    or_errno(descriptor::open(unsafe { CStr::from_ptr(name) }, flags & !O_CREAT, 0, None))
}

#[unsafe(no_mangle)]
extern "C" fn mq_close(file: c_int) -> c_int {
    let _is_closed_anyway = descriptor::with(file, |queue| notify::withdraw(&queue.store));
    status(descriptor::close_queue(file))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mq_unlink(name: *const c_char) -> c_int {
    // SAFETY: the call's contract.
    status(descriptor::path_of(unsafe { CStr::from_ptr(name) }).and_then(|path| path.unlink()))
}

/// # Safety
/// Each pointer must be null or valid. They may be the same.
#[unsafe(no_mangle)]
unsafe extern "C" fn mq_setattr(
    file: c_int,
    new: *const QueueAttributes,
    old: *mut QueueAttributes,
) -> c_int {
    status(descriptor::with(file, |Descriptor { store, flags, .. }| {
        // SAFETY: the call's contract.
        let new = unsafe { new.as_ref() }.map(|new| new.flags);
        if new.is_some_and(|new| new & !(O_NONBLOCK as u32) != 0) {
            return Err(EINVAL);
        }
        let flags = flags.update(|flags| new.unwrap_or(flags));
        // SAFETY: as above.
        if let Some(old) = unsafe { old.as_mut() } {
            *old =
                QueueAttributes { flags, shape: store.shape, messages: store.header.count.get() };
        }
        Ok(())
    }))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mq_getattr(file: c_int, attributes: *mut QueueAttributes) -> c_int {
    // SAFETY: the call's contract.
    unsafe { mq_setattr(file, core::ptr::null(), attributes) }
}

#[unsafe(no_mangle)]
extern "C" fn mq_notify(file: c_int, event: Option<&notify::Event>) -> c_int {
    status(descriptor::with(file, |Descriptor { store, own_signal, .. }| match event {
        Some(event) => notify::register(store, file, *event, own_signal),
        None => notify::withdraw(store),
    }))
}

impl Descriptor {
    fn unless_nonblocking(&self, deadline: Result<Deadline>) -> Option<Result<Deadline>> {
        (self.flags.get() == 0).then_some(deadline)
    }
}

/// # Safety
/// As for `mq_send`.
unsafe fn send(
    file: c_int,
    data: *const u8,
    bytes: usize,
    priority: u32,
    deadline: Result<Deadline>,
) -> c_int {
    status(Point::run(|point| {
        descriptor::with(file, |queue @ Descriptor { store, .. }| match () {
            () if !queue.may_send => Err(EBADF),
            () if priority >= MQ_PRIO_MAX => Err(EINVAL),
            () if bytes > store.shape.bytes => Err(EMSGSIZE),
            () => {
                let data = if bytes == 0 { core::ptr::dangling() } else { data };
                // SAFETY: the caller's promise.
                let message = unsafe { core::slice::from_raw_parts(data, bytes) };
                let must_signal = Cell::new(false);
                let on_news = || must_signal.set(notify::fire(store.header, &queue.own_signal));
                let sent = store.send(
                    point,
                    (message, priority),
                    queue.unless_nonblocking(deadline),
                    on_news,
                );
                must_signal.get().then(|| queue.own_signal.send());
                sent
            }
        })
    }))
}

/// # Safety
/// As for `mq_receive`.
unsafe fn receive(
    file: c_int,
    buffer: *mut u8,
    room: usize,
    priority: Option<&mut u32>,
    deadline: Result<Deadline>,
) -> c_int {
    let received = Point::run(|point| {
        descriptor::with(file, |queue @ Descriptor { store, .. }| match () {
            () if !queue.may_receive => Err(EBADF),
            () if room < store.shape.bytes => Err(EMSGSIZE),
            // SAFETY: the caller's promise.
            () => unsafe { store.receive(point, buffer, queue.unless_nonblocking(deadline)) },
        })
    });
    or_errno(received.map(|(bytes, found)| {
        priority.into_iter().for_each(|priority| *priority = found);
        bytes
    }))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mq_send(file: c_int, data: *const u8, bytes: usize, priority: u32) -> c_int {
    // SAFETY: the call's contract.
    unsafe { send(file, data, bytes, priority, Ok(Deadline::NEVER)) }
}

for_both_times! {
    unsafe fn mq_timedsend | __mq_timedsend_time64<S>(file: c_int, data: *const u8, bytes: usize, priority: u32, time: Option<&Timespec<S>>) -> c_int {
        // SAFETY: the call's contract.
        unsafe { send(file, data, bytes, priority, Deadline::new(CLOCK_REALTIME, time)) }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mq_receive(
    file: c_int,
    buffer: *mut u8,
    room: usize,
    priority: Option<&mut u32>,
) -> c_int {
    // SAFETY: the call's contract.
    unsafe { receive(file, buffer, room, priority, Ok(Deadline::NEVER)) }
}

for_both_times! {
    unsafe fn mq_timedreceive | __mq_timedreceive_time64<S>(file: c_int, buffer: *mut u8, room: usize, priority: Option<&mut u32>, time: Option<&Timespec<S>>) -> c_int {
        // SAFETY: the call's contract.
        unsafe { receive(file, buffer, room, priority, Deadline::new(CLOCK_REALTIME, time)) }
    }
}
