//! The list of robust mutexes that a thread holds. The C library registers the list with Linux,
//! which marks each mutex in it when the thread dies.

use core::ffi::c_int;
use core::ptr;

use crate::libc::syscall;
use crate::thread::Thread;
use crate::word::Word;

const SYS_GET_ROBUST_LIST: c_int = 339;

/// `struct robust_list_head`. An entry is a word of the mutex, which has the next entry's address.
#[repr(C)]
pub struct List {
    first: Word,
    offset_of_futex: i32,
    pending: Word,
}

pub fn list_of(me: &Thread) -> &List {
    if me.robust_list.get() == 0 {
        let mut bytes = 0usize;
        // SAFETY: Linux writes a word at each pointer.
        unsafe { syscall(SYS_GET_ROBUST_LIST, 0, me.robust_list.as_ptr(), &raw mut bytes) };
    }
    // SAFETY: it is in the C library's record of the thread.
    unsafe { ptr::with_exposed_provenance::<List>(me.robust_list.get()).as_ref() }
        .unwrap_or_else(|| rtos_run::fail!("this Linux has no robust futexes"))
}

impl List {
    /// Has Linux look at `entry` too, while the thread is locking or unlocking its mutex.
    pub fn while_pending<T>(&self, entry: &Word, body: impl FnOnce() -> T) -> T {
        self.pending.set(entry.address());
        let result = body();
        self.pending.set(0);
        result
    }

    pub fn insert(&self, entry: &Word) {
        entry.set(self.first.get());
        self.first.set(entry.address());
    }

    pub fn remove(&self, entry: &Word) {
        let mut link = &self.first;
        while link.get() != self.first.address() {
            if link.get() == entry.address() {
                return link.set(entry.get());
            }
            // SAFETY: it is in a mutex that this thread holds.
            link = unsafe { Word::at(ptr::with_exposed_provenance_mut(link.get() as usize)) };
        }
    }
}
