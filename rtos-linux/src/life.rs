//! From `insmod zinux.ko` to `rmmod`. `module/rust.h` says when each of these is called.

use core::cell::Cell;
use core::panic::PanicInfo;
use core::slice;

use hal_pipeline::arm::{exceptions, mask};
use hal_pipeline::{Controller, Line};
use rtos_core::Launch;
use rtos_core::abi::trace::Record;
use rtos_core::abi::{LaunchHeader, NEVER};
use rtos_runtime::arm::stacks;
use rtos_runtime::drivers::{DriverHost, close_devices};
use rtos_runtime::{Board, Bound, Pins};

use crate::glue::{self, errno};
use crate::views::print_log;
use crate::{Linux, Module};

#[repr(C)]
pub struct Life {
    exceptions: [unsafe extern "C" fn(); 4],
    dispatch: extern "C" fn() -> bool,
    replay: extern "C" fn(),
    reserve: extern "C" fn(u32, bool) -> bool,
    attach: unsafe extern "C" fn(),
    trace_bytes: unsafe extern "C" fn(*const u8, usize, u32) -> isize,
    mount: extern "C" fn() -> bool,
    start:
        unsafe extern "C" fn(*const u8, usize, *const Cell<Record>, usize, u32, bool, u32) -> i32,
    configure: extern "C" fn(u32, bool) -> i32,
    stop: extern "C" fn() -> i32,
    unmount: extern "C" fn() -> bool,
}

impl Life {
    pub const fn of<M: Module>() -> Self {
        Self {
            exceptions: exceptions::entries::<Bound<Linux<M>>>(),
            dispatch: dispatch::<M>,
            replay: replay::<M>,
            reserve: reserve::<M>,
            attach: attach::<M>,
            trace_bytes,
            mount: mount::<M>,
            start: start::<M>,
            configure: configure::<M>,
            stop: stop::<M>,
            unmount: unmount::<M>,
        }
    }
}

extern "C" fn dispatch<M: Module>() -> bool {
    mask::unmask_aborts();
    M::system().pipeline.dispatch()
}

extern "C" fn replay<M: Module>() {
    M::system().pipeline.replay();
}

extern "C" fn reserve<M: Module>(hwirq: u32, is_wanted: bool) -> bool {
    type Lines<M> = <<M as Module>::Board as Board>::Controller;
    let mut lines = (0..Lines::<M>::LINE_COUNT as u16).map(Line::from_number);
    let Some(line) = lines.find(|line| Lines::<M>::hwirq(*line) == hwirq) else { return true };
    let pipeline = &M::system().pipeline;
    if !is_wanted {
        pipeline.unreserve(line);
    }
    !is_wanted || pipeline.reserve(line)
}

unsafe extern "C" fn attach<M: Module>() {
    // SAFETY: the glue calls this first, where it may sleep, and keeps the mappings to the end.
    unsafe {
        #[cfg(target_feature = "v7")]
        hal_pipeline::arm::float::share_with_root();
        M::Board::attach(|range| glue::zinux_glue_map(range.start, range.len()));
        stacks::pages().for_each(|offset| glue::zinux_glue_map_stack_page(offset));
    }
}

/// With no block, the kernel runs for good, and its apps have no input.
///
/// # Safety
/// `block` must be null, or valid for `bytes` until the kernel has stopped.
unsafe fn read_launch(
    block: *const u8,
    bytes: usize,
    trace_records: u32,
) -> Option<(LaunchHeader, &'static [u8])> {
    if block.is_null() {
        return Some((LaunchHeader { until: NEVER, trace_records, input_bytes: 0 }, &[]));
    }
    // SAFETY: the caller's promise.
    LaunchHeader::split(unsafe { slice::from_raw_parts(block, bytes) })
}

unsafe extern "C" fn trace_bytes(block: *const u8, bytes: usize, records: u32) -> isize {
    // SAFETY: the glue keeps the block until it has called `stop`.
    let launch = unsafe { read_launch(block, bytes, records) };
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
    room_bytes: usize,
    watchdog_ms: u32,
    narrates: bool,
    awaited: u32,
) -> i32 {
    // SAFETY: the glue keeps the block, and the zeroed room, until it has called `stop`.
    let (launch, trace) = unsafe {
        (read_launch(block, bytes, 0), rtos_core::bytes(room, room_bytes / Record::BYTES))
    };
    let Some((header, input)) = launch else { return -glue::EINVAL };
    let mut launch = Launch::new(header.until, input, trace);
    launch.time_of_day = glue::zinux_glue_time_of_day();
    launch.stays = block.is_null();
    <M::Board as Board>::Pins::take_units(Linux::<M>::take_registers);
    if let Err(failure) = M::system().load(launch, M::APPS) {
        print_log::<M>();
        glue::print(glue::ERROR, format_args!("failed: {failure}"));
        return errno(Err(failure.error));
    }
    configure::<M>(watchdog_ms, narrates);
    crate::process::AWAITED.get().set(awaited);
    if awaited == 0 {
        M::system().start();
    }
    0
}

extern "C" fn configure<M: Module>(watchdog_ms: u32, narrates: bool) -> i32 {
    M::system().kernel.set_narration(narrates);
    M::system().kernel.set_watchdog(u64::from(watchdog_ms) * 1_000_000);
    0
}

extern "C" fn stop<M: Module>() -> i32 {
    M::system().stop();
    close_devices::<Linux<M>>(None);
    0
}

extern "C" fn unmount<M: Module>() -> bool {
    M::system().pipeline.unmount().is_ok()
}

/// The module's panic handler. If the code that panicked cannot be stopped alone, Linux panics too.
pub fn panic<M: Module>(info: &PanicInfo<'_>) -> ! {
    M::system().kernel.contain_panic(format_args!("{info}"));
    mask::mask();
    print_log::<M>();
    glue::zinux_glue_panic()
}
