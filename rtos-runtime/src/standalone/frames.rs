//! `defmt`'s records, as frames between the console's lines.
//!
//! A frame starts with the byte 0xff, which UTF-8 never holds, and ends with a zero.
//!
//! `defmt`'s linker script keeps `acquire` and `release` in every image. So only `write` names the
//! queue, and an image that never logs with `defmt` has neither the queue nor its code.

use core::cell::{Cell, RefCell};
use core::hint::black_box;

use critical_section::{CriticalSection, Mutex, RestoreState};
use heapless::Deque;

use super::console;
use crate::StandaloneBoard;

const FRAME_START: u8 = 0xff;
const QUEUE_BYTES: usize = 2048;

/// What the rest of an image asks of the queue.
trait Queue: Sync {
    fn end_frame(&self);
    fn is_empty(&self) -> bool;
    /// Writes out every frame, and returns how many were lost.
    fn drain(&self, write: fn(u8)) -> u32;
}

/// `None` until the first record.
static QUEUE: Mutex<Cell<Option<&dyn Queue>>> = Mutex::new(Cell::new(None));

/// The mask as it was when the open record began.
static OPEN: Mutex<Cell<Option<RestoreState>>> = Mutex::new(Cell::new(None));

fn queue() -> Option<&'static dyn Queue> {
    critical_section::with(|section| QUEUE.borrow(section).get())
}

pub fn are_waiting() -> bool {
    queue().is_some_and(|queue| !queue.is_empty())
}

pub fn print<B: StandaloneBoard>() {
    if let Some(lost @ 1..) = queue().map(|queue| queue.drain(B::write_console)) {
        console::print_line::<B>(format_args!(
            "{lost} defmt records were lost: their queue was full"
        ));
    }
}

/// Whole frames that wait for the background function, and the one being written.
struct Frames {
    bytes: Deque<u8, QUEUE_BYTES>,
    encoder: defmt::Encoder,
    /// The queue's length when the open frame began.
    start: Option<usize>,
    overflowed: bool,
    lost: u32,
}

static FRAMES: Mutex<RefCell<Frames>> = Mutex::new(RefCell::new(Frames {
    bytes: Deque::new(),
    encoder: defmt::Encoder::new(),
    start: None,
    overflowed: false,
    lost: 0,
}));

fn with_frames<R>(body: impl FnOnce(&mut Frames) -> R) -> R {
    critical_section::with(|section| body(&mut FRAMES.borrow_ref_mut(section)))
}

impl Frames {
    fn encode(&mut self, step: impl FnOnce(&mut defmt::Encoder, &mut dyn FnMut(&[u8]))) {
        step(&mut self.encoder, &mut |bytes| {
            self.overflowed |= bytes.iter().any(|byte| self.bytes.push_back(*byte).is_err());
        });
    }

    fn write(&mut self, section: CriticalSection<'_>, bytes: &[u8]) {
        if self.start.is_none() {
            // The compiler would otherwise see that there is only one queue, and call it by name.
            QUEUE.borrow(section).set(black_box(Some(&FRAMES)));
            self.start = Some(self.bytes.len());
            self.encode(|encoder, write| encoder.start_frame(write));
        }
        self.encode(|encoder, write| encoder.write(bytes, write));
    }
}

impl Queue for Mutex<RefCell<Frames>> {
    fn end_frame(&self) {
        with_frames(|frames| {
            let Some(start) = frames.start.take() else { return };
            frames.encode(|encoder, write| encoder.end_frame(write));
            if core::mem::take(&mut frames.overflowed) {
                frames.bytes.truncate(start);
                frames.lost = frames.lost.saturating_add(1);
            }
        });
    }

    fn is_empty(&self) -> bool {
        with_frames(|frames| frames.bytes.is_empty() && frames.lost == 0)
    }

    fn drain(&self, write: fn(u8)) -> u32 {
        let mut in_frame = false;
        while let Some(byte) = with_frames(|frames| frames.bytes.pop_front()) {
            if !in_frame {
                write(FRAME_START);
            }
            write(byte);
            in_frame = byte != 0;
        }
        // A panic can leave a frame open.
        if in_frame {
            write(0);
        }
        with_frames(|frames| core::mem::take(&mut frames.lost))
    }
}

defmt::timestamp!("{=u64:us}", rtos_core::abi::zinux_now() / 1000);

#[defmt::global_logger]
struct Logger;

// SAFETY: interrupts are masked from `acquire` to `release`, and a nested `acquire` panics.
unsafe impl defmt::Logger for Logger {
    fn acquire() {
        // SAFETY: `release` ends the section, and defmt pairs the two.
        let restore = unsafe { critical_section::acquire() };
        let outer = critical_section::with(|section| OPEN.borrow(section).replace(Some(restore)));
        assert!(outer.is_none(), "a defmt record was logged from inside another");
    }

    unsafe fn write(bytes: &[u8]) {
        critical_section::with(|section| FRAMES.borrow_ref_mut(section).write(section, bytes));
    }

    unsafe fn release() {
        queue().inspect(|queue| queue.end_frame());
        if let Some(restore) = critical_section::with(|section| OPEN.borrow(section).take()) {
            // SAFETY: it is what `acquire` got.
            unsafe { critical_section::release(restore) };
        }
    }

    /// Only the background function prints.
    unsafe fn flush() {}
}
