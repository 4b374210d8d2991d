//! What `module/glue.c` calls. `module/rust.h` declares the same table, and says when.

use core::cell::Cell;
use core::panic::PanicInfo;
use core::slice;

use hal_pipeline::arm::mask;
use rtos_core::Launch;
use rtos_core::abi::trace::{Header, Record};
use rtos_core::abi::{LaunchHeader, NEVER};
use rtos_runtime::{Board, LogLine};

use crate::{Module, glue};

/// `struct zinux_rust`.
#[repr(C)]
pub struct EntryPoints {
    dispatch: extern "C" fn() -> bool,
    replay: extern "C" fn(),
    attach: unsafe extern "C" fn(),
    trace_bytes: unsafe extern "C" fn(*const u8, usize) -> isize,
    mount: extern "C" fn() -> bool,
    start: unsafe extern "C" fn(*const u8, usize, *const Cell<Record>) -> bool,
    stop: extern "C" fn(),
    unmount: extern "C" fn() -> bool,
    print_log: extern "C" fn(),
    status: extern "C" fn(&mut Status),
    read_trace: unsafe extern "C" fn(usize, *mut u8, usize) -> usize,
}

/// `struct zinux_status`.
#[repr(C)]
struct Status {
    irqs_deferred: u64,
    irqs_replayed: u64,
    stopped: bool,
}

impl EntryPoints {
    /// The table of the module `M`.
    pub const fn of<M: Module>() -> Self {
        Self {
            dispatch: dispatch::<M>,
            replay: replay::<M>,
            attach: attach::<M>,
            trace_bytes,
            mount: mount::<M>,
            start: start::<M>,
            stop: stop::<M>,
            unmount: unmount::<M>,
            print_log: print_log::<M>,
            status: status::<M>,
            read_trace: read_trace::<M>,
        }
    }
}

extern "C" fn dispatch<M: Module>() -> bool {
    M::system().pipeline.dispatch()
}

extern "C" fn replay<M: Module>() {
    M::system().pipeline.replay();
}

unsafe extern "C" fn attach<M: Module>() {
    // SAFETY: the glue calls this first, where it may sleep, and keeps the mappings to the end.
    unsafe { M::Board::attach(|range| glue::zinux_glue_map(range.start, range.len())) }
}

/// With no block, the apps run for good, with no input and no trace.
///
/// # Safety
/// `block` must be null, or valid for `bytes` until the kernel has stopped.
unsafe fn read_launch(block: *const u8, bytes: usize) -> Option<(LaunchHeader, &'static [u8])> {
    if block.is_null() {
        return Some((LaunchHeader { until: NEVER, trace_records: 0, input_bytes: 0 }, &[]));
    }
    // SAFETY: the caller's promise.
    LaunchHeader::split(unsafe { slice::from_raw_parts(block, bytes) })
}

unsafe extern "C" fn trace_bytes(block: *const u8, bytes: usize) -> isize {
    // SAFETY: the glue keeps the block until it has called `stop`.
    let launch = unsafe { read_launch(block, bytes) };
    let room =
        launch.and_then(|(header, _)| (header.trace_records as usize).checked_mul(Record::BYTES));
    room.and_then(|room| room.try_into().ok()).unwrap_or(-1)
}

extern "C" fn mount<M: Module>() -> bool {
    M::system().mount().is_ok()
}

unsafe extern "C" fn start<M: Module>(
    block: *const u8,
    bytes: usize,
    room: *const Cell<Record>,
) -> bool {
    // SAFETY: the glue keeps the block until it has called `stop`.
    let Some((header, input)) = (unsafe { read_launch(block, bytes) }) else { return false };
    let trace = match header.trace_records {
        0 => &[],
        // SAFETY: the glue has as many zeroed bytes there as `trace_bytes` asked for, until unloading.
        records => unsafe { slice::from_raw_parts(room, records as usize) },
    };
    let mut launch = Launch::new(header.until, input, trace);
    launch.time_of_day = glue::zinux_glue_time_of_day();
    match M::system().load(launch, M::APPS) {
        Ok(()) => M::system().start(),
        Err(error) => {
            print_log::<M>();
            glue::print(glue::ERROR, format_args!("failed: {error}"));
            return false;
        }
    }
    true
}

extern "C" fn stop<M: Module>() {
    M::system().stop();
}

extern "C" fn unmount<M: Module>() -> bool {
    M::system().pipeline.unmount().is_ok()
}

extern "C" fn print_log<M: Module>() {
    /// Linux's levels for error, warn, info, debug and trace. Its own debug level would stay off
    /// the console, and an app has already asked for the records that it logs.
    const LEVELS: [u32; 5] = [3, 4, 6, 6, 6];
    while let Some(record) = M::system().kernel.take_log_record() {
        glue::print(LEVELS[usize::from(record.level) - 1], format_args!("{}", LogLine(&record)));
    }
}

extern "C" fn status<M: Module>(status: &mut Status) {
    let counters = M::system().pipeline.counters();
    let stopped = M::system().kernel.is_stopped();
    *status =
        Status { irqs_deferred: counters.deferred, irqs_replayed: counters.replayed, stopped };
}

unsafe extern "C" fn read_trace<M: Module>(offset: usize, buffer: *mut u8, bytes: usize) -> usize {
    // SAFETY: the glue passes a zeroed buffer of its own.
    let buffer = unsafe { slice::from_raw_parts_mut(buffer, bytes) };
    let (header, records) = M::system().kernel.finished_trace();
    let in_records = offset.saturating_sub(Header::BYTES);
    let records = records.iter().skip(in_records / Record::BYTES);
    let records =
        records.flat_map(|record| record.get().to_bytes()).skip(in_records % Record::BYTES);
    let trace = header.to_bytes().into_iter().skip(offset).chain(records);
    buffer.iter_mut().zip(trace).map(|(place, byte)| *place = byte).count()
}

/// The module's panic handler. No task runs again, and Linux panics too.
pub fn panic<M: Module>(info: &PanicInfo<'_>) -> ! {
    mask::mask();
    print_log::<M>();
    match info.location() {
        Some(place) => glue::panic(format_args!("failed: panic at {place}: {}", info.message())),
        None => glue::panic(format_args!("failed: panic: {}", info.message())),
    }
}
