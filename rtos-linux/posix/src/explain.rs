//! For `zinux-run --explain`: the kernel signals each move, and the handler counts it by its cause
//! and its place. The handler runs in Linux, and must make no call that the layer serves.

use core::ffi::{CStr, c_char, c_int, c_void};
use core::{mem, ptr};

use rtos_abi::posix::MOVE_CODE;
use rtos_run::moves::{self, Cause, Place, Table};

use crate::libc::*;
use crate::thread::Thread;
use crate::word::Word;
use crate::{caller, memory};

const SA_SIGINFO: c_int = 4;
const SA_RESTART: c_int = 0x1000_0000;

static SIGNAL: Word = Word::new(0);
static TABLE: Word = Word::new(0);

#[repr(C)]
struct Action {
    handler: extern "C" fn(c_int, &[c_int; 3], &Context),
    mask: SignalSet,
    flags: c_int,
    restorer: usize,
}

/// The start of a `ucontext_t`.
#[repr(C)]
struct Context {
    before: [usize; 8],
    registers: [usize; 16],
}

unsafe extern "C" {
    safe fn sigaction(signal: c_int, new: &Action, old: Option<&mut Action>) -> c_int;
    /// Takes a real-time signal out of those that the program is offered.
    safe fn __libc_allocate_rtsig(is_urgent: c_int) -> c_int;
    fn readlink(path: *const c_char, text: *mut c_void, bytes: usize) -> isize;
}

/// The signal for the kernel to send, or 0.
pub fn signal() -> u32 {
    SIGNAL.get()
}

pub fn prepare() {
    let Some(file) = variable(moves::VARIABLE).and_then(|path| open_file(path, O_RDWR, 0).ok())
    else {
        return;
    };
    let is_table = size_of_file(file) == size_of::<Table>();
    if let Some(Ok(table)) = is_table.then(|| memory::map_shared(Some(file), size_of::<Table>())) {
        caller::watch_all();
        TABLE.set(table.expose_provenance() as u32);
        let (signal, flags) = (__libc_allocate_rtsig(0), SA_SIGINFO | SA_RESTART);
        if sigaction(
            signal,
            &Action { handler: on_move, mask: [u32::MAX; _], flags, restorer: 0 },
            None,
        ) == 0
        {
            SIGNAL.set(signal as u32);
        }
    }
    close(file);
}

extern "C" fn on_move(_: c_int, &[_, _, code]: &[c_int; 3], context: &Context) {
    let me = Thread::current();
    let cause = match code.wrapping_sub(MOVE_CODE) {
        // A thread that is ending has given up its exchange.
        _ if me.exchange.get() | me.exchange_of_parent.get() == 0 => return,
        1 => Cause::system_call(context.registers[7] as u32),
        2 => Cause::FAULT,
        3 => Cause::SIGNAL,
        _ => return,
    };
    let (error, [.., sp, link, pc]) = (errno(), context.registers);
    count(&describe(cause, caller::find([sp, link, pc])));
    set_errno(error);
}

fn describe(cause: Cause, site: Option<caller::Site>) -> Place {
    // SAFETY: zeros are a value of each field.
    let mut place = Place { cause, ..unsafe { mem::zeroed() } };
    if let Some(caller::Site { object, address, callee }) = site {
        if !callee.is_null() {
            copy(&mut place.call, callee);
        }
        place.address = address.wrapping_sub(object.bias) as u32;
        copy(&mut place.file, object.path);
        if place.file[0] == 0 {
            // SAFETY: it writes less than the room, so the name stays terminated.
            unsafe {
                readlink(
                    c"/proc/self/exe".as_ptr(),
                    place.file.as_mut_ptr().cast(),
                    place.file.len() - 1,
                )
            };
        }
    }
    place
}

fn copy(to: &mut [u8], text: *const c_char) {
    // SAFETY: the loader's names are terminated.
    let text = unsafe { CStr::from_ptr(text) }.to_bytes();
    let bytes = text.len().min(to.len() - 1);
    to.fill(0);
    to[..bytes].copy_from_slice(&text[..bytes]);
}

/// Two threads may add the same place. `zinux-run` merges those.
fn count(place: &Place) {
    let table = ptr::with_exposed_provenance_mut::<Table>(TABLE.get() as usize);
    // SAFETY: the table stays mapped. Only the thread that took a row writes its place, and others
    // read that only once the row has a count.
    unsafe {
        let row = move |index: usize| {
            (Word::at(&raw mut (*table).rows[index].count), &raw mut (*table).rows[index].place)
        };
        let used = Word::at(&raw mut (*table).used);
        let rows = (0..moves::ROWS.min(used.get() as usize)).map(row);
        if let Some((count, _)) =
            rows.into_iter().find(|(count, it)| count.get() != 0 && **it == *place)
        {
            count.add(1);
        } else if let index @ ..moves::ROWS = used.add(1) as usize {
            row(index).1.write(*place);
            row(index).0.set(1);
        }
    }
}
