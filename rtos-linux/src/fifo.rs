//! What `module/fifo.c` does to a FIFO. A FIFO that has been deleted gives `EPIPE`.

use core::mem::MaybeUninit;

use rtos_core::Span;
use rtos_core::abi::Error;
use rtos_core::root::{FifoFile, FifoLevel};

use crate::Module;
use crate::glue::errno;

const _: () = assert!(size_of::<FifoFile>() <= 12, "`struct zinux_fifo_file` has three words");

#[repr(C)]
pub struct Fifo {
    open: extern "C" fn(&mut MaybeUninit<FifoFile>, u32, bool, bool) -> i32,
    close: extern "C" fn(&FifoFile) -> i32,
    level: extern "C" fn(&FifoFile, &mut MaybeUninit<FifoLevel>) -> i32,
    read: unsafe extern "C" fn(&mut FifoFile, *mut u8, usize) -> isize,
    write: unsafe extern "C" fn(&FifoFile, *const u8, usize, usize) -> isize,
}

impl Fifo {
    pub const fn of<M: Module>() -> Self {
        Self {
            open: open::<M>,
            close: close::<M>,
            level: level::<M>,
            read: read::<M>,
            write: write::<M>,
        }
    }
}

fn count(moved: Result<usize, Error>) -> isize {
    moved.map_or_else(|error| errno(Err(error)) as isize, |bytes| bytes as isize)
}

extern "C" fn open<M: Module>(
    file: &mut MaybeUninit<FifoFile>,
    number: u32,
    reads: bool,
    writes: bool,
) -> i32 {
    errno(M::system().kernel.open_file(number, reads, writes).map(|opened| _ = file.write(opened)))
}

extern "C" fn close<M: Module>(file: &FifoFile) -> i32 {
    M::system().kernel.close_file(file);
    0
}

extern "C" fn level<M: Module>(file: &FifoFile, level: &mut MaybeUninit<FifoLevel>) -> i32 {
    errno(M::system().kernel.file_level(file).map(|found| _ = level.write(found)))
}

unsafe extern "C" fn read<M: Module>(file: &mut FifoFile, buffer: *mut u8, bytes: usize) -> isize {
    // SAFETY: the glue passes a buffer of its own.
    count(M::system().kernel.read_file(file, unsafe { Span::new(buffer, bytes) }))
}

unsafe extern "C" fn write<M: Module>(
    file: &FifoFile,
    data: *const u8,
    bytes: usize,
    least: usize,
) -> isize {
    // SAFETY: the glue passes a buffer of its own.
    count(M::system().kernel.write_file(file, unsafe { Span::new(data, bytes) }, least))
}
