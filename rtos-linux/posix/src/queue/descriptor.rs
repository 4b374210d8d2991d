//! Opening and closing a queue. Its `mqd_t` is the descriptor of its file.

use core::ffi::{CStr, c_int};
use core::ptr;

use super::notify::OwnSignal;
use super::store::{Shape, Store};
use crate::files::{Mapping, O_CREAT, Path};
use crate::futex::Secret;
use crate::libc::*;
use crate::memory;
use crate::word::Word;

pub const O_NONBLOCK: c_int = 0o4000;
const O_ACCMODE: c_int = 3;
const O_WRONLY: c_int = 1;

/// Linux's default.
const DEFAULT_SHAPE: Shape = Shape { messages: 10, bytes: 8192 };

/// By descriptor, the address of each queue that is open.
static OPEN: [Word; 1024] = [const { Word::new(0) }; _];

unsafe extern "C" {
    safe fn fchmod(file: c_int, mode: u32) -> c_int;
    safe fn group_member(group: u32) -> c_int;
}

pub struct Descriptor {
    pub store: Store,
    pub may_send: bool,
    pub may_receive: bool,
    /// `O_NONBLOCK` or 0. It is in a page of its own, which a child shares.
    pub flags: &'static Word,
    pub own_signal: OwnSignal,
    /// The calls that are under way, plus one until it is closed.
    users: Word,
    mapping: Mapping,
}

pub fn path_of(name: &CStr) -> Result<Path> {
    let name = name.to_bytes().strip_prefix(b"/").ok_or(EINVAL)?;
    let path = Path::new("zmq.", name)?;
    match name {
        [] => Err(ENOENT),
        _ if name.contains(&b'/') => Err(EACCES),
        _ => Ok(path),
    }
}

/// To send or to receive, a process must both read and write the file. So the file lets in whoever
/// may do either, and the queue's own permissions are checked here.
fn check_access(file: c_int, mode: u32, may_receive: bool, may_send: bool) -> Result {
    let facts = facts_of(file)?;
    let allowed = match geteuid() {
        0 => 6,
        user if user == facts.user => mode >> 6,
        _ if getegid() == facts.group || group_member(facts.group) != 0 => mode >> 3,
        _ => mode,
    };
    let wanted = if may_receive { 4 } else { 0 } | if may_send { 2 } else { 0 };
    if allowed & wanted == wanted { Ok(()) } else { Err(EACCES) }
}

pub fn open(name: &CStr, flags: c_int, mode: u32, shape: Option<Shape>) -> Result<c_int> {
    let (path, secret) = (path_of(name)?, Secret::new(flags & O_CREAT != 0)?);
    let shape = shape.unwrap_or(DEFAULT_SHAPE);
    if flags & O_ACCMODE == O_ACCMODE {
        return Err(EINVAL);
    }
    let fill = |new: &Mapping| {
        // Linux has applied the umask.
        let mode = facts_of(new.file)?.mode & 0o666;
        checked(fchmod(new.file, mode | (mode & 0o444) >> 1 | (mode & 0o222) << 1))?;
        // SAFETY: the file is new, and has the size that was asked for.
        unsafe { Store::format(new.start, shape, mode, secret) }
    };
    setting_up(|| {
        let mapping = path.open((flags, mode), shape.file_bytes(), fill)?;
        describe(mapping, flags).inspect_err(|_| mapping.close()).map(|()| mapping.file)
    })
}

fn describe(mapping: Mapping, flags: c_int) -> Result {
    let entry = OPEN.get(mapping.file as usize).ok_or(EMFILE)?;
    let (may_send, may_receive) = (flags & O_ACCMODE != O_RDONLY, flags & O_ACCMODE != O_WRONLY);
    // SAFETY: it stays mapped until its last user has left.
    let store = unsafe { Store::at(mapping.start, mapping.bytes) }?;
    if !mapping.is_new {
        check_access(mapping.file, store.header.mode, may_receive, may_send)?;
    }
    // SAFETY: as above.
    let shared = unsafe { Word::at(memory::map_shared(None, PAGE_BYTES)?.cast()) };
    shared.set((flags & O_NONBLOCK) as u32);
    let (users, own_signal) = (Word::new(1), OwnSignal::new());
    let descriptor = boxed(Descriptor {
        store,
        may_send,
        may_receive,
        flags: shared,
        own_signal,
        users,
        mapping,
    })?;
    // The program may have given the same number's last queue to `close`.
    leave(entry.update(|_| descriptor.expose_provenance() as u32));
    Ok(())
}

/// Another thread may close the descriptor while `body` waits.
pub fn with<T>(file: c_int, body: impl FnOnce(&Descriptor) -> Result<T>) -> Result<T> {
    let address = OPEN.get(file as usize).ok_or(EBADF)?.get();
    // SAFETY: it is open.
    let descriptor =
        unsafe { ptr::with_exposed_provenance::<Descriptor>(address as usize).as_ref() }
            .ok_or(EBADF)?;
    descriptor.users.add(1);
    let result = body(descriptor);
    leave(address);
    result
}

pub fn close_queue(file: c_int) -> Result {
    let address = OPEN.get(file as usize).ok_or(EBADF)?.update(|_| 0);
    if address == 0 {
        return Err(EBADF);
    }
    leave(address);
    setting_up(|| checked(close(file)).map(drop))
}

fn leave(address: u32) {
    let descriptor = ptr::with_exposed_provenance_mut::<Descriptor>(address as usize);
    // SAFETY: the caller is one of its users, and after the last of them nothing refers to it.
    unsafe {
        if let Some(Descriptor { mapping, flags, .. }) =
            descriptor.as_ref().filter(|it| it.users.add(-1) == 1)
        {
            munmap(mapping.start.cast(), mapping.bytes);
            munmap(ptr::from_ref(*flags).cast_mut().cast(), PAGE_BYTES);
            free(descriptor.cast());
        }
    }
}
